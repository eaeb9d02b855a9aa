import type { Base } from '../base/base.ts'
import { atOnce, type Steps } from '../concurrency/steps.ts'
import type { BBox } from '../geometry/bbox.ts'
import { addExtent, addPoint, boxOfExtent, type Extent, emptyExtent, SIDES, spreadUpward } from './extent.ts'
import { type BoxColumns, PackedTree } from './packed-tree.ts'
import { RowSet } from './row-set.ts'

/** Objects, or children of them, between two chances to pause. */
const STRIDE = 4096

const built = new WeakMap<Base, BaseIndex>()

/** Where a base's objects are, by their index in it. */
export class BaseIndex {
  readonly #base: Base
  /** Of the ways and relations, end to end. */
  readonly #extents: Float64Array
  #nodes!: PackedTree
  #parents!: PackedTree

  /** A base never changes, so every index over it shares one. */
  static of(base: Base): BaseIndex {
    return atOnce(BaseIndex.build(base))
  }

  /** The same, with chances to pause. */
  static *build(base: Base): Steps<BaseIndex> {
    let index = built.get(base)
    if (index) return index
    index = new BaseIndex(base)
    const { lats, lons } = base
    yield* index.#measure()
    index.#nodes = yield* PackedTree.build({ west: lons, south: lats, east: lons, north: lats })
    index.#parents = yield* PackedTree.build(yield* index.#boxes())
    built.set(base, index)
    return index
  }

  private constructor(base: Base) {
    this.#base = base
    this.#extents = new Float64Array((base.size - base.counts.nodes) * SIDES)
  }

  extentAt(index: number): Extent {
    const { lats, lons, counts, size } = this.#base
    const extent = emptyExtent()
    if (index < 0 || index >= size) return extent
    if (index < counts.nodes) return addPoint(extent, lons[index], lats[index])
    for (let side = 0; side < SIDES; side++)
      extent[side] = this.#extents[(index - counts.nodes) * SIDES + side]
    return extent
  }

  search(box: BBox): RowSet {
    const found = new RowSet(this.#base.size)
    this.#nodes.search(box, found, 0)
    this.#parents.search(box, found, this.#base.counts.nodes)
    return found
  }

  *#boxes(): Steps<BoxColumns> {
    const { size, counts } = this.#base
    const [west, south, east, north] = Array.from({ length: 4 }, () => new Float64Array(size - counts.nodes))
    const columns = { west, south, east, north }
    for (let row = 0; row < west.length; row += STRIDE)
      yield this.#fillBoxes(columns, row, Math.min(west.length, row + STRIDE))
    return columns
  }

  #fillBoxes({ west, south, east, north }: BoxColumns, start: number, end: number): void {
    const extents = this.#extents
    const extent = emptyExtent()
    for (let row = start; row < end; row++) {
      for (let side = 0; side < SIDES; side++) extent[side] = extents[row * SIDES + side]
      const box = boxOfExtent(extent)
      west[row] = box.west
      south[row] = box.south
      east[row] = box.east
      north[row] = box.north
    }
  }

  /** The loops are in plain methods, which are compiled much sooner than a generator is. */
  *#measure(): Steps {
    const { counts, size } = this.#base
    const relations = new Map<number, Extent>()
    const parentsOf = new Map<number, number[]>()
    let index = counts.nodes
    for (; index < counts.nodes + counts.ways; yield) index = this.#measureWays(index)
    for (; index < size; yield) relations.set(index, this.#measureRelation(index++, parentsOf))
    spreadUpward(relations, parentsOf)
    for (const [index, extent] of relations) this.#store(index, extent)
  }

  /** Measures a stride of ways from `first` on, and gives the index of the next. */
  #measureWays(first: number): number {
    const base = this.#base
    const { lats, lons, counts } = base
    let index = first
    for (let work = 0; work < STRIDE && index < counts.nodes + counts.ways; index++) {
      const extent = emptyExtent()
      const nodes = base.childrenAt(index)
      for (let at = 0; at < nodes.length; at++)
        if (nodes[at] < lats.length) addPoint(extent, lons[nodes[at]], lats[nodes[at]])
      this.#store(index, extent)
      work += 1 + nodes.length
    }
    return index
  }

  /** Of its nodes and ways. It is entered in `parentsOf` for the relations in it. */
  #measureRelation(index: number, parentsOf: Map<number, number[]>): Extent {
    const { counts, size } = this.#base
    const extent = emptyExtent()
    const members = this.#base.childrenAt(index)
    for (let at = 0; at < members.length; at++) {
      const member = members[at]
      if (member < counts.nodes + counts.ways) addExtent(extent, this.extentAt(member))
      else if (member < size && !parentsOf.get(member)?.push(index)) parentsOf.set(member, [index])
    }
    return extent
  }

  #store(index: number, extent: Extent): void {
    const start = (index - this.#base.counts.nodes) * SIDES
    for (let side = 0; side < SIDES; side++) this.#extents[start + side] = extent[side]
  }
}
