import { BBox } from '../geometry/bbox.ts'

/**
 * How far some points reach: south and north, then west and east within each hemisphere. Unlike boxes,
 * which may close either way round the earth, extents join to the same result in any order. North and
 * east are negated, so that joining is a minimum on every side.
 */
export type Extent = number[]

export const SIDES = 6

export function emptyExtent(): Extent {
  return [Infinity, Infinity, Infinity, Infinity, Infinity, Infinity]
}

export function addPoint(extent: Extent, lon: number, lat: number): Extent {
  if (!Number.isFinite(lon + lat)) return extent
  const west = lon < 0 ? 2 : 4
  if (lat < extent[0]) extent[0] = lat
  if (-lat < extent[1]) extent[1] = -lat
  if (lon < extent[west]) extent[west] = lon
  if (-lon < extent[west + 1]) extent[west + 1] = -lon
  return extent
}

export function addExtent(extent: Extent, other: Extent): Extent {
  for (let side = 0; side < SIDES; side++) if (other[side] < extent[side]) extent[side] = other[side]
  return extent
}

export function sameExtent(a: Extent, b: Extent): boolean {
  for (let side = 0; side < SIDES; side++) if (a[side] !== b[side]) return false
  return true
}

/** Whether an extent may change when one of its parts goes from `before` to `after`. */
export function movesEdge(whole: Extent, before: Extent, after: Extent): boolean {
  return whole.some(
    (edge, side) => before[side] !== after[side] && Math.min(before[side], after[side]) <= edge,
  )
}

/** The box that is narrower of the one over Greenwich and the one over the antimeridian. */
export function boxOfExtent(extent: Extent): BBox {
  const south = extent[0]
  const north = -extent[1]
  const westMin = extent[2]
  const westMax = -extent[3]
  const eastMin = extent[4]
  const eastMax = -extent[5]
  if (south === Infinity) return BBox.EMPTY
  if (westMin === Infinity) return new BBox(eastMin, south, eastMax, north)
  if (eastMin === Infinity) return new BBox(westMin, south, westMax, north)
  return eastMax - westMin <= 360 - (eastMin - westMax)
    ? new BBox(westMin, south, eastMax, north)
    : new BBox(eastMin, south, westMax, north)
}

/**
 * Grows each relation's extent to hold those of the relations inside it, through any cycles. Every side
 * spreads upward from the furthest value first, so each relation is written once a side.
 */
export function spreadUpward<Key>(
  extents: ReadonlyMap<Key, Extent>,
  parentsOf: ReadonlyMap<Key, readonly Key[]>,
): void {
  const at = (key: Key): Extent => extents.get(key) as Extent
  for (let side = 0; side < SIDES; side++) {
    const sources = [...parentsOf.keys()].filter((key) => at(key)[side] < Infinity)
    for (const source of sources.sort((a, b) => at(a)[side] - at(b)[side])) {
      const value = at(source)[side]
      const reached = [source]
      for (const key of reached) {
        for (const parent of parentsOf.get(key) ?? []) {
          if (at(parent)[side] <= value) continue
          at(parent)[side] = value
          reached.push(parent)
        }
      }
    }
  }
}
