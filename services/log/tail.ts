import { setImmediate as nextTurn } from 'node:timers/promises'
import { jsonSize } from '../../shared/model/json-size.ts'
import type { Event } from '../../shared/protocol/event.ts'
import { PAGE_BYTES, type WorkspaceLog } from './log.ts'
import { damaged } from './refusals.ts'

/** Some whole commits, from the one that holds event `after + 1`. None only at the head. */
export type ReadCommits = (after: number, wanted: number) => Promise<Event[]>

interface Commit {
  readonly events: readonly Event[]
  readonly weight: number
}

interface Reader {
  /** Commits that it has yet to take, in order and without a gap. */
  queue: Commit[]
  weight: number
  /** The store may hold events that were never queued. */
  behind: boolean
  wake?: () => void
}

const BATCH = 1000
/** A follower that is behind must take more at a time than the sequencer commits, or it would never catch up. */
const CATCH_UP = 4000
/** In bytes. A follower further behind than this lets go of its queue and reads the store. */
const MAX_QUEUED = 2 * PAGE_BYTES
/** What an event costs in memory beyond its text. */
const EVENT_BYTES = 1500
/** Only format 1 has commits of this size. They are delivered in parts. */
const OVERSIZE = 4 * PAGE_BYTES

/** The reading half of a `WorkspaceLog`, for any store: new commits come from memory, old ones from `read`. */
export class Tail {
  readonly #name: string
  readonly #read: ReadCommits
  readonly #readers = new Set<Reader>()
  /** The rest of the commit in which the last read ended, and with which the next page begins. */
  #rest: WeakRef<Event[]> | undefined

  constructor(name: string, read: ReadCommits) {
    this.#name = name
    this.#read = read
  }

  /** Hands a durable commit to the followers. One that is repeated or comes out of order does no harm. */
  push(events: readonly Event[], bytes?: number): void {
    if (this.#readers.size === 0) return
    const weight = events.length * EVENT_BYTES + (bytes ?? jsonSize(events))
    for (const reader of this.#readers) {
      if (reader.weight > MAX_QUEUED) Object.assign(reader, { queue: [], weight: 0, behind: true })
      reader.queue.push({ events, weight })
      reader.weight += weight
      reader.wake?.()
    }
  }

  /** Has the followers look at the store, which has moved on, or gone, without a `push`. */
  recheck(): void {
    this.#rest = undefined
    for (const reader of this.#readers) {
      reader.behind = true
      reader.wake?.()
    }
  }

  async read(after: number, limit: number): Promise<Event[]> {
    const events: Event[] = []
    for (let bytes = 0; events.length < limit && bytes < PAGE_BYTES; ) {
      if (events.length > 0) await nextTurn()
      const [at, wanted, rest] = [after + events.length, limit - events.length, this.#rest?.deref()]
      const more = rest?.[0]?.seq === at + 1 ? rest : await this.#stored(at, Math.min(BATCH, wanted))
      if (more.length === 0) break
      let taken = 0
      for (; taken < Math.min(more.length, wanted) && bytes < PAGE_BYTES; taken++) {
        events.push(more[taken])
        bytes += jsonSize(more[taken])
      }
      this.#rest = new WeakRef(more.slice(taken))
    }
    return events
  }

  follow(...[after, listener, failed]: Parameters<WorkspaceLog['follow']>): () => void {
    const reader: Reader = { queue: [], weight: 0, behind: true }
    const following = (): boolean => this.#readers.has(reader)
    const run = async (): Promise<void> => {
      for (let at = after; ; ) {
        // A turn of its own, so that acknowledgements leave first and a long replay shares the process.
        await nextTurn()
        if (!following()) return
        const events = await this.#next(reader, at)
        if (!following()) return
        at += events.length
        if (events.length > 0) await listener(events)
        if (reader.behind || reader.queue.length > 0 || !following()) continue
        await new Promise<void>((resolve) => {
          reader.wake = resolve
        })
      }
    }
    this.#readers.add(reader)
    run().catch((error: unknown) => {
      if (this.#readers.delete(reader)) failed(error)
    })
    return () => {
      this.#readers.delete(reader)
      reader.wake?.()
    }
  }

  async #next(reader: Reader, at: number): Promise<readonly Event[]> {
    const [first] = reader.queue
    if (reader.queue.length === 1 && first.events[0].seq === at + 1) {
      reader.queue = []
      reader.weight = 0
      return first.events
    }
    const queued: Event[] = []
    let taken = 0
    for (let bytes = 0; taken < reader.queue.length && bytes < PAGE_BYTES; taken++) {
      const { events, weight } = reader.queue[taken]
      if (events[0].seq > at + queued.length + 1) reader.behind = true
      else for (const event of events) if (event.seq > at + queued.length) queued.push(event)
      bytes += weight
      reader.weight -= weight
    }
    reader.queue.splice(0, taken)
    if (queued.length > 0 || !reader.behind) return queued
    reader.behind = false
    const stored = await this.#stored(at, CATCH_UP)
    if (stored.length > 0) reader.behind = true
    let bytes = 0
    const last = stored.findIndex((event) => {
      bytes += jsonSize(event)
      return bytes >= OVERSIZE
    })
    return last < 0 ? stored : stored.slice(0, last + 1)
  }

  async #stored(after: number, wanted: number): Promise<Event[]> {
    const events = (await this.#read(after, wanted)).filter((event) => event.seq > after)
    const gap = events.findIndex((event, i) => event.seq !== after + 1 + i)
    if (gap >= 0) throw damaged(this.#name, `event ${after + 1 + gap} is missing`)
    return events
  }
}
