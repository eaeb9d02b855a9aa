import type { Base } from '../base/base.ts'
import { BaseNode } from '../base/base-node.ts'
import { hasAreaTags, isMultipolygon } from '../geometry/area.ts'
import type { Position } from '../geometry/distance.ts'
import { plainOutline } from '../geometry/surface.ts'
import type { GeoJsonBytes } from './geojson-bytes.ts'

/** A relation with more positions needs pauses, so it is not plain. */
const MAX_POSITIONS = 100_000

/**
 * Writes the common features straight from a base's columns: tagged points, lines, simple surfaces and routes
 * that no edit has touched. Each comes out as from `geoJsonOf`, which is left all that needs thought.
 */
export class PlainFeatures {
  readonly #base: Base
  readonly #out: GeoJsonBytes
  readonly #isEdited: (index: number) => boolean

  constructor(base: Base, out: GeoJsonBytes, isEdited: (index: number) => boolean) {
    this.#base = base
    this.#out = out
    this.#isEdited = isEdited
  }

  /** False, with nothing written, for an object that is not plain. */
  write(index: number): boolean {
    const base = this.#base
    if (this.#isEdited(index) || !base.isTaggedAt(index)) return false
    if (index >= base.counts.nodes) return this.#isWay(index) ? this.#way(index) : this.#relation(index)
    this.#out.begin(base.idAt(index), base.tagsAt(index), 'Point')
    this.#out.position(base.lons[index], base.lats[index])
    this.#out.end()
    return true
  }

  #way(index: number): boolean {
    const base = this.#base
    const out = this.#out
    const nodes = base.childrenAt(index)
    if (!this.#isOneLine(nodes)) return false
    const tags = base.tagsAt(index)
    if (nodes.length > 3 && nodes[0] === nodes[nodes.length - 1] && hasAreaTags(tags)) {
      const ring: Position[] = []
      for (let i = 0; i < nodes.length; i++) ring.push(new BaseNode(base, nodes[i]))
      const outline = plainOutline(ring)
      if (!outline) return false
      out.begin(base.idAt(index), tags, 'Polygon')
      out.open()
      out.open()
      for (const { lon, lat } of outline) out.position(lon, lat)
      out.close()
      out.close()
    } else {
      out.begin(base.idAt(index), tags, 'LineString')
      this.#line(nodes)
    }
    out.end()
    return true
  }

  #relation(index: number): boolean {
    const base = this.#base
    const [id, tags] = [base.idAt(index), base.tagsAt(index)]
    if (isMultipolygon({ id, tags, members: [] })) return false
    const lines: Uint32Array[] = []
    let [whole, positions] = [true, 0]
    for (const member of new Set(base.childrenAt(index))) {
      if (this.#isEdited(member)) return false
      whole &&= member < base.size
      if (!this.#isWay(member)) continue
      const nodes = base.childrenAt(member)
      positions += nodes.length
      if (positions > MAX_POSITIONS || !this.#isOneLine(nodes)) return false
      lines.push(nodes)
    }
    if (lines.length === 0) return false
    this.#out.begin(id, tags, 'MultiLineString')
    this.#out.open()
    for (const nodes of lines) this.#line(nodes)
    this.#out.close()
    this.#out.end(whole)
    return true
  }

  #isWay(index: number): boolean {
    const { nodes, ways } = this.#base.counts
    return index >= nodes && index < nodes + ways
  }

  /** Whether the base has all of these nodes as they are now, with no leap over the antimeridian. */
  #isOneLine(nodes: Uint32Array): boolean {
    const { lons, size } = this.#base
    for (let i = 0; i < nodes.length; i++) {
      if (nodes[i] >= size || this.#isEdited(nodes[i])) return false
      if (i > 0 && Math.abs(lons[nodes[i]] - lons[nodes[i - 1]]) > 180) return false
    }
    return nodes.length > 1
  }

  #line(nodes: Uint32Array): void {
    const { lons, lats } = this.#base
    this.#out.open()
    for (let i = 0; i < nodes.length; i++) this.#out.position(lons[nodes[i]], lats[nodes[i]])
    this.#out.close()
  }
}
