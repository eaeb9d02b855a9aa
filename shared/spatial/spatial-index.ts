import { Base } from '../base/base.ts'
import { BaseBuilder } from '../base/builder.ts'
import type { BBox } from '../geometry/bbox.ts'
import type { Position } from '../geometry/distance.ts'
import { type Change, invert } from '../model/change.ts'
import type { Feature } from '../model/feature.ts'
import { EMPTY_GRAPH, Layer } from '../model/graph.ts'
import { compareIds, type Id } from '../model/id.ts'
import { BaseIndex } from './base-index.ts'
import { BoxTree } from './box-tree.ts'
import { boxOfExtent } from './extent.ts'
import { Extents, type Moved } from './extents.ts'
import { circlesAround, type Neighbour, Neighbours } from './nearest.ts'

export interface NearestOptions {
  readonly limit?: number
  /** In metres. */
  readonly within?: number
  accept?(feature: Feature): boolean
}

/**
 * Finds objects by place. A way's box holds its nodes, and a relation's all that is in it at any depth.
 * The base has a packed tree that never changes; what edits have moved is hidden there and kept in a second.
 */
export class SpatialIndex {
  readonly #graph: Layer
  readonly #base: Base
  readonly #baseIndex: BaseIndex
  readonly #extents: Extents
  /** 1 for each object of the base that is in `#displaced`. */
  readonly #hidden: Uint8Array
  /** What has been made, deleted or moved since the base. */
  readonly #displaced = new Set<Id>()
  readonly #tree: BoxTree<Id>

  /** `graph` lies directly over a base, or over nothing, and may already hold edits. */
  constructor(graph: Layer) {
    const base = graph.under === EMPTY_GRAPH ? new BaseBuilder().build() : graph.under
    if (!(base instanceof Base)) throw new TypeError('A spatial index needs a layer directly over a base')
    this.#graph = graph
    this.#base = base
    this.#baseIndex = BaseIndex.of(base)
    this.#hidden = new Uint8Array(base.size)
    this.#extents = new Extents(graph, (id) => this.#baseIndex.extentAt(base.indexOf(id)))
    const moves = this.#extents.apply(graph.changes()).filter((moved) => this.#displace(moved))
    this.#tree = new BoxTree(moves.map(({ id, after }) => [id, after]))
  }

  /** Catches up with changes, in their order, that the graph has already taken. */
  apply(changes: readonly Change[]): Moved[] {
    const moves = this.#extents.apply(changes)
    for (const moved of moves) if (this.#displace(moved)) this.#tree.set(moved.id, moved.after)
    return moves
  }

  /** What `apply` would have returned for the latest changes, had it been given them all at once. */
  movedBy(changes: readonly Change[]): Moved[] {
    const undo = invert(changes).reverse()
    const past = new Layer(this.#graph)
    past.apply(undo)
    const moves = new Extents(past, this.#extents.of).apply(undo)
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
    const first = after === undefined ? 0 : indexAfter(base, after)
    const indexes = box ? this.#baseIndex.search(box) : new Uint32Array(base.size).map((_, index) => index)
    let count = 0
    for (const index of indexes) if (index >= first && !this.#hidden[index]) indexes[count++] = index
    const displaced = [...(box ? this.#tree.search(box) : this.#displaced)]
      .filter(
        (id) => this.#graph.edited.get(id) !== null && (after === undefined || compareIds(id, after) > 0),
      )
      .sort(compareIds)
    return Object.assign(merge(base, indexes.subarray(0, count), displaced), {
      size: count + displaced.length,
    })
  }

  /** The nodes and ways nearest to a point, nearest first. */
  nearest(point: Position, { limit = 1, within, accept }: NearestOptions = {}): Neighbour[] {
    let found: Neighbour[] = []
    for (const { radius, box } of circlesAround(point, within)) {
      const neighbours = new Neighbours(this.#graph, point, radius, limit)
      for (const id of this.scan(box)) {
        const feature = id[0] === 'r' ? undefined : this.#graph.get(id)
        if (feature && (!accept || accept(feature))) neighbours.offer(feature)
      }
      found = neighbours.list()
      if (found.length >= limit) break
    }
    return found
  }

  /** Whether the object needs a new place in the second tree. If so, it is hidden in the first. */
  #displace({ id, before, after, edited, reshaped }: Moved): boolean {
    // One with no place can come and go with no change of box.
    if (before.equals(after) && (after.isValid || !(edited && reshaped))) return false
    const index = this.#base.indexOf(id)
    if (index >= 0) this.#hidden[index] = 1
    this.#displaced.add(id)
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

function* merge(base: Base, indexes: Uint32Array, others: readonly Id[]): Generator<Id> {
  let next = 0
  for (const index of indexes) {
    const id = base.idAt(index)
    while (next < others.length && compareIds(others[next], id) < 0) yield others[next++]
    yield id
  }
  yield* others.slice(next)
}
