import { setImmediate as nextTurn } from 'node:timers/promises'
import { jsonSize } from '../../shared/model/json-size.ts'
import type { Event } from '../../shared/protocol/event.ts'
import { PAGE_BYTES, type WorkspaceLog } from './log.ts'
import { damaged } from './refusals.ts'

const PAGE = 2000

/** The events after `after` up to `until`, a page at a time, with room for other work in between. */
export async function* pages(
  log: WorkspaceLog,
  after: number,
  until: number,
  most = PAGE,
): AsyncGenerator<Event[]> {
  for (let at = after; at < until; ) {
    const events = await log.read(at, Math.min(most, until - at))
    if (events.length === 0) throw damaged(log.name, `its log ends at ${at}, before ${until}`)
    yield events
    at += events.length
    if (at < until) await nextTurn()
  }
}

/** Cuts events that are in memory into runs that may each be one commit. */
export function* commitSized(events: readonly Event[]): Generator<Event[]> {
  let [start, bytes] = [0, 0]
  for (const [at, event] of events.entries()) {
    bytes += jsonSize(event)
    if (bytes < PAGE_BYTES && at < events.length - 1) continue
    yield events.slice(start, at + 1)
    start = at + 1
    bytes = 0
  }
}
