import type { Steps } from '../concurrency/steps.ts'
import { type Change, reshapes } from '../model/change.ts'
import { sameFeature } from '../model/feature.ts'
import { EMPTY_GRAPH, type Graph, Layer } from '../model/graph.ts'
import type { Event } from '../protocol/event.ts'
import type { Moved } from './extents.ts'
import { SpatialIndex } from './spatial-index.ts'

/** A workspace's map, which takes events before its `IndexedMap` hears of them. */
interface State {
  readonly graph: Layer
  readonly seq: number
}

/** Visits items until `visit` returns false, letting other work run in between. */
export type Each = <Item>(items: Iterable<Item>, visit: (item: Item) => unknown) => Promise<void>

/** How long work lets other work run. Each starts at once. */
export interface Pace {
  read<Result>(work: (each: Each) => Promise<Result>): Promise<Result>
  update<Result>(steps: Steps<Result>): Promise<Result>
}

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
  /** Read it in `read`, or straight after `settled`. */
  index!: SpatialIndex
  /** The ways and relations whose lists edits have changed, and nothing else. Their tags may be stale. */
  relinked = new Layer(EMPTY_GRAPH)
  readonly #state: State
  readonly #pace: Pace
  readonly #listeners = new Set<MapListener>()
  /** For each read under way, the objects that have changed since it began, as they were then. */
  readonly #pins = new Set<Layer>()
  #updating: Promise<void> | undefined
  #closed = false

  private constructor(state: State, pace: Pace) {
    this.#state = state
    this.#pace = pace
  }

  static async open(state: State, pace: Pace): Promise<IndexedMap> {
    const map = new IndexedMap(state, pace)
    await map.rebase()
    return map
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

  async apply(events: readonly Event[]): Promise<void> {
    const changes: Change[] = []
    // A change of tags is nothing to the index, and only listeners and reads under way need to know of it.
    const all = this.#listeners.size + this.#pins.size > 0
    for (const event of events)
      for (const change of event.changes) if (all || reshapes(change)) changes.push(change)
    for (const pin of this.#pins) {
      for (const { id, before } of changes) if (!pin.edited.has(id)) pin.set(id, before)
    }
    for (const change of changes) relink(this.relinked, change)
    this.#updating = this.#pace.update(this.index.steps(changes, all)).then((moved) => {
      this.#updating = undefined
      if (this.#listeners.size === 0) return
      // The first listener may have come meanwhile.
      const whole = all ? moved : this.index.movedBy(events.flatMap((event) => event.changes))
      for (const listener of this.#listeners) listener.applied(events, whole)
    })
    await this.#updating
  }

  /** The state has the same map over another base. Reads that are under way go on with the old index. */
  async rebase(): Promise<void> {
    const { graph } = this.#state
    const relinked = new Layer(EMPTY_GRAPH)
    function* build(): Steps<SpatialIndex> {
      const changes: Change[] = []
      for (const [id, after] of graph.edited) {
        const change = { id, before: graph.under.get(id) ?? null, after }
        if (!sameFeature(change.before, after) && changes.push(change)) relink(relinked, change)
        yield
      }
      return yield* SpatialIndex.build(graph, changes)
    }
    this.index = await this.#pace.update(build())
    this.relinked = relinked
  }

  /** Resolves when the index and the listeners have caught up with the graph, which a large edit delays. */
  async settled(): Promise<void> {
    while (this.#updating) await this.#updating
  }

  /** `work` starts as soon as the map is settled. The index agrees with its view until its first `await`. */
  async read<Result>(work: (view: View) => Promise<Result>): Promise<Result> {
    while (this.#updating) await this.#updating
    const graph = new Layer(this.#state.graph)
    this.#pins.add(graph)
    try {
      return await this.#pace.read((each) => work({ seq: this.seq, graph, each }))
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
}

function relink(relinked: Layer, change: Change): void {
  if (change.id[0] !== 'n' && reshapes(change)) relinked.set(change.id, change.after)
}
