import type { Id } from '../../shared/model/id.ts'
import type { Event } from '../../shared/protocol/event.ts'
import type { IndexedMap, Moved } from '../../shared/spatial/index.ts'
import { MAX_RESUME_CHANGES, MAX_RESUME_EVENTS, type Missed } from './catch-up.ts'
import { newsFor } from './changes.ts'
import type { Noticed } from './notices.ts'
import type { Subscription } from './viewports.ts'

interface Entry {
  /** The `seq` before it, which is one that a client may have been left at. */
  readonly after: number
  readonly moved: readonly Moved[]
  readonly noticed: readonly Noticed[]
  /** Objects and notices. */
  readonly size: number
}

/** What a map has lately told its viewports. A crowd that comes back at once resumes from it, not the log. */
export class Journal {
  readonly #map: IndexedMap
  readonly #entries: Entry[] = []
  #size = 0

  /** It listens for as long as the map is loaded, since a cut may leave no client at all. */
  constructor(map: IndexedMap) {
    this.#map = map
    map.listen({ applied: (events, moved) => this.#add(events, moved), closed: () => undefined })
  }

  /** Undefined if it does not go back to just that `seq`. */
  since(after: number, subscription: Subscription): Missed | undefined {
    const first = this.#entries.findLastIndex((entry) => entry.after === after)
    if (first < 0) return undefined
    const net = new Map<Id, Moved>()
    const noticed: Noticed[] = []
    for (const entry of this.#entries.slice(first)) {
      for (const event of entry.noticed) noticed.push(event)
      for (const moved of entry.moved) {
        if (!newsFor(subscription, moved)) continue
        // Coming and going are both news, so the first tells whether the client has the object.
        net.set(moved.id, { ...moved, before: (net.get(moved.id) ?? moved).before, edited: true })
      }
    }
    return { moved: [...net.values()], noticed }
  }

  #add(events: readonly Event[], moved: readonly Moved[]): void {
    if (events.length === 0) return
    const noticed = events.flatMap(({ seq, actor, notices }) =>
      notices.length > 0 ? { seq, actor, notices } : [],
    )
    const size = noticed.reduce((sum, { notices }) => sum + notices.length, moved.length)
    this.#entries.push({ after: events[0].seq - 1, moved, noticed, size })
    this.#size += size
    while (this.#size > MAX_RESUME_CHANGES || this.#reach > MAX_RESUME_EVENTS)
      this.#size -= this.#entries.shift()?.size ?? 0
  }

  get #reach(): number {
    return this.#map.seq - (this.#entries[0]?.after ?? this.#map.seq)
  }
}
