import { type Feature, fromGeojsonVt } from '@maplibre/vt-pbf'
import type { BBox } from '../../../shared/geometry/bbox.ts'
import { clipLine, clipRing } from './clip.ts'
import { boxOfTile, type Point, type Tile, toWorld } from './mercator.ts'
import type { Shape, Shapes } from './shapes.ts'

const EXTENT = 8192
/** Room for half of the widest road, whose middle may be in the next tile. */
const MARGIN = EXTENT / 8

/** Whatever meets this box may show in the tile. */
export function reachOf(tile: Tile): BBox {
  const box = boxOfTile(tile)
  return box.pad((box.width * MARGIN) / EXTENT)
}

/** A vector tile with the layers `area`, `line`, `point` and `label`. It costs what is in it, whatever else is loaded. */
export function cutTile(shapes: Shapes, tile: Tile): ArrayBuffer {
  const layers: Record<Shape['geometry'] | 'label', { features: Feature[] }> = {
    area: { features: [] },
    line: { features: [] },
    point: { features: [] },
    label: { features: [] },
  }
  const shown = shapes.within(reachOf(tile)).filter(({ look }) => look.from <= tile.z)
  if (shapes.sea?.box.intersects(reachOf(tile))) shown.push(shapes.sea)
  // Small areas go over large ones. The id keeps the order the same from one cut to the next.
  for (const shape of shown.sort((a, b) => b.box.area - a.box.area || (a.id < b.id ? -1 : 1))) {
    const parts = shape.parts.map((part) => inTile(part, tile))
    const tags = shape.look
    if (shape.geometry === 'point') {
      if (isInside(parts[0][0])) layers.point.features.push({ type: 1, tags, geometry: whole(parts[0]) })
      continue
    }
    // A border is a closed line, and the tile's edge is no part of it.
    if (shape.geometry === 'line' || tags.kind === 'path') {
      const geometry = parts.flatMap((part) => clipLine(part, -MARGIN, EXTENT + MARGIN)).map(whole)
      if (geometry.length > 0) layers.line.features.push({ type: 2, tags, geometry })
      continue
    }
    const rings = parts.map((part) => clipRing(part, -MARGIN, EXTENT + MARGIN))
    const geometry = rings.filter((ring) => ring.length > 0).map((ring) => whole(ring).reverse())
    if (geometry.length > 0) layers.area.features.push({ type: 3, tags, geometry })
    const centre = tags.label && shape.box.centre
    const place = centre && inTile([[centre.lon, centre.lat]], tile)
    if (place && isInside(place[0])) {
      const size = Math.sqrt(shape.box.area) / boxOfTile(tile).width
      if (size > 0.05) layers.label.features.push({ type: 1, tags, geometry: whole(place) })
    }
  }
  return new Uint8Array(fromGeojsonVt(layers, { version: 2, extent: EXTENT })).buffer
}

/** Each point is taken on the side of the antimeridian that is nearer to the one before. */
function inTile(part: readonly Point[], { z, x, y }: Tile): Point[] {
  const count = 2 ** z
  let last = (x + 0.5) / count
  return part.map(([lon, lat]) => {
    const [east, south] = toWorld(lon, lat)
    last = east - Math.round(east - last)
    return [(last * count - x) * EXTENT, (south * count - y) * EXTENT]
  })
}

const isInside = (point: Point): boolean => point.every((value) => value >= -0.5 && value < EXTENT - 0.5)

const whole = (points: readonly Point[]): [number, number][] =>
  points.map(([x, y]) => [Math.round(x), Math.round(y)])
