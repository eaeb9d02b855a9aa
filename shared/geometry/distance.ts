export interface Position {
  readonly lat: number
  readonly lon: number
}

/** On a sphere of the WGS 84 equatorial radius, which is what OSM editors measure with. */
export const METRES_PER_DEGREE = (6_378_137 * Math.PI) / 180
const RADIANS = Math.PI / 180

/** The great-circle distance in metres. */
export function distance(a: Position, b: Position): number {
  const across = Math.cos(a.lat * RADIANS) * Math.cos(b.lat * RADIANS)
  const h =
    Math.sin(((b.lat - a.lat) * RADIANS) / 2) ** 2 + across * Math.sin(((b.lon - a.lon) * RADIANS) / 2) ** 2
  return (2 * Math.asin(Math.min(1, Math.sqrt(h))) * METRES_PER_DEGREE) / RADIANS
}

/** Metres east and north of `origin`, on the plane that touches the earth there. */
export function offsetFrom(origin: Position, point: Position): [east: number, north: number] {
  const turn = point.lon - origin.lon
  const east = turn - 360 * Math.round(turn / 360)
  return [
    east * Math.cos(origin.lat * RADIANS) * METRES_PER_DEGREE,
    (point.lat - origin.lat) * METRES_PER_DEGREE,
  ]
}

/** The place on segment a–b nearest to `point`: its share of the way from a (0 to 1), and how far off it is. */
export function project(point: Position, a: Position, b: Position): { along: number; metres: number } {
  const [ax, ay] = offsetFrom(point, a)
  const [bx, by] = offsetFrom(point, b)
  const dx = bx - ax
  const dy = by - ay
  const along = Math.max(0, Math.min(1, -(ax * dx + ay * dy) / (dx * dx + dy * dy || 1)))
  return { along, metres: Math.hypot(ax + along * dx, ay + along * dy) }
}
