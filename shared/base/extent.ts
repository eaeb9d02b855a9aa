import { BBox } from '../geometry/bbox.ts'

/**
 * The box round some positions, of which NaN ones do not count. It crosses the antimeridian only for a map
 * that lies close on both sides of it, as Fiji does.
 */
export function boxAround(lats: Float64Array, lons: Float64Array): BBox {
  // In a typed array, as loose variables would each be boxed until the loop is compiled.
  const sides = Float64Array.of(Infinity, Infinity, -Infinity, -Infinity, Infinity, -Infinity)
  widen(sides, lats, lons)
  const [west, south, east, north, leastEastern, mostWestern] = sides
  const crosses = east - west > 180 && leastEastern - mostWestern > 180
  return crosses ? new BBox(leastEastern, south, mostWestern, north) : new BBox(west, south, east, north)
}

function widen(sides: Float64Array, lats: Float64Array, lons: Float64Array): void {
  for (let i = 0; i < lats.length; i++) {
    const lon = lons[i]
    const lat = lats[i]
    if (Number.isNaN(lon)) continue
    if (lon < sides[0]) sides[0] = lon
    if (lat < sides[1]) sides[1] = lat
    if (lon > sides[2]) sides[2] = lon
    if (lat > sides[3]) sides[3] = lat
    if (lon >= 0 && lon < sides[4]) sides[4] = lon
    if (lon < 0 && lon > sides[5]) sides[5] = lon
  }
}
