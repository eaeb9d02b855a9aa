import { BBox } from '../geometry/bbox.ts'

/**
 * The box round some positions, of which NaN ones do not count. It crosses the antimeridian only for a map
 * that lies close on both sides of it, as Fiji does.
 */
export function boxAround(lats: Float64Array, lons: Float64Array): BBox {
  let [west, south, east, north] = [Infinity, Infinity, -Infinity, -Infinity]
  let [leastEastern, mostWestern] = [Infinity, -Infinity]
  for (let i = 0; i < lats.length; i++) {
    const lon = lons[i]
    if (Number.isNaN(lon)) continue
    south = Math.min(south, lats[i])
    north = Math.max(north, lats[i])
    west = Math.min(west, lon)
    east = Math.max(east, lon)
    if (lon < 0) mostWestern = Math.max(mostWestern, lon)
    else leastEastern = Math.min(leastEastern, lon)
  }
  const crosses = east - west > 180 && leastEastern - mostWestern > 180
  return crosses ? new BBox(leastEastern, south, mostWestern, north) : new BBox(west, south, east, north)
}
