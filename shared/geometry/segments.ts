import type { Position } from './distance.ts'

/**
 * In degrees, about ten nanometres. A point that lies on a line in decimals lies just beside it in doubles,
 * and other programs may find it on either side.
 */
const ON_LINE = 1e-13

export const samePlace = (a: Position, b: Position): boolean => a.lon === b.lon && a.lat === b.lat

/** West to east, then south to north. */
export const comparePlaces = (a: Position, b: Position): number => a.lon - b.lon || a.lat - b.lat

/** 1 if `point` is left of the line from `a` to `b`, -1 if right of it, 0 if on it. */
function sideOfLine(a: Position, b: Position, point: Position): number {
  const east = b.lon - a.lon
  const north = b.lat - a.lat
  const turn = east * (point.lat - a.lat) - north * (point.lon - a.lon)
  return Math.abs(turn) <= ON_LINE * (Math.abs(east) + Math.abs(north)) ? 0 : Math.sign(turn)
}

/** Whether the segments `ab` and `cd` have any point in common. */
export function segmentsMeet(a: Position, b: Position, c: Position, d: Position): boolean {
  return (
    Math.max(a.lat, b.lat) >= Math.min(c.lat, d.lat) &&
    Math.max(c.lat, d.lat) >= Math.min(a.lat, b.lat) &&
    Math.max(a.lon, b.lon) >= Math.min(c.lon, d.lon) &&
    Math.max(c.lon, d.lon) >= Math.min(a.lon, b.lon) &&
    sideOfLine(a, b, c) * sideOfLine(a, b, d) <= 0 &&
    sideOfLine(c, d, a) * sideOfLine(c, d, b) <= 0
  )
}

/** Whether two segments from one corner, to `a` and to `b`, lie along each other. */
export function foldsBack(corner: Position, a: Position, b: Position): boolean {
  const along = (a.lon - corner.lon) * (b.lon - corner.lon) + (a.lat - corner.lat) * (b.lat - corner.lat)
  return along > 0 && (sideOfLine(corner, a, b) === 0 || sideOfLine(corner, b, a) === 0)
}

/** Whether a closed ring neither touches nor crosses itself. It compares all pairs, so it is for short rings. */
export function isSimpleRing(ring: readonly Position[]): boolean {
  const last = ring.length - 1
  for (let i = 0; i < last; i++) {
    const a = ring[i]
    const b = ring[i + 1]
    if (samePlace(a, b) || foldsBack(a, ring[(i || last) - 1], b)) return false
    for (let j = i + 2; j < (i === 0 ? last - 1 : last); j++) {
      if (segmentsMeet(a, b, ring[j], ring[j + 1])) return false
    }
  }
  return last > 2
}
