import type { Id } from '../../shared/model/id.ts'
import { jsonSize } from '../../shared/model/json-size.ts'
import type { Event } from '../../shared/protocol/event.ts'
import type { IndexedMap, Moved } from '../../shared/spatial/index.ts'
import { PAGE_BYTES, type WorkspaceLog } from '../log/log.ts'
import { type Authored, authored, newsFor } from './changes.ts'
import type { Noticed } from './notices.ts'
import type { Subscription } from './viewports.ts'

/** Past these, a snapshot is cheaper than working out what was missed. */
const MAX_RESUME_EVENTS = 10_000
const MAX_RESUME_CHANGES = 20_000
const MAX_RESUME_BYTES = 4 * PAGE_BYTES
const PAGE = 500
/** Clients that resume within this time, as after a restart, share their reads of the log. */
const SHARE_MS = 3000

/** What happened between a client's `seq` and the map's. */
export interface Missed {
  readonly moved: readonly Authored[]
  readonly noticed: readonly Noticed[]
}

interface Entry extends Missed {
  /** The `seq` before it, which is one that a client may have been left at. */
  readonly after: number
  /** Objects and notices. */
  readonly size: number
}

/** What a returning client has missed: from memory if it can be, since a crowd comes back at once, else from the log. */
export class Journal {
  readonly #map: IndexedMap
  readonly #log: WorkspaceLog
  readonly #entries: Entry[] = []
  readonly #pages = new Map<number, Promise<Event[]>>()
  #size = 0

  /** The journal listens for as long as the map is loaded, since an outage may disconnect every client at once. */
  constructor(map: IndexedMap, log: WorkspaceLog) {
    this.#map = map
    this.#log = log
    map.listen({ applied: (events, moved) => this.#add(events, moved), closed: () => undefined })
  }

  /**
   * Calls `resume` at a moment when what it is given ends just where the map is. Resolves to false instead
   * if too much was missed, or if the map has never been at `after`.
   */
  async withMissed(
    after: number,
    subscription: Subscription,
    resume: (missed: Missed) => void,
  ): Promise<boolean> {
    await this.#map.settled()
    const recent = this.since(after, subscription)
    if (recent) {
      resume(recent)
      return true
    }
    const map = this.#map
    const events: Event[] = []
    let [changes, bytes] = [0, 0]
    while (after + events.length < map.seq) {
      if (map.seq - after > MAX_RESUME_EVENTS) return false
      const page = await this.#pageAfter(after + events.length)
      for (const event of page) {
        changes += event.changes.length
        bytes += jsonSize(event)
      }
      if (page.length === 0 || changes > MAX_RESUME_CHANGES || bytes > MAX_RESUME_BYTES) return false
      events.push(...page)
      await map.settled()
    }
    if (after > map.seq) return false
    const noticed = events.slice(0, map.seq - after)
    resume({
      moved: authored(map.index.movedBy(noticed.flatMap((event) => event.changes)), noticed),
      noticed,
    })
    return true
  }

  /** From memory. Undefined if that does not go back to just this `seq`. */
  since(after: number, subscription: Subscription): Missed | undefined {
    const first = this.#entries.findLastIndex((entry) => entry.after === after)
    if (first < 0) return undefined
    const net = new Map<Id, Authored>()
    const noticed: Noticed[] = []
    for (const entry of this.#entries.slice(first)) {
      for (const event of entry.noticed) noticed.push(event)
      for (const moved of entry.moved) {
        if (!newsFor(subscription, moved)) continue
        // Coming and going are both news, so the first tells whether the client has the object.
        const { before, author } = net.get(moved.id) ?? moved
        net.set(moved.id, { ...moved, before, edited: true, author: moved.author ?? author })
      }
    }
    return { moved: [...net.values()], noticed }
  }

  async #pageAfter(after: number): Promise<Event[]> {
    const start = after - (after % PAGE)
    // The last page is still growing.
    if (start + PAGE > this.#map.seq) return this.#log.read(after, PAGE)
    let page = this.#pages.get(start)
    if (!page) {
      page = this.#log.read(start, PAGE)
      this.#pages.set(start, page)
      const forget = (): boolean => this.#pages.delete(start)
      page.then(() => setTimeout(forget, SHARE_MS).unref(), forget)
    }
    return (await page).slice(after - start)
  }

  #add(events: readonly Event[], moved: readonly Moved[]): void {
    if (events.length === 0) return
    const noticed = events.flatMap(({ seq, actor, notices }) =>
      notices.length > 0 ? { seq, actor, notices } : [],
    )
    const size = noticed.reduce((sum, { notices }) => sum + notices.length, moved.length)
    this.#entries.push({ after: events[0].seq - 1, moved: authored(moved, events), noticed, size })
    this.#size += size
    while (this.#size > MAX_RESUME_CHANGES || this.#reach > MAX_RESUME_EVENTS)
      this.#size -= this.#entries.shift()?.size ?? 0
  }

  get #reach(): number {
    return this.#map.seq - (this.#entries[0]?.after ?? this.#map.seq)
  }
}
