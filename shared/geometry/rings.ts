import { atOnce } from '../concurrency/steps.ts'
import { isNode, isWay, type Node, type Relation } from '../model/feature.ts'
import type { Graph } from '../model/graph.ts'
import type { Id } from '../model/id.ts'
import { crossesAntimeridian } from './antimeridian.ts'
import type { Position } from './distance.ts'
import type { Polygon, Ring } from './faces.ts'
import { surfaceOf } from './surface.ts'

export type { Polygon, Ring }

/**
 * Joins node lists end to end, turning them as needed. `open` holds the runs that do not close. A run that
 * comes back to a node, as where two rings touch, is cut into a ring there.
 */
export function joinRings(lines: readonly (readonly Id[])[]): { rings: Id[][]; open: Id[][] } {
  const unused = new Set(lines.filter((line) => line.length > 1))
  const byEnd = new Map<Id, (readonly Id[])[]>()
  for (const line of unused) {
    for (const end of [line[0], line[line.length - 1]]) {
      if (!byEnd.get(end)?.push(line)) byEnd.set(end, [line])
    }
  }
  const rings: Id[][] = []
  const open: Id[][] = []
  const take = (end: Id): readonly Id[] | undefined => {
    const waiting = byEnd.get(end) ?? []
    for (let line = waiting.pop(); line; line = waiting.pop()) {
      if (unused.delete(line)) return line[0] === end ? line : line.toReversed()
    }
    return undefined
  }
  const follow = (start: readonly Id[]): Id[] => {
    const run: Id[] = []
    const places = new Map<Id, number>()
    for (let line: readonly Id[] | undefined = start; line; ) {
      for (const node of line) {
        const place = places.get(node)
        if (place === undefined) places.set(node, run.push(node) - 1)
        else {
          const loop = run.splice(place + 1)
          for (const passed of loop) places.delete(passed)
          if (loop.length > 1) rings.push([node, ...loop, node])
        }
      }
      line = run.length > 1 ? take(run[run.length - 1]) : undefined
    }
    return run
  }
  for (const line of unused) {
    unused.delete(line)
    const run = follow(follow(line).reverse()).reverse()
    if (run.length > 1) open.push(run)
  }
  return { rings, open }
}

/** The positions of nodes, or undefined if the map lacks one of them. */
export function positionsOf(graph: Pick<Graph, 'get'>, nodes: readonly Id[]): Node[] | undefined {
  const found = nodes.map((id) => graph.get(id))
  return found.every(isNode) ? found : undefined
}

/**
 * The surface of a multipolygon, from those of its rings that the map has whole. Holes are told by where
 * they lie, as roles are often wrong; only where rings are lacking does an `inner` role keep a hole from
 * being taken for a surface. `complete` is whether every member way is there and every ring closes.
 */
export function assemblePolygons(
  graph: Pick<Graph, 'get'>,
  relation: Relation,
): { polygons: Polygon[]; complete: boolean } {
  const members = relation.members.filter(({ ref, role }) => ref[0] === 'w' && RING_ROLES.has(role))
  const roles = new Map(members.map(({ ref, role }) => [ref, role]))
  const ways = Array.from(roles.keys(), (id) => graph.get(id)).filter(isWay)
  const joined = joinRings(ways.map((way) => way.nodes))
  const whole = joined.rings.flatMap((nodes) => {
    const ring = positionsOf(graph, nodes)
    return ring ? [{ nodes, ring }] : []
  })
  const complete =
    ways.length === roles.size && joined.open.length === 0 && whole.length === joined.rings.length
  const inner = new Set(
    complete ? [] : ways.flatMap((way) => (roles.get(way.id) === 'inner' ? way.nodes : [])),
  )
  const polygons = complete ? touchingRings(whole) : undefined
  if (polygons) return { polygons, complete }
  const rings = whole.map(({ nodes, ring }) => ({ ring, hole: nodes.every((node) => inner.has(node)) }))
  return { polygons: nest(rings), complete }
}

/** Rings that share nodes may have been joined the wrong way, or have a side in common. */
function touchingRings(rings: readonly { ring: readonly Node[] }[]): Polygon[] | undefined {
  const corners = rings.flatMap(({ ring }) => ring.slice(1).map(({ id }) => id))
  if (new Set(corners).size === corners.length) return undefined
  if (rings.some(({ ring }) => crossesAntimeridian(ring))) return undefined
  const { polygons } = atOnce(surfaceOf(rings.map(({ ring }) => ({ nodes: ring, inner: false }))))
  return polygons.length > 0 ? [...polygons] : undefined
}

export const RING_ROLES = new Set(['outer', 'inner', '', 'exclave', 'enclave'])

/** In square degrees; positive if the ring runs anticlockwise. */
export function signedArea(ring: Ring): number {
  let twice = 0
  for (let i = 2; i < ring.length; i++) twice += cross(ring[0], ring[i - 1], ring[i])
  return twice / 2
}

export function wound(ring: Ring, sense: 'anticlockwise' | 'clockwise'): Ring {
  return signedArea(ring) > 0 === (sense === 'anticlockwise') ? ring : ring.toReversed()
}

/** 1 if `point` is inside the ring, -1 if outside, 0 if on it. */
export function sideOf(ring: Ring, point: Position): number {
  let inside = false
  const x = eastOf(ring[0], point)
  for (let i = 1; i < ring.length; i++) {
    const a = ring[i - 1]
    const b = ring[i]
    if (point.lat < Math.min(a.lat, b.lat) || point.lat > Math.max(a.lat, b.lat)) continue
    const ax = eastOf(ring[0], a) - x
    const bx = eastOf(ring[0], b) - x
    const turn = ax * (b.lat - point.lat) - bx * (a.lat - point.lat)
    if (turn === 0 && ax * bx <= 0) return 0
    if (a.lat > point.lat !== b.lat > point.lat && turn > 0 === b.lat > a.lat) inside = !inside
  }
  return inside ? 1 : -1
}

/** Each ring belongs to the smallest that holds it: as a hole, or, within a hole, as an island. */
function nest(rings: readonly { ring: Ring; hole: boolean }[]): Polygon[] {
  const bySize = rings
    .map(({ ring, hole }) => ({ ring, hole, area: Math.abs(signedArea(ring)), ...extentOf(ring) }))
    .sort((a, b) => b.area - a.area)
  const polygons = new Map<Ring, Ring[]>()
  for (const [i, { ring, hole, south, north }] of bySize.entries()) {
    let at = i - 1
    while (
      at >= 0 &&
      !(bySize[at].south <= south && bySize[at].north >= north && holds(bySize[at].ring, ring))
    )
      at--
    const outer = at >= 0 && polygons.get(bySize[at].ring)
    if (outer) outer.push(wound(ring, 'clockwise'))
    else if (!hole) polygons.set(ring, [wound(ring, 'anticlockwise')])
  }
  return [...polygons.values()]
}

function extentOf(ring: Ring): { south: number; north: number } {
  return {
    south: ring.reduce((least, { lat }) => Math.min(least, lat), 90),
    north: ring.reduce((most, { lat }) => Math.max(most, lat), -90),
  }
}

/** Rings may touch, so the first point that is not on the outer ring decides. */
function holds(outer: Ring, ring: Ring): boolean {
  for (const point of ring) {
    const side = sideOf(outer, point)
    if (side !== 0) return side > 0
  }
  const [a, b] = ring
  return sideOf(outer, { lat: (a.lat + b.lat) / 2, lon: a.lon + eastOf(a, b) / 2 }) > 0
}

function cross(origin: Position, a: Position, b: Position): number {
  return eastOf(origin, a) * (b.lat - origin.lat) - eastOf(origin, b) * (a.lat - origin.lat)
}

/** In degrees, the short way round. */
function eastOf(origin: Position, point: Position): number {
  const turn = point.lon - origin.lon
  return turn - 360 * Math.round(turn / 360)
}
