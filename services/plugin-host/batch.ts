import type { MapEvent } from '../../shared/plugin/index.ts'
import type { Event } from '../../shared/protocol/event.ts'
import type { WorkspaceLog } from '../log/log.ts'

const MAX_BATCH_LENGTH = 2 ** 20

/** An event, and a bit for each handler that wants it. */
export type Wanted = readonly [event: Event, handlers: number]

/** The log hands every follower the same objects, so each is serialised once for all plugins. */
const texts = new Map<Event, string>()
/** A weak map would keep each text for as long as the sequencer keeps its event, at a cost to every collection. */
const TEXTS_KEPT_MS = 500

export function mapEventOf({
  seq,
  time,
  actor,
  kind,
  commands,
  changes,
  notices,
  comment,
  cause,
}: Event): MapEvent {
  return { seq, time, actor, kind, commands, changes, notices, comment, cause }
}

/** The JSON of a `Batch` of the events from `start` on, or of as many as fit. */
export function batchJson(log: WorkspaceLog, wanted: readonly Wanted[], start: number): string {
  const handlers: number[] = []
  let events = ''
  for (let at = start; at < wanted.length && events.length < MAX_BATCH_LENGTH; at++) {
    const [event, bits] = wanted[at]
    let text = texts.get(event)
    if (text === undefined) {
      text = JSON.stringify(mapEventOf(event))
      if (texts.size === 0) setTimeout(() => texts.clear(), TEXTS_KEPT_MS).unref()
      texts.set(event, text)
    }
    events += at === start ? text : `,${text}`
    handlers.push(bits)
  }
  return `${JSON.stringify({ workspace: log.name, logId: log.id, handlers }).slice(0, -1)},"events":[${events}]}`
}
