import type { EventFinder, Hit } from '../../shared/history/query.ts'
import type { Change } from '../../shared/model/change.ts'
import type { Id } from '../../shared/model/id.ts'
import type { Json } from '../../shared/protocol/event.ts'
import { approvalOf, needsReview } from '../../shared/review/index.ts'
import type { WorkspaceLog } from '../log/log.ts'
import { eventsAt } from '../runtime/events-at.ts'

/** A workspace as review reads it. Events after `seq` are left out. */
export interface Reviewed {
  readonly seq: number
  readonly index: EventFinder
  readonly log: WorkspaceLog
  readonly records: ReadonlyMap<string, Json>
}

/** An object's edits since it was last approved. */
export interface Work {
  readonly id: Id
  /** The seqs of the first and the last. */
  readonly from: number
  to: number
  edits: number
  readonly authors: Set<string>
}

/** How much is read at once. A relation may be a megabyte, and counts for more than a node or a way. */
export const BATCH_WEIGHT = 200
export const weightOf = (id: Id): number => (id[0] === 'r' ? 20 : 1)

export function awaitsReview({ records }: Reviewed, hit: Hit, id: Id): boolean {
  return needsReview(hit.kind) && hit.seq > (approvalOf(records, id)?.seq ?? 0)
}

/** Those of the objects that have unreviewed edits. */
export async function workOn(workspace: Reviewed, ids: readonly Id[]): Promise<Map<Id, Work>> {
  const { index, records, seq } = workspace
  const after = ids.reduce((least, id) => Math.min(least, approvalOf(records, id)?.seq ?? 0), seq)
  const all = new Map<Id, Work>()
  for await (const hit of index.find({ ids: new Set(ids), after, before: seq + 1 })) {
    for (const id of hit.ids) {
      if (!awaitsReview(workspace, hit, id)) continue
      const work = all.get(id) ?? { id, from: hit.seq, to: 0, edits: 0, authors: new Set() }
      work.to = hit.seq
      work.edits++
      work.authors.add(hit.actor)
      all.set(id, work)
    }
  }
  return all
}

/** Each object before the first of its unreviewed edits, and after the last. */
export async function netChanges({ log }: Reviewed, works: readonly Work[]): Promise<Map<Id, Change>> {
  const byId = new Map(works.map((work) => [work.id, work]))
  const seqs = [...new Set(works.flatMap(({ from, to }) => [from, to]))].sort((a, b) => a - b)
  const net = new Map<Id, Change>()
  for await (const { seq, changes } of eventsAt(log, seqs)) {
    for (const change of changes) {
      const work = byId.get(change.id)
      if (seq === work?.from) net.set(change.id, change)
      else if (seq === work?.to) net.set(change.id, { ...change, before: net.get(change.id)?.before ?? null })
    }
  }
  return net
}
