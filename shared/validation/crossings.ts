import type { BBox } from '../geometry/bbox.ts'
import type { Position } from '../geometry/distance.ts'
import { nearLongitude, pointOf, type Road } from './roads.ts'

/** Where two roads cross or touch, other than at a node of both. */
export interface Crossing {
  readonly point: Position
  /** How far along each road, in nodes: 2 is at the third, 2.5 halfway to the fourth. */
  readonly along: readonly [number, number]
}

/** In degrees. Rounded to OSM's seven decimals, a point this near a node could land on it. */
const AT_NODE = 1.5e-7

/** Two long zigzags cross millions of times. */
export const MAX_CROSSINGS = 1000

/** One for each pair of segments, so a point comes twice where a road has a node there or doubles back. */
export function crossingsOf(a: Road, b: Road, most = MAX_CROSSINGS): Crossing[] {
  const p = a.points
  const q = b.points
  const shift = 360 * Math.round(((p.find(Number.isFinite) ?? 0) - (q.find(Number.isFinite) ?? 0)) / 360)
  const found: Crossing[] = []
  for (let i = 0; i + 3 < p.length; i += 2) {
    const south = Math.min(p[i + 1], p[i + 3])
    const north = Math.max(p[i + 1], p[i + 3])
    if (!(south <= b.box.north && north >= b.box.south)) continue
    const west = Math.min(p[i], p[i + 2])
    const east = Math.max(p[i], p[i + 2])
    const ax = p[i + 2] - p[i]
    const ay = p[i + 3] - p[i + 1]
    for (let j = 0; j + 3 < q.length; j += 2) {
      if ((q[j + 1] < south && q[j + 3] < south) || (q[j + 1] > north && q[j + 3] > north)) continue
      if (Math.max(q[j], q[j + 2]) + shift < west || Math.min(q[j], q[j + 2]) + shift > east) continue
      const bx = q[j + 2] - q[j]
      const by = q[j + 3] - q[j + 1]
      const dx = q[j] + shift - p[i]
      const dy = q[j + 1] - p[i + 1]
      const turn = ax * by - ay * bx
      const s = snap((dx * by - dy * bx) / turn, ax, ay)
      const t = snap((dx * ay - dy * ax) / turn, bx, by)
      if (!(s >= 0 && s <= 1 && t >= 0 && t <= 1) || (s % 1 === 0 && t % 1 === 0)) continue
      const along = [i / 2 + s, j / 2 + t] as const
      const point =
        s % 1 === 0
          ? pointOf(a, along[0])
          : t % 1 === 0
            ? pointOf(b, along[1])
            : rounded(p[i] + s * ax, p[i + 1] + s * ay)
      if (found.push({ point, along }) === most) return found
    }
  }
  return found
}

/** False only if no segment of a road comes near a box. */
export function mayPass({ points, box: whole }: Road, { west, south, east, north }: BBox): boolean {
  // Near the antimeridian plain longitudes mislead.
  if (
    west > east ||
    whole.crossesAntimeridian ||
    Math.min(west, whole.west) < -179 ||
    Math.max(east, whole.east) > 179
  )
    return true
  const margin = 2 * AT_NODE
  for (let i = 0; i + 3 < points.length; i += 2) {
    if (Math.max(points[i + 1], points[i + 3]) < south - margin) continue
    if (Math.min(points[i + 1], points[i + 3]) > north + margin) continue
    if (Math.max(points[i], points[i + 2]) < west - margin) continue
    if (Math.min(points[i], points[i + 2]) <= east + margin) return true
  }
  return false
}

export function rounded(lon: number, lat: number): Position {
  return { lat: Math.round(lat * 1e7) / 1e7, lon: Math.round(nearLongitude(lon, 0) * 1e7) / 1e7 }
}

function snap(share: number, dx: number, dy: number): number {
  const margin = AT_NODE / Math.max(Math.abs(dx), Math.abs(dy))
  return Math.abs(share) <= margin ? 0 : Math.abs(share - 1) <= margin ? 1 : share
}
