import { noteEntryIn } from '../../shared/notes/note.ts'
import type { MapEvent } from '../../shared/plugin/index.ts'
import type { Event } from '../../shared/protocol/event.ts'
import type { WorkspaceLog } from '../log/log.ts'

const MAX_BATCH_BYTES = 2 ** 20
const RUN = 16

/** An event, and a bit for each handler that wants it. */
export type Wanted = readonly [event: Event, handlers: number]

/** The log hands every follower the same objects, so each run of them is serialised once for all plugins. */
const texts = new Map<Event, { count: number; text: Buffer }>()
/**
 * `texts` is cleared by a timer. A weak map would keep each text as long as its event, and slow every garbage
 * collection.
 */
const TEXTS_KEPT_MS = 500

export function mapEventOf(event: Event): MapEvent {
  const { seq, time, actor, kind, commands, changes, notices, warnings = [], comment, cause } = event
  const note = noteEntryIn(event)
  return {
    seq,
    time,
    actor,
    kind,
    commands,
    changes,
    notices,
    warnings,
    comment,
    cause,
    ...(note && { note }),
  }
}

/** The JSON of a `Batch` of the events from `start` on, or of as many as fit. */
export function batchJson(log: WorkspaceLog, wanted: readonly Wanted[], start: number): Buffer[] {
  const events: Buffer[] = []
  let at = start
  for (let size = 0; at < wanted.length && size < MAX_BATCH_BYTES; ) {
    const run = runAt(wanted, at)
    const text = textOf(run)
    events.push(at === start ? text.subarray(1) : text)
    size += text.length
    at += run.length
  }
  const handlers = wanted.slice(start, at).map(([, bits]) => bits)
  const head = JSON.stringify({ workspace: log.name, logId: log.id, handlers }).slice(0, -1)
  return [Buffer.from(`${head},"events":[`), ...events, Buffer.from(']}')]
}

/** Small events that follow each other. Runs end at set places, so most are the same for all plugins. */
function runAt(wanted: readonly Wanted[], start: number): Event[] {
  const run: Event[] = []
  for (let at = start; ; at++) {
    const [event] = wanted[at]
    run.push(event)
    const maybeLarge = event.changes.length > RUN || event.changes.some(({ id }) => id[0] === 'r')
    if (maybeLarge || event.seq % RUN === 0 || wanted[at + 1]?.[0].seq !== event.seq + 1) return run
  }
}

/** The events, each after a comma. */
function textOf(run: readonly Event[]): Buffer {
  const known = texts.get(run[0])
  if (known?.count === run.length) return known.text
  const text = Buffer.from(JSON.stringify(run.map(mapEventOf))).subarray(0, -1)
  text.write(',')
  if (texts.size === 0) setTimeout(() => texts.clear(), TEXTS_KEPT_MS).unref()
  texts.set(run[0], { count: run.length, text })
  return text
}
