import type { Event } from '../../shared/protocol/event.ts'
import type { Log } from '../log/log.ts'
import { pages } from '../log/pages.ts'

/** One event may be megabytes, so few are held at once. */
const PAGE = 100

/** `{seq, events}` as JSON, in pieces. `seq` is the head of the log, which tells a reader if there are more. */
export async function* eventsJson(
  log: Log,
  name: string,
  after: number,
  limit: number,
): AsyncGenerator<string> {
  const workspace = await log.open(name)
  try {
    const head = await workspace.head()
    const until = Math.min(head, after + limit)
    yield `{"seq":${head},"events":[`
    for await (const events of pages(workspace, after, until, PAGE))
      yield (events[0].seq === after + 1 ? '' : ',') + events.map(eventJson).join(',')
    yield ']}'
  } finally {
    await workspace.close()
  }
}

function eventJson(event: Event): string {
  return JSON.stringify({ ...event, update: event.update && Buffer.from(event.update).toString('base64') })
}
