import { isArea, isMultipolygon } from '../geometry/area.ts'
import { BBox } from '../geometry/bbox.ts'
import type { Position } from '../geometry/distance.ts'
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
  /** Of all its rings, in no order. */
  readonly sides: readonly (readonly [Position, Position])[]
  readonly box: BBox
}

/** These stand over other buildings, or where others stood. */
const NO_OBSTACLE = /^(no|roof|canopy|carport|bridge|construction|ruins|demolished|proposed)$/

export function isBuilding(feature: Feature | null | undefined): boolean {
  const kind = feature?.tags.building
  return !!feature && kind !== undefined && !NO_OBSTACLE.test(kind) && isArea(feature)
}

function storeyOf(tags: Tags): string {
  const floor = [tags.layer, tags.level, tags['building:min_level'], tags.min_height].map(
    (text) => Number.parseFloat(text) || 0,
  )
  return `${floor} ${tags.location ?? ''}`
}

/** Whether a change of tags is nothing to the buildings around. */
export function sameObstacle(a: Feature, b: Feature): boolean {
  return isBuilding(a) === isBuilding(b) && (!isBuilding(a) || storeyOf(a.tags) === storeyOf(b.tags))
}

/** Where the buildings of a map are. Only their boxes are kept, as a town has many. */
export class Buildings {
  readonly #graph: Graph
  readonly #boxes = new Map<Id, BBox>()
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
    const [before, after] = [this.#boxes.get(id), this.trace(id)?.box]
    if (after) this.#boxes.set(id, after)
    else this.#boxes.delete(id)
    if (before || after) this.#tree.set(id, after ?? BBox.EMPTY)
    return [before, after].filter((box) => box !== undefined)
  }

  /** Undefined for anything but a building whose whole outline the map has. */
  trace(id: Id): Building | undefined {
    const get: Graph['get'] = (ref) => this.#graph.get(ref)
    const feature = get(id)
    if (!feature || !isBuilding(feature)) return undefined
    const ways = waysOfArea(get, feature)
    if (looseEnds(ways).size > 0 || (isMultipolygon(feature) && outlineOf(get, feature).lacking.length > 0))
      return undefined
    const sides: [Position, Position][] = []
    const extent = emptyExtent()
    for (const { nodes } of ways) {
      const points = positionsOf({ get }, nodes)
      if (!points) return undefined
      for (const [i, point] of points.entries()) {
        addPoint(extent, point.lon, point.lat)
        if (i > 0) sides.push([points[i - 1], point])
      }
    }
    return sides.length > 0 ? { storey: storeyOf(feature.tags), sides, box: boxOfExtent(extent) } : undefined
  }
}
