import { setImmediate as nextTurn } from 'node:timers/promises'
import { jsonSize } from '../../shared/model/json-size.ts'
import type { Event } from '../../shared/protocol/event.ts'
import { PAGE_BYTES, type WorkspaceLog } from '../log/log.ts'
import { pages } from '../log/pages.ts'

/** A store reads whole commits, so events this close together are cheaper to read as one range. */
const MAX_GAP = 64
const MAX_RUN = 1000

/**
 * The events with these seqs, which must all rise or all fall, in that order. It holds about a page of them at
 * a time, however large they are.
 */
export async function* eventsAt(log: WorkspaceLog, seqs: readonly number[]): AsyncGenerator<Event> {
  const falling = seqs[0] > seqs[1]
  for (let at = 0, most = MAX_RUN; at < seqs.length; ) {
    let end = at + 1
    while (end < seqs.length && end - at < most && Math.abs(seqs[end] - seqs[end - 1]) <= MAX_GAP) end++
    const run = seqs.slice(at, end)
    if (falling) {
      const events = await lastPage(rising(log, run.reverse()))
      // What did not fit is read again, so the next run is cut to what does.
      most = events.length < run.length ? events.length : Math.min(MAX_RUN, 2 * most)
      end = at + events.length
      yield* events.reverse()
    } else yield* rising(log, run)
    at = end
    // Reading from SQLite never yields by itself.
    await nextTurn()
  }
}

async function* rising(log: WorkspaceLog, seqs: readonly number[]): AsyncGenerator<Event> {
  let next = 0
  for await (const events of pages(log, seqs[0] - 1, seqs[seqs.length - 1])) {
    for (const event of events) {
      if (event.seq !== seqs[next]) continue
      next++
      yield event
    }
  }
}

/** As many of the last events as fit in a page, and at least one. */
async function lastPage(events: AsyncIterable<Event>): Promise<Event[]> {
  const kept: Event[] = []
  let bytes = 0
  for await (const event of events) {
    kept.push(event)
    bytes += jsonSize(event)
    while (bytes > PAGE_BYTES && kept.length > 1) bytes -= jsonSize(kept.shift())
  }
  return kept
}
