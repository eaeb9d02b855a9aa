import type { EventFinder } from '../../shared/history/query.ts'
import { type Change, reshapes } from '../../shared/model/change.ts'
import { isNode, isWay, sameFeature, sameShape } from '../../shared/model/feature.ts'
import type { Graph } from '../../shared/model/graph.ts'
import type { Id } from '../../shared/model/id.ts'
import { diffTags, tagOf } from '../../shared/model/tags.ts'
import type { WorkspaceLog } from '../log/log.ts'
import { eventsAt } from '../runtime/events-at.ts'
import type { Followers, Projection } from '../runtime/follower.ts'

/** How many events are read to learn who made what was replaced. */
const MAX_EVENTS = 10_000
/** Of all who give no name, and of the command line with no server. An edit under one may be a teammate's. */
const SHARED_NAMES = new Set(['anonymous', 'wayloom'])

export type EventIndexes = Pick<Followers<Projection & EventFinder>, 'read'>

/** Work of the team that an uploaded file has written over. */
export interface Replaced {
  readonly id: Id
  /** Set if it is one tag. */
  readonly key?: string
  /** The tag's value, `{lat, lon}`, `{nodes}`, `{members}`, or the whole of a deleted object. */
  readonly value: unknown
  /** Who made that edit, and its event, unless it lies too far back. */
  readonly author?: string
  readonly seq?: number
}

/** A file holds whole objects, so it also takes back every edit of them that its author had not seen. */
export function replacedBy(changes: readonly Change[], imported: Graph): Replaced[] {
  return changes.flatMap(({ id, before, after }): Replaced[] => {
    const original = imported.get(id)
    if (!before || sameFeature(before, original)) return []
    if (!after) return [{ id, value: before }]
    const tags = Object.keys(diffTags(before.tags, after.tags))
      .filter((key) => tagOf(before.tags, key) !== tagOf(original?.tags ?? {}, key))
      .map((key) => ({ id, key, value: tagOf(before.tags, key) ?? null }))
    if (sameShape(before, after) || (original && sameShape(before, original))) return tags
    if (isNode(before)) return [...tags, { id, value: { lat: before.lat, lon: before.lon } }]
    return [...tags, { id, value: isWay(before) ? { nodes: before.nodes } : { members: before.members } }]
  })
}

interface Search {
  readonly indexes: EventIndexes
  readonly log: WorkspaceLog
  /** Who uploads the file. */
  readonly actor: string
  /** The last event before the file's. */
  readonly upTo: number
}

/** Names the author of each entry, and leaves out what only the uploader had made. */
export async function withAuthors(
  replaced: Replaced[],
  { indexes, log, actor, upTo }: Search,
): Promise<Replaced[]> {
  if (replaced.length === 0) return replaced
  const open = new Map<Id, Set<Replaced>>()
  for (const entry of replaced) open.set(entry.id, (open.get(entry.id) ?? new Set<Replaced>()).add(entry))
  const seqs: number[] = []
  await indexes.read(log.name, upTo, async ({ projection }) => {
    const query = { ids: new Set(open.keys()), kind: 'edit', before: upTo + 1, newestFirst: true }
    for await (const { seq } of projection.find(query)) if (seqs.push(seq) === MAX_EVENTS) break
  })
  const isOwn = (author: string): boolean => author === actor && !SHARED_NAMES.has(actor)
  const found = new Map<Replaced, { author: string; seq: number }>()
  const own = new Set<Replaced>()
  for await (const { seq, actor: author, changes } of eventsAt(log, seqs)) {
    for (const change of changes) {
      const entries = open.get(change.id) ?? new Set()
      for (const entry of entries) {
        if (!made(change, entry)) continue
        // A tag or position is its last writer's. A list, or a whole object, holds the work of earlier ones too.
        const settled = !isOwn(author) || entry.key !== undefined || (isNode(change.after) && !isWhole(entry))
        if (settled) entries.delete(entry)
        if (!isOwn(author)) found.set(entry, { author, seq })
        else if (settled || seqs.length < MAX_EVENTS) own.add(entry)
      }
      if (entries.size === 0) open.delete(change.id)
    }
    if (open.size === 0) break
  }
  return replaced
    .filter((entry) => found.has(entry) || !own.has(entry))
    .map((entry) => ({ ...entry, ...found.get(entry) }))
}

const isWhole = ({ value }: Replaced): boolean => typeof value === 'object' && value !== null && 'id' in value

function made(change: Change, entry: Replaced): boolean {
  const { before, after } = change
  if (entry.key !== undefined)
    return tagOf(before?.tags ?? {}, entry.key) !== tagOf(after?.tags ?? {}, entry.key)
  return isWhole(entry) || reshapes(change)
}
