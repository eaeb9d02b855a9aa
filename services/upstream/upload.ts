import { setTimeout as wait } from 'node:timers/promises'
import { bare } from '../../shared/formats/edited-map.ts'
import type { Action } from '../../shared/formats/element.ts'
import { elementXml, XML_DECLARATION } from '../../shared/formats/xml/writer.ts'
import type { Change } from '../../shared/model/change.ts'
import { type Feature, isNode, type Meta } from '../../shared/model/feature.ts'
import { compareIds, type Id, isId } from '../../shared/model/id.ts'
import { objectRecords, renumbered, type UpstreamLayer } from '../../shared/upstream/layer.ts'
import { findTwins } from '../../shared/upstream/twins.ts'
import { elementsIn, saysClosed } from './api.ts'
import { type Answer, LOST } from './http.ts'
import { type Job, needApi } from './jobs.ts'
import { keep, kept, keyOf, type Sent } from './records.ts'

/** An upload that upstream has taken. `ids` gives upstream's id for each new object. */
export interface Landed {
  readonly changeset: number
  readonly ids: Record<Id, Id>
  readonly objects: readonly Sent[]
}

/**
 * - `closed`: nothing landed, and the changeset takes no more.
 * - `unknown`: it may yet land, and the intent stays on record.
 */
export type UploadOutcome = Landed | 'closed' | 'unknown'

export interface Upload {
  readonly changeset: number
  readonly actor: string
  readonly token: string
  /** The changes hold the edits up to this event. */
  readonly seq: number
  /** The changesets that this publish has made so far. */
  readonly earlier: readonly number[]
  readonly changes: readonly Change[]
}

/** Upstream's id and meta for each object of an upload, by the workspace's id. */
type Results = Map<Id, { upstreamId: Id; meta: Meta }>

const CLOSE_TRIES = 5

export function actionOf(layer: UpstreamLayer, { id, after }: Change): Action {
  return !after ? 'delete' : layer.knows(id) ? 'modify' : 'create'
}

/**
 * Makes the one upload of a changeset. The intent is logged first and the result after, so that no crash
 * can lose track of it. Gives upstream's answer if that is a plain refusal.
 */
export async function upload(
  job: Job,
  { changes, token, ...intent }: Upload,
): Promise<UploadOutcome | Answer> {
  const { layer } = await job.look()
  const objects = changes.map(({ id, after }) => ({
    id,
    feature: after,
    version: layer.knows(id) ? layer.meta(id)?.version : undefined,
  }))
  const created = changes.filter((change) => actionOf(layer, change) === 'create')
  // The workspace's own ids need not be negative, nor small enough for every server.
  const placeholders = new Map(created.map(({ id }, i) => [id, `${id[0]}-${i + 1}`]))
  const named = (id: Id): Id => placeholders.get(id) ?? layer.upstreamId(id)
  const body = osmChange(layer, changes, named, intent.changeset)
  const records = keep({ intent, sent: { objects } })
  await job.submit({ actor: intent.actor, kind: 'publish', records, expect: keep({ intent: null }) })

  const answer = await needApi(job).upload(intent.changeset, body, token)
  const results = answer.status === 200 ? readResults(answer, objects, named, intent.changeset) : undefined
  if (results) return record(job, results)
  // A gateway's error says as little as silence does of what the server behind it has done.
  const isUnclear =
    answer.status === LOST ||
    answer.status === 408 ||
    answer.status < 300 ||
    (answer.status >= 500 && answer.status !== 509)
  if (isUnclear) return (await settleIntent(job, token)) ?? 'closed'
  await forget(job)
  return saysClosed(answer) ? 'closed' : answer
}

/** Finds out from its changeset what became of an upload with no result on record. Undefined if there is none. */
export async function settleIntent(job: Job, token?: string): Promise<UploadOutcome | undefined> {
  const { layer } = await job.look()
  const intent = kept(layer.records, 'intent')
  if (!intent) return undefined
  const { changeset } = intent
  const objects = kept(layer.records, 'sent')?.objects ?? []
  const api = needApi(job)
  job.report(`Finding out what landed in changeset ${changeset}`)
  for (let tries = 1; ; tries++) {
    // In this order: only a changeset that was closed already is sure to stay empty.
    const isClosed = await api.close(changeset, token)
    const landed = await api.download(changeset)
    if (landed.size > 0 || !landed.gone().next().done) {
      const fresh = objects.flatMap(({ id, feature }) => (!layer.knows(id) && feature) || [])
      const theirs = [...landed.features()].filter(({ id }) => landed.meta(id)?.version === 1)
      const ids = pairNew(fresh, theirs, layer)
      const results: Results = new Map()
      for (const { id } of objects) {
        const upstreamId = layer.knows(id) ? layer.upstreamId(id) : ids.get(id)
        const meta = upstreamId && landed.meta(upstreamId)
        if (upstreamId && meta) results.set(id, { upstreamId, meta })
      }
      return record(job, results)
    }
    if (isClosed) {
      await forget(job)
      return 'closed'
    }
    if (!token || tries === CLOSE_TRIES) return 'unknown'
    // A changeset is locked while upstream works on its upload.
    await wait(100 * 2 ** tries, undefined, { signal: job.signal })
  }
}

/**
 * Gives upstream's id for each new object, matched by content. One that upstream altered in storing it is matched by
 * order, since upstream numbers objects as they come.
 */
function pairNew(ours: readonly Feature[], theirs: readonly Feature[], layer: UpstreamLayer): Map<Id, Id> {
  const ids = findTwins(ours, theirs, (id) => layer.upstreamId(id))
  const paired = new Set(ids.values())
  const rest = theirs
    .map(({ id }) => id)
    .filter((id) => !paired.has(id))
    .sort(compareIds)
  for (const { id } of ours) {
    const at = ids.has(id) ? -1 : rest.findIndex((other) => other[0] === id[0])
    if (at >= 0) ids.set(id, rest.splice(at, 1)[0])
  }
  return ids
}

/** Records that upstream now has what was sent. The map is left alone, so edits made meanwhile stay pending. */
async function record(job: Job, results: Results): Promise<Landed> {
  const { layer } = await job.look()
  const intent = kept(layer.records, 'intent')
  const objects = kept(layer.records, 'sent')?.objects
  if (!intent || !objects) throw new Error('An upload has no intent on record')
  const { changeset, actor, earlier } = intent
  const ids: Record<Id, Id> = {}
  const published = objects.flatMap(({ id, feature }) => {
    const result = results.get(id)
    if (!result) return []
    const { upstreamId, meta } = result
    if (!layer.knows(id)) ids[id] = upstreamId
    return { id, feature, meta, ...(upstreamId !== id && { upstreamId }) }
  })
  const publish = { time: new Date().toISOString(), actor, changesets: [...earlier, changeset] }
  await job.submit({
    actor,
    kind: 'publish',
    comment: `Changeset ${changeset}`,
    records: { ...objectRecords(published), ...keep({ intent: null, sent: null, publish }) },
    expect: { [keyOf('intent')]: layer.records.get(keyOf('intent')) ?? null },
  })
  return { changeset, ids, objects }
}

async function forget(job: Job): Promise<void> {
  const { records } = (await job.look()).layer
  const actor = kept(records, 'intent')?.actor
  if (actor) await job.submit({ actor, kind: 'publish', records: keep({ intent: null, sent: null }) })
}

/** Undefined unless the `diffResult` accounts for every object. */
function readResults(
  answer: Answer,
  objects: readonly Sent[],
  named: (id: Id) => Id,
  changeset: number,
): Results | undefined {
  const lines = new Map(
    elementsIn(answer)?.map(({ name, attributes }) => [name[0] + attributes.old_id, attributes]),
  )
  const timestamp = Math.floor((Date.parse(answer.headers.get('date') ?? '') || Date.now()) / 1000)
  const results: Results = new Map()
  for (const { id, feature, version = 0 } of objects) {
    const line = lines.get(named(id))
    const upstreamId = feature ? id[0] + line?.new_id : named(id)
    const next = feature ? Number(line?.new_version) : version + 1
    if (!line || !isId(upstreamId) || !(next > 0)) return undefined
    results.set(id, { upstreamId, meta: { version: next, timestamp, changeset } })
  }
  return results
}

function osmChange(
  layer: UpstreamLayer,
  changes: readonly Change[],
  named: (id: Id) => Id,
  changeset: number,
): string {
  let xml = `${XML_DECLARATION}<osmChange version="0.6" generator="Wayloom">\n`
  let block: Action | undefined
  for (const change of changes) {
    const { id, before, after } = change
    const action = actionOf(layer, change)
    if (action !== block) xml += `${block ? `</${block}>\n` : ''}<${action}>\n`
    block = action
    const feature = after ?? (isNode(before) ? { ...before, tags: {} } : bare(id))
    const version = action === 'create' ? undefined : layer.meta(id)?.version
    xml += elementXml(renumbered(feature, named), { version, changeset })
  }
  return `${xml}</${block}>\n</osmChange>\n`
}
