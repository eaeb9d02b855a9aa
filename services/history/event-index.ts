import { setImmediate as nextTurn } from 'node:timers/promises'
import { Placer } from '../../shared/history/places.ts'
import type { EventFinder, EventQuery, Hit } from '../../shared/history/query.ts'
import {
  addEvent,
  emptySegment,
  isFull,
  lastOf,
  Matcher,
  type Range,
  type Segment,
} from '../../shared/history/segment.ts'
import type { Event } from '../../shared/protocol/event.ts'
import type { WorkspaceLog } from '../log/log.ts'
import { pages } from '../log/pages.ts'
import type { Projection } from '../runtime/follower.ts'
import { MapState } from '../runtime/map-state.ts'
import { SegmentStore } from './segment-store.ts'

/**
 * A workspace's events by object, author, box and time. What they did stays in the log. New events go into
 * an open segment in memory, and full segments into the store, so that loading reads only the last few events.
 */
export class EventIndex implements Projection, EventFinder {
  readonly #state: MapState
  readonly #store: SegmentStore
  #open = emptySegment(1)

  private constructor(state: MapState, store: SegmentStore) {
    this.#state = state
    this.#store = store
  }

  static async load(
    state: MapState,
    log: WorkspaceLog,
    unsaved: (error: unknown) => void,
  ): Promise<EventIndex> {
    const store = new SegmentStore(log, { rebuild: (range) => rebuild(log, range), unsaved })
    await store.open(state.seq)
    const index = new EventIndex(state, store)
    const sealed = store.last
    index.#open = emptySegment(sealed + 1)
    // From the start, the import is the map to begin with, and the log need not be read twice.
    const placer = new Placer(sealed === 0 ? await state.imported() : state.graph)
    if (sealed > 0) for await (const events of pages(log, sealed, state.seq)) placer.rewind(events)
    for await (const events of pages(log, sealed, state.seq)) await index.#add(events, placer)
    return index
  }

  apply(events: readonly Event[]): Promise<void> {
    return this.#add(events, new Placer(this.#state.graph).rewind(events))
  }

  /** It asks the state for its graph each time. */
  rebase(): void {}

  async *find(query: EventQuery): AsyncGenerator<Hit> {
    const [store, open] = [this.#store, this.#open]
    const matcher = new Matcher(query, lastOf(open))
    const inOrder = <Item>(items: readonly Item[]): readonly Item[] =>
      query.newestFirst ? items.toReversed() : items
    const { volumes, loose } = store
    const shelves = [
      ...volumes.filter((range) => matcher.overlaps(range)).map((range) => () => store.volume(range)),
      () => loose,
    ]
    if (query.newestFirst) yield* matcher.hits(open)
    for (const shelf of inOrder(shelves)) {
      for (const summary of inOrder(await shelf())) {
        if (!matcher.mayMatch(summary)) continue
        yield* matcher.hits(await store.segment(summary))
        await nextTurn()
      }
    }
    if (!query.newestFirst) yield* matcher.hits(open)
  }

  async #add(events: readonly Event[], placer: Placer): Promise<void> {
    for (const event of events) {
      addEvent(this.#open, event, placer.next(event))
      if (!isFull(this.#open)) continue
      await this.#store.seal(this.#open, () => {
        this.#open = emptySegment(event.seq + 1)
      })
    }
  }
}

async function rebuild(log: WorkspaceLog, { first, last }: Range): Promise<Segment[]> {
  const placer = new Placer((await MapState.load(log, first - 1)).graph)
  const segments: Segment[] = []
  for await (const events of pages(log, first - 1, last)) {
    for (const event of events) {
      if (segments.length === 0 || isFull(segments[segments.length - 1]))
        segments.push(emptySegment(event.seq))
      addEvent(segments[segments.length - 1], event, placer.next(event))
    }
  }
  return segments
}

/** The first `limit` hits, and whether there are more. */
export async function firstHits(
  index: EventFinder,
  query: EventQuery,
  limit: number,
): Promise<{ hits: Hit[]; more: boolean }> {
  const hits: Hit[] = []
  for await (const hit of index.find(query)) {
    if (hits.length === limit) return { hits, more: true }
    // A large event's ids would be kept for nothing.
    hits.push({ ...hit, ids: [] })
  }
  return { hits, more: false }
}
