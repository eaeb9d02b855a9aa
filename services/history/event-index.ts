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
  type Summary,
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
    // With nothing stored, placing starts from the import. Otherwise the present map is rewound to the last stored
    // event.
    const placer = new Placer(sealed === 0 ? await state.imported() : state.graph)
    if (sealed > 0) for await (const events of pages(log, sealed, state.seq)) placer.rewind(events)
    for await (const events of pages(log, sealed, state.seq)) await index.#add(events, placer)
    return index
  }

  apply(events: readonly Event[]): Promise<void> {
    return this.#add(events, new Placer(this.#state.graph).rewind(events))
  }

  /** A compaction needs no work here, since the index keeps no graph: it asks the state each time. */
  rebase(): void {}

  async *find(query: EventQuery): AsyncGenerator<Hit> {
    const [open, { volumes, loose }] = [this.#open, this.#store]
    const matcher = new Matcher(query, lastOf(open))
    const parts: (() => AsyncIterable<Hit> | Iterable<Hit>)[] = [
      ...volumes
        .filter((range) => matcher.overlaps(range))
        .map((range) => () => this.#inVolume(range, query, matcher)),
      () => this.#inSegments(loose, query, matcher),
      () => matcher.hits(open),
    ]
    for (const part of inOrder(query, parts)) yield* part()
  }

  async *#inVolume(volume: Range, query: EventQuery, matcher: Matcher): AsyncGenerator<Hit> {
    const { actor } = query
    const summaries = await this.#store.volume(volume)
    if (actor !== undefined && summaries.some((summary) => matcher.mayMatch(summary))) {
      const excerpt = await this.#store.excerpt(volume, actor)
      if (excerpt.actors.includes(actor)) return yield* matcher.hits(excerpt)
    }
    yield* this.#inSegments(summaries, query, matcher)
  }

  async *#inSegments(
    summaries: readonly Summary[],
    query: EventQuery,
    matcher: Matcher,
  ): AsyncGenerator<Hit> {
    for (const summary of inOrder(query, summaries)) {
      if (!matcher.mayMatch(summary)) continue
      yield* matcher.hits(await this.#store.segment(summary))
      await nextTurn()
    }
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

const inOrder = <Item>({ newestFirst }: EventQuery, items: readonly Item[]): readonly Item[] =>
  newestFirst ? items.toReversed() : items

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
