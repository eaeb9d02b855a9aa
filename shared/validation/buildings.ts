import { isArea, isMultipolygon } from '../geometry/area.ts'
import { BBox } from '../geometry/bbox.ts'
import { positionsOf } from '../geometry/rings.ts'
import type { Feature } from '../model/feature.ts'
import type { Graph } from '../model/graph.ts'
import type { Id } from '../model/id.ts'
import type { Tags } from '../model/tags.ts'
import { addPoint, boxOfExtent, emptyExtent } from '../spatial/extent.ts'
import { BoxTree } from '../spatial/index.ts'
import { looseEnds, outlineOf, waysOfArea } from '../topology/outline.ts'

export interface Building {
  /** Buildings are in each other's way only on the same storey. */
  readonly storey: string
  /** Of all its rings, in no order. Each is four numbers: the longitude and latitude of its two ends. */
  readonly sides: readonly number[]
  readonly box: BBox
  /** In square metres, once it has been asked for. */
  area?: number
}

/** These stand over other buildings, or where others stood. */
const NO_OBSTACLE = /^(no|roof|canopy|carport|bridge|construction|ruins|demolished|proposed)$/

const GROUND = '0,0,0,0 '
const TRACES_KEPT = 2000

export function isBuilding(feature: Feature | null | undefined): boolean {
  const kind = feature?.tags.building
  return !!feature && kind !== undefined && !NO_OBSTACLE.test(kind) && isArea(feature)
}

function storeyOf(tags: Tags): string {
  if (!(tags.layer || tags.level || tags['building:min_level'] || tags.min_height || tags.location))
    return GROUND
  const floor = [tags.layer, tags.level, tags['building:min_level'], tags.min_height].map(
    (text) => Number.parseFloat(text) || 0,
  )
  return `${floor} ${tags.location ?? ''}`
}

/** Whether a change of tags is nothing to the buildings around. */
export function sameObstacle(a: Feature, b: Feature): boolean {
  const was = isBuilding(a)
  return was === isBuilding(b) && (!was || storeyOf(a.tags) === storeyOf(b.tags))
}

/** Where the buildings of a map are. A town has many, so outlines are kept only of those lately looked at. */
export class Buildings {
  /** Those that have had more neighbours than are compared. */
  readonly crowded = new Set<Id>()
  readonly #graph: Graph
  readonly #boxes = new Map<Id, BBox>()
  readonly #traced = new Map<Id, Building>()
  readonly #tree = new BoxTree<Id>()

  constructor(graph: Graph) {
    this.#graph = graph
  }

  ids(): Iterable<Id> {
    return this.#boxes.keys()
  }

  meeting(...boxes: BBox[]): Set<Id> {
    return this.#tree.search(...boxes)
  }

  /** Takes an object as it now is. Gives the boxes that it had and has as a building. */
  update(id: Id): BBox[] {
    this.#traced.delete(id)
    const [before, after] = [this.#boxes.get(id), this.trace(id)?.box]
    if (after) this.#boxes.set(id, after)
    else this.#boxes.delete(id)
    if (before || after) this.#tree.set(id, after ?? BBox.EMPTY)
    return [before, after].filter((box) => box !== undefined)
  }

  /** Undefined for anything but a building whose whole outline the map has. */
  trace(id: Id): Building | undefined {
    const known = this.#traced.get(id)
    const building = known ?? this.#outline(id)
    if (known || !building) return building
    if (this.#traced.size >= TRACES_KEPT) this.forgetOutlines()
    this.#traced.set(id, building)
    return building
  }

  forgetOutlines(): void {
    this.#traced.clear()
  }

  #outline(id: Id): Building | undefined {
    const get: Graph['get'] = (ref) => this.#graph.get(ref)
    const feature = get(id)
    if (!feature || !isBuilding(feature)) return undefined
    const ways = waysOfArea(get, feature)
    if (looseEnds(ways).size > 0 || (isMultipolygon(feature) && outlineOf(get, feature).lacking.length > 0))
      return undefined
    const sides: number[] = []
    const extent = emptyExtent()
    for (const { nodes } of ways) {
      const points = positionsOf({ get }, nodes)
      if (!points) return undefined
      for (let i = 0; i < points.length; i++) {
        const { lon, lat } = points[i]
        addPoint(extent, lon, lat)
        if (i > 0) sides.push(points[i - 1].lon, points[i - 1].lat, lon, lat)
      }
    }
    return sides.length > 0 ? { storey: storeyOf(feature.tags), sides, box: boxOfExtent(extent) } : undefined
  }
}
