import type { Base } from '../base/base.ts'
import type { BBox } from '../geometry/bbox.ts'
import { addExtent, addPoint, boxOfExtent, type Extent, emptyExtent, SIDES, spreadUpward } from './extent.ts'
import { PackedTree } from './packed-tree.ts'

const built = new WeakMap<Base, BaseIndex>()

/** Where a base's objects are, by their index in it. */
export class BaseIndex {
  readonly #base: Base
  /** Of the ways and relations, end to end. */
  readonly #extents: Float64Array
  readonly #nodes: PackedTree
  readonly #parents: PackedTree

  /** A base never changes, so every index over it shares one. */
  static of(base: Base): BaseIndex {
    const index = built.get(base) ?? new BaseIndex(base)
    built.set(base, index)
    return index
  }

  private constructor(base: Base) {
    const { lats, lons, counts } = base
    const count = counts.ways + counts.relations
    this.#base = base
    this.#extents = new Float64Array(count * SIDES)
    this.#measure()
    const [west, south, east, north] = Array.from({ length: 4 }, () => new Float64Array(count))
    for (let row = 0; row < count; row++) {
      const box = boxOfExtent(this.extentAt(counts.nodes + row))
      west[row] = box.west
      south[row] = box.south
      east[row] = box.east
      north[row] = box.north
    }
    this.#nodes = new PackedTree({ west: lons, south: lats, east: lons, north: lats })
    this.#parents = new PackedTree({ west, south, east, north })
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

  /** Ascending. */
  search(box: BBox): Uint32Array {
    const nodes = this.#nodes.search(box)
    const parents = this.#parents.search(box)
    const found = new Uint32Array(nodes.length + parents.length)
    found.set(nodes)
    for (let at = 0; at < parents.length; at++)
      found[nodes.length + at] = this.#base.counts.nodes + parents[at]
    return found
  }

  #measure(): void {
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
    }
    spreadUpward(relations, parentsOf)
    for (const [index, extent] of relations) this.#store(index, extent)
  }

  #store(index: number, extent: Extent): void {
    const start = (index - this.#base.counts.nodes) * SIDES
    for (let side = 0; side < SIDES; side++) this.#extents[start + side] = extent[side]
  }
}
