import { BBox } from '../geometry/bbox.ts'
import { distance, METRES_PER_DEGREE, type Position, project } from '../geometry/distance.ts'
import { type Feature, isNode, isWay } from '../model/feature.ts'
import type { Graph } from '../model/graph.ts'
import { compareIds } from '../model/id.ts'

export interface Neighbour {
  readonly feature: Feature
  readonly metres: number
}

const RADIANS = Math.PI / 180
const HALF_THE_EARTH = 180 * METRES_PER_DEGREE

/** Ever wider circles round a point, each with a box that holds it. The last has radius `within`. */
export function* circlesAround(point: Position, within = Infinity): Generator<{ radius: number; box: BBox }> {
  for (let radius = 25; radius < Math.min(within, HALF_THE_EARTH); radius *= 3) {
    yield { radius, box: boxAround(point, radius) }
  }
  yield { radius: within, box: boxAround(point, within) }
}

function boxAround({ lat, lon }: Position, metres: number): BBox {
  // The hair's breadth keeps a point on the circle inside the box, whatever the rounding.
  const degrees = metres / METRES_PER_DEGREE + 1e-9
  const [south, north] = [Math.max(-90, lat - degrees), Math.min(90, lat + degrees)]
  if (south === -90 || north === 90) return new BBox(-180, south, 180, north)
  const across = Math.asin(Math.min(1, Math.sin(degrees * RADIANS) / Math.cos(lat * RADIANS))) / RADIANS
  const { west, east } = BBox.around(lon, lat, across)
  return new BBox(west, south, east, north)
}

/** Metres to a node, or to the line of a way. Infinite for a relation, and for a way with no nodes here. */
export function distanceTo(graph: Graph, feature: Feature, point: Position): number {
  if (isNode(feature)) return distance(point, feature)
  let least = Infinity
  let previous: Feature | undefined
  for (const id of isWay(feature) ? feature.nodes : []) {
    const node = graph.get(id)
    if (isNode(node)) {
      least = Math.min(least, distance(point, node))
      if (isNode(previous)) least = Math.min(least, distance(point, footOf(point, previous, node)))
    }
    previous = node
  }
  return least
}

function footOf(point: Position, a: Position, b: Position): Position {
  const { along } = project(point, a, b)
  const turn = b.lon - a.lon
  return { lat: a.lat + along * (b.lat - a.lat), lon: a.lon + along * (turn - 360 * Math.round(turn / 360)) }
}

/** The nearest so far, within a radius. */
export class Neighbours {
  readonly #graph: Graph
  readonly #point: Position
  readonly #limit: number
  #radius: number
  #found: Neighbour[] = []

  constructor(graph: Graph, point: Position, radius: number, limit: number) {
    this.#graph = graph
    this.#point = point
    this.#radius = radius
    this.#limit = limit
  }

  offer(feature: Feature): void {
    const metres = distanceTo(this.#graph, feature, this.#point)
    if (metres === Infinity || !(metres <= this.#radius)) return
    if (this.#found.push({ feature, metres }) < 2 * this.#limit) return
    this.#found = this.list()
    this.#radius = this.#found.at(-1)?.metres ?? 0
  }

  /** Nearest first. */
  list(): Neighbour[] {
    return this.#found
      .sort((a, b) => a.metres - b.metres || compareIds(a.feature.id, b.feature.id))
      .slice(0, this.#limit)
  }
}
