import { sideOf } from '../../../shared/geometry/rings.ts'
import type { Point } from './mercator.ts'

type Line = readonly Point[]
type Box = readonly [west: number, south: number, east: number, north: number]

/** In degrees, about a kilometre. */
const LEAST_MARGIN = 0.01

/**
 * The sea as rings of `[lon, lat]`, each outer one followed by its islands. The sea lies to the right of a
 * coastline. An extract has only a stretch of the coast, so loose ends are led out to a frame round it all,
 * where the sea stops. There is none if the coastlines disagree about which side is wet.
 */
export function seaOf(coastlines: readonly Line[]): Line[] {
  if (coastlines.length === 0) return []
  const box = boxOf(coastlines.flat())
  if (box[2] - box[0] > 180) return []
  const chains = bridgeGaps(joinEnds(coastlines), box)
  const rings = chains.filter(isRing)
  const open = chains.filter((chain) => !isRing(chain))
  const islands = rings.filter((ring) => areaOf(ring) > 0)
  const seas = rings.filter((ring) => areaOf(ring) < 0)
  const frame = frameOf(box)
  const extend = (chain: Line): Line =>
    open.length === 1 && spans(chain, box) ? leadOn(chain, frame) : leadOut(chain, box, frame)
  if (open.length > 0) seas.push(...closeAlong(frame, open.map(extend)))
  else if (seas.length === 0) seas.push([...cornersOf(frame), cornersOf(frame)[0]])
  // Outlines run the other way round: the outer ones anticlockwise.
  return seas
    .flatMap((sea) => [sea, ...islands.filter(([point]) => holds(sea, point))])
    .map((ring) => ring.toReversed())
}

const last = (line: Line): Point => line[line.length - 1]
const isRing = (line: Line): boolean => String(line[0]) === String(last(line))
const apart = (a: Point, b: Point): number => Math.hypot(a[0] - b[0], a[1] - b[1])

function joinEnds(lines: readonly Line[]): Line[] {
  const byStart = new Map(lines.map((line) => [String(line[0]), line]))
  const ends = new Set(lines.map((line) => String(last(line))))
  const firsts = lines.filter((line) => !ends.has(String(line[0])))
  return [...firsts, ...lines].flatMap((first) => {
    const pieces: Line[] = []
    for (let line = byStart.get(String(first[0])); line; line = byStart.get(String(last(line)))) {
      byStart.delete(String(line[0]))
      pieces.push(pieces.length > 0 ? line.slice(1) : line)
    }
    return pieces.length > 0 ? [pieces.flat()] : []
  })
}

/** A loose end that is nearer to a loose start than to the edge of the data is a gap in one coast. */
function bridgeGaps(chains: readonly Line[], box: Box): Line[] {
  const open = chains.filter((chain) => !isRing(chain))
  const gaps = open
    .flatMap((a) => open.map((b) => ({ from: last(a), to: b[0] })))
    .filter(
      ({ from, to }) => apart(from, to) < Math.min(...depthsIn(box, from)) + Math.min(...depthsIn(box, to)),
    )
    .sort((a, b) => apart(a.from, a.to) - apart(b.from, b.to))
  const used = new Set<Point>()
  const bridges: Line[] = []
  for (const { from, to } of gaps) {
    if (used.has(from) || used.has(to)) continue
    used.add(from).add(to)
    bridges.push([from, to])
  }
  return joinEnds([...chains, ...bridges])
}

/** How far a point is inside each side of a box. */
function depthsIn([west, south, east, north]: Box, [x, y]: Point): number[] {
  return [x - west, y - south, east - x, north - y]
}

/** Whether a coast runs from about one corner of the data to the opposite one. */
function spans(chain: Line, [west, south, east, north]: Box): boolean {
  return apart(chain[0], last(chain)) > 0.8 * apart([west, south], [east, north])
}

/** Each end goes on in the direction of the whole coast. */
function leadOn(chain: Line, frame: Box): Line {
  const on = (end: Point, other: Point): Point => {
    const [dx, dy] = [end[0] - other[0], end[1] - other[1]]
    const [west, south, east, north] = depthsIn(frame, end)
    const reach = Math.min((dx < 0 ? west : east) / Math.abs(dx), (dy < 0 ? south : north) / Math.abs(dy))
    return [end[0] + dx * reach, end[1] + dy * reach]
  }
  return [on(chain[0], last(chain)), ...chain, on(last(chain), chain[0])]
}

/** Each end goes straight out through the nearest side of the data. In a corner, its heading picks the side. */
function leadOut(chain: Line, box: Box, frame: Box): Line {
  const out = (end: Point, other: Point): Point => {
    const headway = depthsIn(box, other)
    const depths = depthsIn(box, end).map((depth, side) => depth - headway[side] * 1e-6)
    const side = depths.indexOf(Math.min(...depths))
    return side % 2 === 0 ? [frame[side], end[1]] : [end[0], frame[side]]
  }
  return [out(chain[0], last(chain)), ...chain, out(last(chain), chain[0])]
}

/** From where a coast leaves the frame, the sea's edge runs clockwise to where the next one enters. */
function closeAlong(frame: Box, chains: readonly Line[]): Line[] {
  const corners = cornersOf(frame)
  const around = (point: Point): number => {
    const [west, south, east, north] = frame
    return -Math.atan2(point[1] - (south + north) / 2, point[0] - (west + east) / 2)
  }
  const onward = (from: Point, to: Point): number => (around(to) - around(from) + 2 * Math.PI) % (2 * Math.PI)
  const links: Line[] = []
  for (const chain of chains) {
    const exit = last(chain)
    const byDistance = (a: Point, b: Point): number => onward(exit, a) - onward(exit, b)
    const [entry] = chains
      .flatMap((other) => (other === chain ? [other[0]] : [other[0], last(other)]))
      .sort(byDistance)
    if (!chains.some(([start]) => start === entry)) return []
    links.push([exit, ...corners.filter((corner) => byDistance(corner, entry) < 0).sort(byDistance), entry])
  }
  return joinEnds([...chains, ...links]).filter(isRing)
}

function boxOf(points: Line): Box {
  return points.reduce<Box>(
    (box, [x, y]) => [Math.min(box[0], x), Math.min(box[1], y), Math.max(box[2], x), Math.max(box[3], y)],
    [Infinity, Infinity, -Infinity, -Infinity],
  )
}

function frameOf([west, south, east, north]: Box): Box {
  const margin = Math.max(LEAST_MARGIN, (east - west) / 2, (north - south) / 2)
  return [
    Math.max(-180, west - margin),
    Math.max(-85, south - margin),
    Math.min(180, east + margin),
    Math.min(85, north + margin),
  ]
}

/** Clockwise. */
function cornersOf([west, south, east, north]: Box): Point[] {
  return [
    [west, north],
    [east, north],
    [east, south],
    [west, south],
  ]
}

/** Above zero for an anticlockwise ring. */
function areaOf(ring: Line): number {
  return ring.slice(1).reduce((sum, [x, y], i) => sum + (ring[i][0] - x) * (ring[i][1] + y), 0)
}

function holds(ring: Line, [lon, lat]: Point): boolean {
  return (
    sideOf(
      ring.map(([x, y]) => ({ lon: x, lat: y })),
      { lon, lat },
    ) > 0
  )
}
