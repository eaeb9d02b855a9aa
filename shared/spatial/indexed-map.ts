import type { Base } from '../base/base.ts'
import type { Change } from '../model/change.ts'
import { sameShape } from '../model/feature.ts'
import { EMPTY_GRAPH, type Graph, Layer } from '../model/graph.ts'
import type { Event } from '../protocol/event.ts'
import { BaseIndex } from './base-index.ts'
import type { Moved } from './extents.ts'
import { SpatialIndex } from './spatial-index.ts'

/** A workspace's map, which takes events before its `IndexedMap` hears of them. */
interface State {
  readonly base: Base
  readonly graph: Layer
  readonly seq: number
}

/** Visits items until `visit` returns false, letting other work run in between. */
export type Each = <Item>(items: Iterable<Item>, visit: (item: Item) => unknown) => Promise<void>

/** Starts a read at once, and gives it the way to pause. */
export type Pace = <Result>(read: (each: Each) => Promise<Result>) => Promise<Result>

/** The map as of one `seq`, however long it is read for. */
export interface View {
  readonly seq: number
  readonly graph: Graph
  readonly each: Each
}

export interface MapListener {
  applied(events: readonly Event[], moved: readonly Moved[]): void
  closed(): void
}

/** A map with its spatial index, kept at the head of a log. */
export class IndexedMap {
  index: SpatialIndex
  /** The ways and relations whose lists edits have changed, and nothing else. Their tags may be stale. */
  relinked = new Layer(EMPTY_GRAPH)
  readonly #state: State
  readonly #pace: Pace
  readonly #listeners = new Set<MapListener>()
  /** For each read under way, the objects that have changed since it began, as they were then. */
  readonly #pins = new Set<Layer>()
  #closed = false

  constructor(state: State, pace: Pace) {
    this.#state = state
    this.#pace = pace
    this.index = new SpatialIndex(state.graph)
    this.#relink(state.graph.changes())
  }

  get seq(): number {
    return this.#state.seq
  }

  get graph(): Graph {
    return this.#state.graph
  }

  get closed(): boolean {
    return this.#closed
  }

  apply(events: readonly Event[]): void {
    const changes = events.flatMap((event) => event.changes)
    for (const pin of this.#pins) {
      for (const { id, before } of changes) if (!pin.edited.has(id)) pin.set(id, before)
    }
    this.#relink(changes)
    const moved = this.index.apply(changes)
    for (const listener of this.#listeners) listener.applied(events, moved)
  }

  /** The state has the same map over another base. Reads that are under way go on with the old index. */
  async rebase(): Promise<void> {
    const { base, graph } = this.#state
    await this.#pace((each) => each(BaseIndex.build(base), () => true))
    this.index = new SpatialIndex(graph)
    this.relinked = new Layer(EMPTY_GRAPH)
    this.#relink(graph.changes())
  }

  /** `work` starts at once. The index agrees with its view until its first `await`. */
  async read<Result>(work: (view: View) => Promise<Result>): Promise<Result> {
    const graph = new Layer(this.#state.graph)
    this.#pins.add(graph)
    try {
      return await this.#pace((each) => work({ seq: this.seq, graph, each }))
    } finally {
      this.#pins.delete(graph)
    }
  }

  /** Returns how to stop. */
  listen(listener: MapListener): () => void {
    this.#listeners.add(listener)
    return () => this.#listeners.delete(listener)
  }

  close(): void {
    this.#closed = true
    for (const listener of this.#listeners) listener.closed()
  }

  #relink(changes: readonly Change[]): void {
    for (const { id, before, after } of changes) {
      if (id[0] !== 'n' && !(before && after && sameShape(before, after))) this.relinked.set(id, after)
    }
  }
}
