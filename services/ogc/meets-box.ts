import type { Geometry, Point } from '../../shared/formats/geojson-feature.ts'
import type { BBox } from '../../shared/geometry/bbox.ts'

/** Whether a geometry itself has a point in the box, and not only its own box, as the standard asks. */
export function meetsBox(geometry: Geometry, box: BBox): boolean {
  const { type, coordinates } = geometry
  if (type === 'Point') return box.containsPoint(...coordinates)
  if (type === 'MultiPoint') return coordinates.some((point) => box.containsPoint(...point))
  const lines =
    type === 'LineString' ? [coordinates] : type === 'MultiPolygon' ? coordinates.flat() : coordinates
  return box.parts().some((part) => {
    let inside = false
    for (const line of lines) {
      for (let i = 1; i < line.length; i++) {
        if (segmentMeets(line[i - 1], line[i], part)) return true
        if (passesEastOf(line[i - 1], line[i], part.west, part.south)) inside = !inside
      }
    }
    return inside && type.endsWith('Polygon')
  })
}

function segmentMeets([x1, y1]: Point, [x2, y2]: Point, { west, south, east, north }: BBox): boolean {
  if (Math.max(x1, x2) < west || Math.min(x1, x2) > east) return false
  if (Math.max(y1, y2) < south || Math.min(y1, y2) > north) return false
  const side = (x: number, y: number): number => (x2 - x1) * (y - y1) - (y2 - y1) * (x - x1)
  const sides = [side(west, south), side(east, south), side(east, north), side(west, north)]
  return Math.min(...sides) <= 0 && Math.max(...sides) >= 0
}

function passesEastOf([x1, y1]: Point, [x2, y2]: Point, x: number, y: number): boolean {
  return y1 > y !== y2 > y && x1 + ((y - y1) / (y2 - y1)) * (x2 - x1) > x
}
