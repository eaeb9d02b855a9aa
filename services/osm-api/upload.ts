import { createHash, randomUUID } from 'node:crypto'
import type { Element } from '../../shared/formats/element.ts'
import { type Id, randomIds } from '../../shared/model/id.ts'
import { Refusal } from '../../shared/model/refusal.ts'
import { tagOf } from '../../shared/model/tags.ts'
import type { Event } from '../../shared/protocol/event.ts'
import type { Writer } from '../../shared/protocol/writer.ts'
import type { Follower } from '../runtime/follower.ts'
import { closedRecord, recordsOf, uploadedIn } from './calls.ts'
import { checkOpen, checkOwner } from './changesets.ts'
import { conflict, versionMismatch } from './errors.ts'
import { type Intent, inEditorsIds, intentsOf } from './intents.ts'
import type { Ledger } from './ledger.ts'
import { planUpload, type UploadPlan } from './plan.ts'

export interface Upload {
  readonly actor: string
  readonly changeset: number
  readonly elements: readonly Element[]
  /** It is new even if the changeset has had the same one. */
  readonly unique?: boolean
}

/** One line of a `diffResult`, under public ids. A deleted object has only `named`. */
export interface ObjectOutcome {
  readonly named: Id
  readonly id?: Id
  readonly version?: number
}

/** What the sequencer answers when other work is in the upload's way. */
const CLASHES = ['patch-clash', 'record-changed', 'key-reused']

/** Applies an upload as one edit, or not at all. A repeat is answered as the first was. */
export async function upload(
  follower: Follower<Ledger>,
  writer: Writer,
  { actor, changeset: id, elements, unique }: Upload,
): Promise<ObjectOutcome[]> {
  const { projection: ledger, state, log } = follower
  const changeset = await ledger.changeset(id)
  checkOwner(changeset, actor)
  const stray = elements.find(({ meta }) => (meta?.changeset ?? id) !== id)
  if (stray) throw conflict(`Changeset mismatch: Provided ${stray.meta?.changeset} but only ${id} is allowed`)
  const digest = unique
    ? randomUUID()
    : createHash('sha256').update(JSON.stringify(elements)).digest('base64url')

  if (!changeset.edits.has(digest)) checkOpen(changeset)
  const intents = changeset.edits.has(digest) ? [] : await intentsOf(elements, ledger, state, randomIds())

  const submit = async ({ changes, seen, merged, bbox }: UploadPlan): Promise<void> => {
    if (changes.length === 0) return
    const planned = state.seq
    try {
      const { seq } = await writer.submit(log.name, {
        actor,
        commands: [{ op: 'patch', changes, mode: 'in-place' }],
        comment: tagOf(changeset.tags, 'comment') || undefined,
        key: `osm/${id}/${digest}`,
        seen: Math.min(seen, planned),
        expect: { [closedRecord(id)]: null },
        records: recordsOf({ call: 'upload', changeset: id, digest, bbox, merged, planned }),
      })
      await follower.reach(seq)
    } catch (error) {
      if (!(error instanceof Refusal)) throw error
      if (!CLASHES.includes(error.code)) throw inEditorsIds(error, intents, ledger.aliases)
      await follower.reach()
      if (changeset.edits.has(digest)) return
      checkOpen(changeset)
      // On the map that the sequencer had, planning mostly finds the fault, and says it in the API's words.
      const again = planUpload(intents, state.graph, ledger)
      // An object that came into use meanwhile is let off by `if-unused`.
      if (again.changes.length < changes.length) return submit(again)
      throw clashOf(error, intents, ledger)
    }
  }

  // A twin of this request may have landed while old versions were read.
  if (!changeset.edits.has(digest)) await submit(planUpload(intents, state.graph, ledger))
  if (!changeset.edits.has(digest)) return outcomesOf(elements, ledger)
  return outcomesOf(elements, ledger, await ledger.event(changeset.edits.get(digest) as number))
}

/** Editors recover from a version mismatch by downloading the object that it names. */
function clashOf(refusal: Refusal, intents: readonly Intent[], { aliases, versions }: Ledger): Refusal {
  // A split that is too far back to be followed is not named.
  const intent = intents.find(({ id, version }) =>
    refusal.details?.id ? id === refusal.details.id : version && versions.unseenBy(id, version).length > 0,
  )
  if (intent?.version === undefined) return inEditorsIds(refusal, intents, aliases)
  return versionMismatch(intent.named, intent.version, versions.latest(intent.id))
}

/** Read from the upload's event, so that every server gives the same answer at any later time. */
function outcomesOf(
  elements: readonly Element[],
  { aliases, versions }: Ledger,
  event?: Event,
): ObjectOutcome[] {
  const seq = event?.seq ?? 0
  // The patch has new objects in the order of their placeholders.
  const created = (event ? uploadedIn(event) : []).filter(({ id }) => versions.latest(id, seq - 1) === 0)
  const placeholders = new Map(
    elements.filter(({ action }) => action === 'create').map(({ feature }, i) => [feature.id, created[i].id]),
  )
  const survivors = new Set(created.filter(({ after }) => after).map(({ id }) => id))
  const deleted = new Set(event?.changes.filter(({ after }) => !after).map(({ id }) => id))
  return elements.map(({ feature: { id: named }, meta, action }) => {
    const id = placeholders.get(named) ?? (aliases.resolve(named) as Id)
    if (action !== 'delete') return { named, id: aliases.publicId(id), version: versions.uploadedAt(id, seq) }
    if (deleted.has(id) || (placeholders.has(named) && !survivors.has(id))) return { named }
    // It stays, and the editor still has the version that it had.
    return { named, id: aliases.publicId(id), version: meta?.version }
  })
}
