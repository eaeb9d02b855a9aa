import type { Position } from './distance.ts'
import { samePlace } from './segments.ts'

export type Segment = readonly [Position, Position]

const isOnAntimeridian = ({ lon }: Position): boolean => Math.abs(lon) === 180

/** A segment goes the short way round, except that one from -180 to 180 spans the world, as files mean it to. */
function crosses(a: Position, b: Position): boolean {
  return Math.abs(a.lon - b.lon) > 180 && !(isOnAntimeridian(a) && isOnAntimeridian(b))
}

export function crossesAntimeridian(line: readonly Position[]): boolean {
  for (let i = 1; i < line.length; i++) if (crosses(line[i - 1], line[i])) return true
  return false
}

/** Where a crossing segment leaves the side of `a`, and where it enters the side of `b`. */
function crossing(a: Position, b: Position): Segment {
  const [east, west] = a.lon > 0 ? [a, b] : [b, a]
  const share = (180 - east.lon) / (360 + west.lon - east.lon)
  const between = Number((east.lat + share * (west.lat - east.lat)).toFixed(9))
  const lat = [east, west].find(isOnAntimeridian)?.lat ?? between
  const lon = 180 * Math.sign(a.lon)
  return [
    { lon, lat },
    { lon: -lon, lat },
  ]
}

/** The pieces of a line, none of which crosses the antimeridian. */
export function cutLine(line: readonly Position[]): (readonly Position[])[] {
  if (!crossesAntimeridian(line)) return [line]
  const pieces = [[line[0]]]
  for (let i = 1; i < line.length; i++) {
    const [a, b] = [line[i - 1], line[i]]
    if (crosses(a, b)) {
      const [leaves, enters] = crossing(a, b)
      if (!samePlace(a, leaves)) pieces[pieces.length - 1].push(leaves)
      pieces.push(samePlace(b, enters) ? [] : [enters])
    }
    pieces[pieces.length - 1].push(b)
  }
  return pieces.filter((piece) => piece.length > 1)
}

/**
 * The outline of a surface, cut at the antimeridian and closed along it on both sides. An outline that goes
 * round the earth is closed over the nearer pole.
 */
export function cutOutline(outline: readonly Segment[]): Segment[] {
  const segments = outline
    .flatMap((segment) => cutLine(segment).map(([a, b]): Segment => [a, b]))
    .filter(([a, b]) => !(isOnAntimeridian(a) && isOnAntimeridian(b)))
  const ends = segments.flat()
  if (ends.filter(({ lon }) => lon === 180).length % 2 === 1) {
    const lat = ends.reduce((sum, end) => sum + end.lat, 0) < 0 ? -90 : 90
    const pole: Segment = [
      { lon: -180, lat },
      { lon: 180, lat },
    ]
    segments.push(pole)
    ends.push(...pole)
  }
  for (const side of [-180, 180]) {
    // Going north, each end that is passed leads into the surface or out of it.
    const passed = ends.filter(({ lon }) => lon === side).sort((a, b) => a.lat - b.lat)
    for (let i = 1; i < passed.length; i += 2) {
      if (!samePlace(passed[i - 1], passed[i])) segments.push([passed[i - 1], passed[i]])
    }
  }
  return segments
}
