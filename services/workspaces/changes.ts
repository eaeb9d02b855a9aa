import { createHash } from 'node:crypto'
import { setImmediate as nextTurn } from 'node:timers/promises'
import { type ChangePlan, planChange } from '../../shared/formats/change-plan.ts'
import type { Element } from '../../shared/formats/element.ts'
import { CHANGE_LIMITS, readChange } from '../../shared/formats/read.ts'
import type { Change } from '../../shared/model/change.ts'
import { sameFeature } from '../../shared/model/feature.ts'
import type { Graph } from '../../shared/model/graph.ts'
import { type Id, type IdSource, randomIds } from '../../shared/model/id.ts'
import { Refusal } from '../../shared/model/refusal.ts'
import type { Receipt, Writer } from '../../shared/protocol/writer.ts'
import { localId, renumbered, UpstreamLayer } from '../../shared/upstream/layer.ts'
import type { Follower, Projection } from '../runtime/follower.ts'
import { MapState } from '../runtime/map-state.ts'
import { type EventIndexes, type Replaced, replacedBy, withAuthors } from './replaced.ts'
import { stateAt } from './state-at.ts'
import { zlib } from './zlib.ts'

interface Upload {
  readonly actor: string
  readonly elements: readonly Element[]
  readonly key?: string
  readonly seen?: number
  readonly comment?: string
  readonly strict?: boolean
  readonly dryRun?: boolean
}

interface UploadReport extends Receipt {
  readonly ids: ChangePlan['ids']
  readonly skipped: readonly { id: Id; key?: string; reason: string }[]
  readonly replaced: readonly Replaced[]
}

/** An osmChange is small enough to be read here, a chunk at a time with other work in between. */
export function readUpload(
  stream: AsyncIterable<Uint8Array>,
  unpackedBytes = CHANGE_LIMITS.unpackedBytes,
): Promise<Element[]> {
  return readChange(
    spaced(stream),
    { inflate: zlib.inflate, gunzip: (chunks) => spaced(zlib.gunzip(chunks)) },
    { ...CHANGE_LIMITS, unpackedBytes },
  )
}

async function* spaced(chunks: AsyncIterable<Uint8Array>): AsyncGenerator<Uint8Array> {
  for await (const chunk of chunks) {
    yield chunk
    await nextTurn()
  }
}

export async function applyUpload(
  writer: Writer,
  indexes: EventIndexes,
  follower: Follower<Projection>,
  { actor, elements, key, seen, comment, strict, dryRun }: Upload,
): Promise<UploadReport> {
  const { log, state } = follower
  // A repeat is planned against another map, so it is known by its file and not by its commands.
  const mark =
    key &&
    createHash('sha256')
      .update(JSON.stringify([actor, key, elements]))
      .digest()
  const then = seen === undefined ? undefined : await stateAt(follower, seen)
  // An export names what has been published by upstream's ids.
  const local = elements.map((element) => ({
    ...element,
    feature: renumbered(element.feature, (id) => localId(state.records, id)),
  }))
  const base = await state.imported()
  const planOn = ({ graph }: MapState): ChangePlan =>
    planChange(local, graph, base, mark ? idsFrom(mark) : randomIds())
  const replacedIn = (receipt: Receipt): Promise<Replaced[]> => {
    const replaced = replacedBy(receipt.changes, new UpstreamLayer(base, state.records, state.graph))
    return withAuthors(replaced, {
      indexes,
      log,
      actor,
      upTo: receipt.dryRun ? receipt.seq : receipt.seq - 1,
    })
  }
  const report = async (plan: ChangePlan, receipt: Receipt): Promise<UploadReport> => ({
    ...receipt,
    ...outcomeOf(plan, receipt, state.graph),
    // With `seen`, later work is spared, and earlier work was known to the file's author.
    replaced: then ? [] : await replacedIn(receipt),
  })

  const plan = planOn(then ?? state)
  const nothing = { seq: state.seq, changes: [], notices: [], warnings: [], ...(dryRun && { dryRun }) }
  if (plan.changes.length === 0) return report(plan, nothing)
  const commands = [{ op: 'patch', changes: plan.changes } as const]
  const edit = { actor, comment, strict, commands, seen: seen ?? state.seq }
  // A file that changes nothing makes no event. Only the sequencer can tell, as it follows splits.
  const isOvertaken = ({ id, before }: Change): boolean => !sameFeature(before, state.graph.get(id))
  if (!mark && plan.changes.every(isOvertaken)) {
    const { changes, notices } = await writer.submit(log.name, { ...edit, dryRun: true })
    if (changes.length === 0) return report(plan, { ...nothing, notices })
  }
  try {
    const known = mark ? mark.toString('base64url') : undefined
    return await report(plan, await writer.submit(log.name, { ...edit, dryRun, key: known }))
  } catch (error) {
    if (!(error instanceof Refusal) || error.code !== 'key-reused') throw error
    const before = Number(error.details?.seq) - 1
    const [{ seq, changes, notices, warnings = [] }] = await log.read(before, 1)
    return report(planOn(then ?? (await MapState.load(log, before))), { seq, changes, notices, warnings })
  }
}

function idsFrom(mark: Buffer): IdSource {
  let words = 0
  return randomIds(() => mark.readUInt32BE(4 * words++) / 2 ** 32)
}

/** The ids that were given out, and all that was left out, under the file's own ids. */
function outcomeOf(
  { ids, skipped }: ChangePlan,
  { changes, notices }: Receipt,
  now: Graph,
): Pick<UploadReport, 'ids' | 'skipped'> {
  const placeholders = new Map(Object.entries(ids).map(([placeholder, id]) => [id, placeholder]))
  const made = new Set(changes.map(({ id }) => id))
  const spared = notices.flatMap(({ id, key, reason }) =>
    id && reason ? [{ id: placeholders.get(id) ?? id, key, reason }] : [],
  )
  return {
    ids: Object.fromEntries(Object.entries(ids).filter(([, id]) => made.has(id) || now.get(id))),
    skipped: [...skipped, ...spared],
  }
}
