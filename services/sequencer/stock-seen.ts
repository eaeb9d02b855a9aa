import * as Y from 'yjs'
import type { WorkspaceLog } from '../log/log.ts'
import { pages } from '../log/pages.ts'

const PAGE = 500

/**
 * The last `seq` that a stock Yjs client with this state vector had got, among the events of one epoch from
 * `after` to `until`. It gets commits in order, so bisect.
 */
export async function seqSeenBy(
  log: WorkspaceLog,
  has: ReadonlyMap<number, number>,
  after: number,
  until: number,
): Promise<number> {
  let low = after
  for (let high = until; low < high; ) {
    const middle = Math.ceil((low + high) / 2)
    const next = await nextStructs(log, middle, high)
    if (next && [...next.ends].every(([client, clock]) => (has.get(client) ?? 0) >= clock)) low = next.seq
    else high = middle - 1
  }
  return low
}

async function nextStructs(
  log: WorkspaceLog,
  from: number,
  until: number,
): Promise<{ seq: number; ends: Map<number, number> } | undefined> {
  for await (const events of pages(log, from - 1, until, PAGE)) {
    for (const { seq, update } of events) {
      const ends = update && Y.parseUpdateMeta(update).to
      if (ends?.size) return { seq, ends }
    }
  }
  return undefined
}
