import type { Steps } from '../concurrency/steps.ts'
import type { BBox } from '../geometry/bbox.ts'
import { type Change, reshapes } from '../model/change.ts'
import { isNode, refsOf } from '../model/feature.ts'
import type { Graph } from '../model/graph.ts'
import type { Id } from '../model/id.ts'
import {
  addExtent,
  addPoint,
  boxOfExtent,
  type Extent,
  emptyExtent,
  movesEdge,
  sameExtent,
  spreadUpward,
} from './extent.ts'
import { Outline } from './outline.ts'

/** An object that an edit touched. Its box is empty where it did not exist, or had no place. */
export interface Moved {
  readonly id: Id
  readonly before: BBox
  readonly after: BBox
  /** It was changed itself, and does not merely hold something that was. */
  readonly edited: boolean
  /** Its position or its list changed, or that of something in it. The box may be the same for all that. */
  readonly reshaped: boolean
}

/** Objects between two chances to pause. */
const STRIDE = 64

/** Where every object of a graph is, kept as the differences from an earlier state of it. */
export class Extents {
  readonly #graph: Graph
  readonly #earlier: (id: Id) => Extent
  readonly #own = new Map<Id, Extent>()
  /** Of the large objects only. */
  readonly #outlines = new Map<Id, Outline>()
  #visited = 0
  readonly of = (id: Id): Extent => this.#own.get(id) ?? this.#earlier(id)

  constructor(graph: Graph, earlier: (id: Id) => Extent) {
    this.#graph = graph
    this.#earlier = earlier
  }

  /**
   * Catches up with changes that the graph has already taken. Without `withHolders` it does not go through all
   * that holds a changed object, and tells only of what it had to measure again.
   */
  *apply(changes: readonly Change[], withHolders = true): Steps<Moved[]> {
    const edited = new Set<Id>()
    const reshaped = new Set<Id>()
    for (const change of changes) {
      edited.add(change.id)
      if (!reshapes(change)) continue
      reshaped.add(change.id)
      if (change.id[0] !== 'n') this.#outlines.delete(change.id)
    }
    const due = new Set(reshaped)
    const earlier = new Map<Id, Extent>()
    if (withHolders) {
      // The set grows as it is read, until it holds every ancestor.
      for (const id of reshaped) {
        for (const parent of this.#graph.parents(id)) reshaped.add(parent)
        if (this.#isDuePause()) yield
      }
      for (const ids of [edited, reshaped]) {
        for (const id of ids) {
          if (!earlier.has(id)) earlier.set(id, this.of(id))
          if (this.#isDuePause()) yield
        }
      }
    }
    yield* this.#measure(due, earlier)
    const moves: Moved[] = []
    for (const [id, extent] of earlier) {
      const now = this.#own.get(id) ?? extent
      const before = boxOfExtent(extent)
      const after = sameExtent(extent, now) ? before : boxOfExtent(now)
      moves.push({ id, before, after, edited: edited.has(id), reshaped: reshaped.has(id) })
      if (this.#isDuePause()) yield
    }
    return moves
  }

  /** Measures what is due, and adds to it each holder whose edge may have moved. Most moves are well inside. */
  *#measure(due: Set<Id>, earlier: Map<Id, Extent>): Steps {
    const replace = (id: Id, extent: Extent): Extent => {
      const before = earlier.get(id) ?? this.of(id)
      earlier.set(id, before)
      this.#own.set(id, extent)
      return before
    }
    const settle = (id: Id, extent: Extent): void => {
      const before = replace(id, extent)
      if (sameExtent(before, extent)) return
      for (const holder of this.#graph.parents(id)) {
        this.#outlines.get(holder)?.moved(id)
        if (!due.has(holder) && movesEdge(this.of(holder), before, extent)) due.add(holder)
      }
    }
    for (const id of due) {
      if (id[0] !== 'n') continue
      const node = this.#graph.get(id)
      settle(id, isNode(node) ? addPoint(emptyExtent(), node.lon, node.lat) : emptyExtent())
      if (this.#isDuePause()) yield
    }
    for (const id of due) {
      if (id[0] !== 'w') continue
      settle(id, yield* this.#outline(id).measure(this.of))
      if (this.#isDuePause()) yield
    }

    const relations = new Set([...due].filter((id) => id[0] === 'r'))
    for (const id of relations) for (const holder of this.#graph.parents(id)) relations.add(holder)
    const parentsOf = new Map<Id, Id[]>()
    for (const id of relations) {
      const outline = this.#outline(id)
      const extent = yield* outline.measure(this.of)
      for (const inner of outline.relations) {
        if (!relations.has(inner)) addExtent(extent, this.of(inner))
        else if (!parentsOf.get(inner)?.push(id)) parentsOf.set(inner, [id])
      }
      replace(id, extent)
    }
    if (parentsOf.size > 0) spreadUpward(this.#own, parentsOf)
  }

  #isDuePause(): boolean {
    return ++this.#visited % STRIDE === 0
  }

  #outline(id: Id): Outline {
    const outline = this.#outlines.get(id) ?? new Outline(refsOf(this.#graph.get(id)))
    if (outline.large) this.#outlines.set(id, outline)
    return outline
  }
}
