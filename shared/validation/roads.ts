import { BBox } from '../geometry/bbox.ts'
import type { Position } from '../geometry/distance.ts'
import { type Feature, isWay, type Node, type Way } from '../model/feature.ts'
import type { Graph } from '../model/graph.ts'
import type { Id } from '../model/id.ts'
import type { Tags } from '../model/tags.ts'
import { BoxTree } from '../spatial/index.ts'

/** What the geometric rules need of a way that people travel along. */
export interface Road {
  readonly id: Id
  /** The value of `highway`. */
  readonly kind: string
  /** Roads meet only on the same storey. */
  readonly storey: string
  readonly first: Id
  readonly last: Id
  /** Longitude and latitude of each node, NaN for one that the map lacks. Longitude runs on past ±180. */
  readonly points: readonly number[]
  readonly box: BBox
}

const NOT_TRAVELLED = new Set(
  `no proposed planned construction abandoned disused razed dismantled platform bus_stop elevator rest_area
  services traffic_island emergency_bay street_lamp via_ferrata`.split(/\s+/),
)

export function isRoad(feature: Feature | null | undefined): feature is Way {
  if (!isWay(feature) || feature.nodes.length < 2) return false
  const { highway, area } = feature.tags
  return highway !== undefined && !NOT_TRAVELLED.has(highway) && area !== 'yes'
}

/** Equal for things at the same height, as far as tags tell. */
export function storeyOf({ layer, level, bridge, tunnel, indoor }: Tags): string {
  const is = (value: string | undefined): boolean => value !== undefined && value !== 'no'
  const structure = is(bridge) ? 'bridge' : is(tunnel) && tunnel !== 'building_passage' ? 'tunnel' : ''
  return `${Number(layer ?? 0)} ${level ?? 0} ${structure}${is(indoor) ? ' indoor' : ''}`
}

export { trafficOf as directionOf } from '../topology/traffic.ts'

export function pointOf({ points }: Road, index: number): Position {
  return { lon: nearLongitude(points[2 * index], 0), lat: points[2 * index + 1] }
}

/** The same meridian, written within half a turn of `reference`. */
export function nearLongitude(lon: number, reference: number): number {
  return Math.abs(lon - reference) <= 180 ? lon : lon - 360 * Math.round((lon - reference) / 360)
}

/** The box round a road's nodes from `start` up to `end`. */
export function stretchOf(points: readonly number[], start: number, end: number): BBox {
  let west = Infinity
  let south = Infinity
  let east = -Infinity
  let north = -Infinity
  for (let i = 2 * Math.max(0, start); i < Math.min(2 * end, points.length); i += 2) {
    if (points[i] < west) west = points[i]
    if (points[i] > east) east = points[i]
    if (points[i + 1] < south) south = points[i + 1]
    if (points[i + 1] > north) north = points[i + 1]
  }
  if (west > east) return BBox.EMPTY
  if (east - west >= 360) return new BBox(-180, south, 180, north)
  return new BBox(nearLongitude(west, 0), south, nearLongitude(east, 0), north)
}

/** The road as it was, with the same nodes, and which nodes have changed since. */
interface Earlier {
  readonly road: Road
  readonly changed: ReadonlySet<Id>
}

export function traceRoad(graph: Graph, { id, nodes, tags }: Way, earlier?: Earlier): Road {
  const points = new Array<number>(2 * nodes.length).fill(Number.NaN)
  let lon: number | undefined
  for (let i = 0; i < nodes.length; i++) {
    // A longitude that has run on past 180 is no longer the node's own.
    const isKnown = earlier && Math.abs(earlier.road.points[2 * i]) < 180 && !earlier.changed.has(nodes[i])
    const node = isKnown ? pointOf(earlier.road, i) : (graph.get(nodes[i]) as Node | undefined)
    if (!node) continue
    lon = nearLongitude(node.lon, lon ?? 0)
    points[2 * i] = lon
    points[2 * i + 1] = node.lat
  }
  const box = stretchOf(points, 0, nodes.length)
  return {
    id,
    kind: tags.highway,
    storey: storeyOf(tags),
    first: nodes[0],
    last: nodes[nodes.length - 1],
    points,
    box,
  }
}

/** Every road of a map, by id and by place. */
export class Roads {
  readonly #graph: Graph
  /** A road's cell stays in the tree while the road is replaced. */
  readonly #cells = new Map<Id, { road: Road }>()
  readonly #tree = new BoxTree<{ road: Road }>()

  constructor(graph: Graph) {
    this.#graph = graph
  }

  get(id: Id): Road | undefined {
    return this.#cells.get(id)?.road
  }

  *all(): Iterable<Road> {
    for (const { road } of this.#cells.values()) yield road
  }

  meeting(box: BBox): Road[] {
    return this.#tree.list(box).map(({ road }) => road)
  }

  /** Takes a way as it now is. If nothing has changed but some of its nodes, those are among `changed`. */
  set(id: Id, way: Feature | undefined, changed?: ReadonlySet<Id>): Road | undefined {
    const known = this.#cells.get(id)
    if (!isRoad(way)) {
      if (known) this.#tree.delete(known)
      this.#cells.delete(id)
      return undefined
    }
    const road = traceRoad(this.#graph, way, known && changed && { road: known.road, changed })
    const cell = known ?? { road }
    if (!known?.road.box.equals(road.box)) this.#tree.set(cell, road.box)
    cell.road = road
    this.#cells.set(id, cell)
    return road
  }
}
