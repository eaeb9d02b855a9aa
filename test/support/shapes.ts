import { METRES_PER_DEGREE, offsetFrom } from '../../shared/geometry/distance.ts'

const ORIGIN = { lat: 60, lon: 10 }

/** The position so many metres east and north of a place where a degree of longitude is half one of latitude. */
export const at = (east, north) => ({
  lat: Number((ORIGIN.lat + north / METRES_PER_DEGREE).toFixed(7)),
  lon: Number((ORIGIN.lon + (2 * east) / METRES_PER_DEGREE).toFixed(7)),
})

/** Nodes n1, n2 and so on, each at `[east, north]`. */
export const nodesAt = (...points) =>
  points.map((point, i) => ({ id: `n${i + 1}`, ...at(...point), tags: {} }))

/** Where a way's nodes are, in metres. */
export const outlineOf = (map, id) => map.get(id).nodes.map((node) => offsetFrom(ORIGIN, map.get(node)))

/** By how many whole degrees a line turns left at each inner point, and for a ring at its end too. */
export function turnsOf(points) {
  const closed = String(points[0]) === String(points.at(-1))
  const line = closed ? [...points, points[1]] : points
  const bearings = line
    .slice(1)
    .map(([x, y], i) => (Math.atan2(y - line[i][1], x - line[i][0]) * 180) / Math.PI)
  return bearings.slice(1).map((bearing, i) => Math.round(((bearing - bearings[i] + 540) % 360) - 180) + 0)
}

/** The least and the greatest distance of the points from a centre, to a tenth of a metre. */
export function radiiOf(points, [x, y]) {
  const radii = points.map(([east, north]) => Math.round(10 * Math.hypot(east - x, north - y)) / 10)
  return [Math.min(...radii), Math.max(...radii)]
}
