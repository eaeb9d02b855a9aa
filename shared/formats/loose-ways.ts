import type { BaseBuilder } from '../base/builder.ts'
import { isLong } from '../base/id-code.ts'
import { Places } from '../geometry/places.ts'
import type { Id } from '../model/id.ts'
import type { Element } from './element.ts'
import type { LoosePoints } from './intake.ts'
import type { Remarks } from './remarks.ts'

const GAP = -1

/**
 * The ways of an Overpass answer that have positions and no node ids, as members have with `out geom`. Once
 * the file is read, those that it has nowhere else get its nodes where they lie on one, and new nodes otherwise.
 */
export class LooseWays {
  readonly #places = new Places()
  readonly #ways = new Map<Id, { readonly element?: Element; readonly places: readonly number[] }>()
  #parts = 0

  get objects(): number {
    return this.#places.size + this.#ways.size
  }

  get parts(): number {
    return this.#parts
  }

  add(way: Element | Id, points: LoosePoints): void {
    const [id, element] = typeof way === 'string' ? [way] : [way.feature.id, way]
    if (!element && this.#ways.has(id)) return
    const places = points.map((point) => (point ? this.#places.add(point.lon, point.lat) : GAP))
    this.#ways.set(id, { element, places: places.filter((place, i) => place !== places[i - 1]) })
    this.#parts += points.length
  }

  addTo(builder: BaseBuilder, remarks: Remarks): void {
    if (this.#ways.size === 0) return
    const [nodes, ways] = builder.rows
    const known = new Set<Id>()
    for (const [at, code] of ways.ids.view.entries()) if (ways.hasChildren(at)) known.add(`w${code}`)
    const nodeAt = new Map<number, Id>()
    let lowest = 0
    builder.addLocated()
    for (const [at, code] of nodes.ids.view.entries()) {
      if (isLong(code)) continue
      lowest = Math.min(lowest, code)
      const place = this.#places.find(nodes.lons.values[at], nodes.lats.values[at])
      if (place >= 0) nodeAt.set(place, `n${code}`)
    }
    const nodeOf = (place: number): Id => {
      const id = nodeAt.get(place) ?? `n${--lowest}`
      // A gap is a node that the map lacks, so that no line is drawn across it.
      if (place === GAP || nodeAt.has(place)) return id
      nodeAt.set(place, id)
      builder.add({ id, lat: this.#places.latOf(place), lon: this.#places.lonOf(place), tags: {} })
      return id
    }
    for (const [id, { element, places }] of this.#ways) {
      const isDrawn = places.filter((place) => place !== GAP).length > 1
      if (known.has(id) || !isDrawn) {
        if (element) builder.add(element.feature, element.meta)
        continue
      }
      builder.add({ id, nodes: places.map(nodeOf), tags: element?.feature.tags ?? {} }, element?.meta)
      builder.upload = 'never'
      remarks.add('nodes-made-up', id)
    }
  }
}
