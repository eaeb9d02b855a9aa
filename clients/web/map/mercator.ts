import { BBox } from '../../../shared/geometry/bbox.ts'
import { METRES_PER_DEGREE, type Position } from '../../../shared/geometry/distance.ts'

export type Point = readonly [x: number, y: number]

export interface Tile {
  readonly z: number
  readonly x: number
  readonly y: number
}

const RADIANS = Math.PI / 180
const EDGE_LATITUDE = 85.0511287798
const TILE_PIXELS = 512

/** From 0 to 1, east and south. */
export function toWorld(lon: number, lat: number): Point {
  const sine = Math.sin(Math.max(-EDGE_LATITUDE, Math.min(EDGE_LATITUDE, lat)) * RADIANS)
  return [lon / 360 + 0.5, 0.5 - Math.atanh(sine) / (2 * Math.PI)]
}

export function fromWorld([x, y]: Point): Position {
  return { lon: (x - 0.5) * 360, lat: Math.atan(Math.sinh(Math.PI * (1 - 2 * y))) / RADIANS }
}

export const worldPixels = (zoom: number): number => TILE_PIXELS * 2 ** zoom

export function metresPerPixel(lat: number, zoom: number): number {
  return (360 * METRES_PER_DEGREE * Math.cos(lat * RADIANS)) / worldPixels(zoom)
}

/** The box of a tile, or of the block of tiles from it to `last`. */
export function boxOfTile(first: Tile, last: Tile = first): BBox {
  const count = 2 ** first.z
  const topLeft = fromWorld([first.x / count, first.y / count])
  const bottomRight = fromWorld([(last.x + 1) / count, (last.y + 1) / count])
  return new BBox(topLeft.lon, bottomRight.lat, bottomRight.lon, topLeft.lat)
}

export const tileKey = ({ z, x, y }: Tile): string => `${z}/${x}/${y}`

/** To OSM's seven decimals, and back within ±180. */
export function rounded({ lat, lon }: Position): Position {
  return { lat: Number(lat.toFixed(7)), lon: Number((lon - 360 * Math.round(lon / 360)).toFixed(7)) }
}

export function between(a: Position, b: Position, share: number): Position {
  const east = b.lon - a.lon - 360 * Math.round((b.lon - a.lon) / 360)
  return rounded({ lat: a.lat + (b.lat - a.lat) * share, lon: a.lon + east * share })
}
