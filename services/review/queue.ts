import { z } from 'zod'
import type { EventQuery } from '../../shared/history/query.ts'
import type { Change } from '../../shared/model/change.ts'
import { sameFeature } from '../../shared/model/feature.ts'
import type { Id } from '../../shared/model/id.ts'
import { jsonSize } from '../../shared/model/json-size.ts'
import { approvalOf } from '../../shared/review/index.ts'
import { PAGE_BYTES } from '../log/log.ts'
import { awaitsReview, BATCH_WEIGHT, netChanges, type Reviewed, weightOf, workOn } from './unreviewed.ts'

/** A place in the queue: an event, and one of its objects. One event may have more than a page holds. */
interface Position {
  readonly seq: number
  readonly at: number
}
type Candidate = Position & { readonly id: Id }

export const cursorParam = z
  .string()
  .regex(/^\d{1,15}-\d{1,9}$/, 'expected the `next` of an earlier page')
  .transform((text): Position => ({ seq: Number(text.split('-')[0]), at: Number(text.split('-')[1]) }))

export interface Item extends Change {
  readonly from: number
  readonly to: number
  readonly edits: number
  readonly authors: readonly string[]
}

/** The objects with unreviewed edits that meet the filters, those with the newest such edit first. */
export async function queue(
  workspace: Reviewed,
  filters: EventQuery,
  cursor: Position | undefined,
  limit: number,
): Promise<{ items: Item[]; next?: string }> {
  const items: Item[] = []
  let bytes = 0
  for await (const batch of candidates(workspace, filters, cursor)) {
    const ids = batch.map(({ id }) => id)
    const listed = cursor ? await listedEarlier(workspace, filters, cursor, ids) : new Set()
    const works = await workOn(
      workspace,
      ids.filter((id) => !listed.has(id)),
    )
    const changes = await netChanges(workspace, [...works.values()])
    for (const { id, seq, at } of batch) {
      const [work, change] = [works.get(id), changes.get(id)]
      if (!work || !change) continue
      // Edits that cancel out leave nothing to judge, unless an approval went with them.
      if (sameFeature(change.before, change.after) && !approvalOf(workspace.records, id)) continue
      if (items.length === limit || bytes > PAGE_BYTES) return { items, next: `${seq}-${at}` }
      items.push({ ...work, ...change, authors: [...work.authors] })
      bytes += jsonSize(change)
    }
  }
  return { items }
}

async function* candidates(
  workspace: Reviewed,
  filters: EventQuery,
  cursor: Position | undefined,
): AsyncGenerator<Candidate[]> {
  const before = Math.min(filters.before ?? Infinity, (cursor?.seq ?? Infinity) + 1, workspace.seq + 1)
  const met = new Set<Id>()
  let [batch, weight] = [[] as Candidate[], 0]
  for await (const hit of workspace.index.find({ ...filters, before, newestFirst: true })) {
    for (let at = hit.seq === cursor?.seq ? cursor.at : 0; at < hit.ids.length; at++) {
      const id = hit.ids[at]
      if (met.has(id) || !awaitsReview(workspace, hit, id)) continue
      met.add(id)
      batch.push({ id, seq: hit.seq, at })
      weight += weightOf(id)
      if (weight < BATCH_WEIGHT) continue
      yield batch
      ;[batch, weight] = [[], 0]
    }
  }
  if (batch.length > 0) yield batch
}

/** Those of the objects that stand before the cursor too, and so were on an earlier page. */
async function listedEarlier(
  workspace: Reviewed,
  filters: EventQuery,
  cursor: Position,
  ids: readonly Id[],
): Promise<Set<Id>> {
  const { index } = workspace
  const listed = new Set<Id>()
  for await (const hit of index.find({ ...filters, ids: new Set(ids), after: cursor.seq })) {
    for (const id of hit.ids) if (awaitsReview(workspace, hit, id)) listed.add(id)
  }
  for await (const hit of index.find({ ...filters, after: cursor.seq - 1, before: cursor.seq + 1 })) {
    for (const id of hit.ids.slice(0, cursor.at)) listed.add(id)
  }
  return listed
}
