import type { Base } from '../base/base.ts'
import { atOnce, type Steps } from '../edits/work.ts'
import type { BBox } from '../geometry/bbox.ts'
import { addExtent, addPoint, boxOfExtent, type Extent, emptyExtent, SIDES, spreadUpward } from './extent.ts'
import { type BoxColumns, PackedTree } from './packed-tree.ts'
import { RowSet } from './row-set.ts'

/** Objects between two chances to pause. */
const STRIDE = 256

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
    for (let row = 0; row < west.length; row++) {
      const box = boxOfExtent(this.extentAt(counts.nodes + row))
      west[row] = box.west
      south[row] = box.south
      east[row] = box.east
      north[row] = box.north
      if (row % STRIDE === 0) yield
    }
    return { west, south, east, north }
  }

  *#measure(): Steps {
    const base = this.#base
    const { lats, lons, counts, size } = base
    const firstRelation = counts.nodes + counts.ways
    const relations = new Map<number, Extent>()
    const parentsOf = new Map<number, number[]>()
    for (let index = counts.nodes; index < size; index++) {
      const extent = emptyExtent()
      const children = base.childrenAt(index)
      for (let at = 0; at < children.length; at++) {
        const child = children[at]
        if (child < counts.nodes) addPoint(extent, lons[child], lats[child])
        else if (child < firstRelation) addExtent(extent, this.extentAt(child))
        else if (child < size && !parentsOf.get(child)?.push(index)) parentsOf.set(child, [index])
      }
      if (index < firstRelation) this.#store(index, extent)
      else relations.set(index, extent)
      if (index % STRIDE === 0 || children.length > STRIDE) yield
    }
    spreadUpward(relations, parentsOf)
    for (const [index, extent] of relations) this.#store(index, extent)
  }

  #store(index: number, extent: Extent): void {
    const start = (index - this.#base.counts.nodes) * SIDES
    for (let side = 0; side < SIDES; side++) this.#extents[start + side] = extent[side]
  }
}
