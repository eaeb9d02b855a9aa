import type { Bounds } from 'wayloom/plugin'

export type Point = readonly [lon: number, lat: number]
export type Ring = readonly Point[]

/** One ring, or two either side of the antimeridian. */
export function ringsOfBox([west, south, east, north]: Bounds): Ring[] {
  if (west > east)
    return [...ringsOfBox([west, south, 180, north]), ...ringsOfBox([-180, south, east, north])]
  return [
    [
      [west, south],
      [east, south],
      [east, north],
      [west, north],
    ],
  ]
}

/** Whether a point or a line is in a ring, on it, or passes through it. */
export function touches(ring: Ring, line: readonly Point[]): boolean {
  return line.some((point, i) => {
    const next = line[i + 1] ?? point
    // A segment takes the short way round the earth, and is tried from each of its ends.
    const turn = Math.abs(next[0] - point[0]) > 180 ? Math.sign(point[0]) * 360 : 0
    return (
      holds(ring, point) ||
      meets(ring, point, [next[0] + turn, next[1]]) ||
      (turn !== 0 && meets(ring, [point[0] - turn, point[1]], next))
    )
  })
}

const side = (a: Point, b: Point, c: Point): number =>
  Math.sign((b[0] - a[0]) * (c[1] - a[1]) - (b[1] - a[1]) * (c[0] - a[0]))

function holds(ring: Ring, point: Point): boolean {
  const crossings = ring.filter((a, i) => {
    const b = ring[(i + 1) % ring.length]
    return a[1] > point[1] !== b[1] > point[1] && side(a, b, point) === Math.sign(b[1] - a[1])
  })
  return crossings.length % 2 === 1
}

function meets(ring: Ring, p: Point, q: Point): boolean {
  return ring.some((a, i) => {
    const b = ring[(i + 1) % ring.length]
    const overlap = (axis: 0 | 1): boolean =>
      Math.max(a[axis], b[axis]) >= Math.min(p[axis], q[axis]) &&
      Math.max(p[axis], q[axis]) >= Math.min(a[axis], b[axis])
    return (
      overlap(0) && overlap(1) && side(a, b, p) * side(a, b, q) <= 0 && side(p, q, a) * side(p, q, b) <= 0
    )
  })
}

/** Enough that the boxes over a slanting or bent area hold little that is outside it. */
const STRIPS = 16
/** Wider than any rounding in `boxesOver`, and far less than a coordinate's last digit. */
const MARGIN = 1e-9

/** Boxes that together cover a ring: one for each strip of latitude, or one for all that are as wide. */
export function boxesOver(ring: Ring): Bounds[] {
  const bottom = ring.reduce((least, [, lat]) => Math.min(least, lat), Infinity)
  const top = ring.reduce((most, [, lat]) => Math.max(most, lat), -Infinity)
  const within = (limit: number, value: number): number => Math.max(-limit, Math.min(limit, value))
  const boxes: Bounds[] = []
  for (let strip = 0; strip < STRIPS; strip++) {
    const south = bottom + ((top - bottom) * strip) / STRIPS - MARGIN
    const north = bottom + ((top - bottom) * (strip + 1)) / STRIPS + MARGIN
    let [west, east] = [Infinity, -Infinity]
    for (const [i, a] of ring.entries()) {
      const b = ring[(i + 1) % ring.length]
      const [low, high] = [Math.max(south, Math.min(a[1], b[1])), Math.min(north, Math.max(a[1], b[1]))]
      if (low > high) continue
      const lonAt = (lat: number): number => a[0] + ((b[0] - a[0]) * (lat - a[1])) / (b[1] - a[1])
      const ends = a[1] === b[1] ? [a[0], b[0]] : [lonAt(low), lonAt(high)]
      west = within(180, Math.min(west, ends[0] - MARGIN, ends[1] - MARGIN))
      east = within(180, Math.max(east, ends[0] + MARGIN, ends[1] + MARGIN))
    }
    const joins = boxes.at(-1)?.[0] === west && boxes.at(-1)?.[2] === east
    boxes.push([west, joins ? (boxes.pop() as Bounds)[1] : within(90, south), east, within(90, north)])
  }
  return boxes
}
