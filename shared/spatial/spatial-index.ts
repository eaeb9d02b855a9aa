import { Base } from '../base/base.ts'
import { BaseBuilder } from '../base/builder.ts'
import { atOnce, type Steps } from '../concurrency/steps.ts'
import type { BBox } from '../geometry/bbox.ts'
import { type Change, invert } from '../model/change.ts'
import { EMPTY_GRAPH, Layer } from '../model/graph.ts'
import { compareIds, type Id } from '../model/id.ts'
import { BaseIndex } from './base-index.ts'
import { BoxTree } from './box-tree.ts'
import { boxOfExtent } from './extent.ts'
import { Extents, type Moved } from './extents.ts'
import { RowSet } from './row-set.ts'

/**
 * Finds objects by place. A way's box holds its nodes, and a relation's all that is in it at any depth.
 * The base has a packed tree that never changes; what edits have moved is hidden there and kept in a second.
 */
export class SpatialIndex {
  readonly #graph: Layer
  readonly #base: Base
  readonly #baseIndex: BaseIndex
  readonly #extents: Extents
  /** The objects of the base that are in `#displaced`. */
  readonly #hidden: RowSet
  /** What has been made, deleted or moved since the base, with its index there or -1. */
  readonly #displaced = new Map<Id, number>()
  readonly #tree = new BoxTree<Id>()

  /** `graph` lies directly over a base, or over nothing, and may already hold edits, which are its `changes`. */
  constructor(graph: Layer, changes: readonly Change[] = graph.changes()) {
    const base = graph.under === EMPTY_GRAPH ? new BaseBuilder().build() : graph.under
    if (!(base instanceof Base)) throw new TypeError('A spatial index needs a layer directly over a base')
    this.#graph = graph
    this.#base = base
    this.#baseIndex = BaseIndex.of(base)
    this.#hidden = new RowSet(base.size)
    this.#extents = new Extents(graph, (id) => this.#baseIndex.extentAt(base.indexOf(id)))
    this.apply(changes)
  }

  /** The same as the constructor, with chances to pause. The graph must stay as it is meanwhile. */
  static *build(graph: Layer, changes: readonly Change[]): Steps<SpatialIndex> {
    if (graph.under instanceof Base) yield* BaseIndex.build(graph.under)
    const index = new SpatialIndex(graph, [])
    yield* index.steps(changes, false)
    return index
  }

  /** Catches up with changes, in their order, that the graph has already taken. */
  apply(changes: readonly Change[]): Moved[] {
    return atOnce(this.steps(changes))
  }

  /** The same, with chances to pause. The index must not be read meanwhile. `withHolders` is as for `Extents.apply`. */
  *steps(changes: readonly Change[], withHolders = true): Steps<Moved[]> {
    const moves = yield* this.#extents.apply(changes, withHolders)
    for (const moved of moves) {
      if (!this.#displace(moved)) continue
      this.#tree.set(moved.id, moved.after)
      yield
    }
    return moves
  }

  /** What `apply` would have returned for the latest changes, had it been given them all at once. */
  movedBy(changes: readonly Change[]): Moved[] {
    const undo = invert(changes).reverse()
    const past = new Layer(this.#graph)
    past.apply(undo)
    const moves = atOnce(new Extents(past, this.#extents.of).apply(undo))
    return moves.map((moved) => ({ ...moved, before: moved.after, after: moved.before }))
  }

  /** Empty for an object that is absent, or that has no node in the map. */
  boxOf(id: Id): BBox {
    return boxOfExtent(this.#extents.of(id))
  }

  /** The objects whose box meets `box`, in `compareIds` order. */
  search(box: BBox): Id[] {
    return [...this.scan(box)]
  }

  /**
   * The same, to be read once and at leisure: later edits do not disturb it. Without a box it has every
   * object, those with no place too. It starts after the id `after`.
   */
  scan(box: BBox | undefined, after?: Id): Iterable<Id> & { readonly size: number } {
    const base = this.#base
    const rows = box ? this.#baseIndex.search(box) : RowSet.all(base.size)
    rows.subtract(this.#hidden)
    const others: Id[] = []
    for (const id of box ? this.#tree.search(box) : this.#displaced.keys()) {
      if (this.#graph.edited.get(id) === null) continue
      const index = this.#displaced.get(id) ?? -1
      if (index >= 0) rows.add(index)
      else if (after === undefined || compareIds(id, after) > 0) others.push(id)
    }
    if (after !== undefined) rows.dropBefore(indexAfter(base, after))
    return Object.assign(merge(base, rows, others), { size: rows.count() + others.length })
  }

  /** Whether the object needs a new place in the second tree. If so, it is hidden in the first. */
  #displace({ id, before, after, edited, reshaped }: Moved): boolean {
    // One with no place can come and go with no change of box.
    if (before.equals(after) && (after.isValid || !(edited && reshaped))) return false
    if (this.#displaced.has(id)) return true
    const index = this.#base.indexOf(id)
    if (index >= 0) this.#hidden.add(index)
    this.#displaced.set(id, index)
    return true
  }
}

function indexAfter(base: Base, id: Id): number {
  let [low, high] = [0, base.size]
  while (low < high) {
    const middle = (low + high) >>> 1
    if (compareIds(base.idAt(middle), id) > 0) high = middle
    else low = middle + 1
  }
  return low
}

function* merge(base: Base, rows: RowSet, others: Id[]): Generator<Id> {
  others.sort(compareIds)
  let next = 0
  for (let index = rows.next(0); index >= 0; index = rows.next(index + 1)) {
    const id = base.idAt(index)
    while (next < others.length && compareIds(others[next], id) < 0) yield others[next++]
    yield id
  }
  yield* others.slice(next)
}
