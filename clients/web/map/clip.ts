import type { Point } from './mercator.ts'

/** A square's sides, each as an axis, a bound, and the sign of the side that is kept. */
const sidesOf = (low: number, high: number): (readonly [0 | 1, number, number])[] => [
  [0, low, 1],
  [0, high, -1],
  [1, low, 1],
  [1, high, -1],
]

/** The stretches of a line that lie in the square from `low` to `high`. */
export function clipLine(line: readonly Point[], low: number, high: number): (readonly Point[])[] {
  return sidesOf(low, high)
    .reduce((lines, side) => lines.flatMap((piece) => cut(piece, ...side)), [line])
    .filter((piece) => piece.length > 1)
}

/** A closed ring within the square, running along its sides where it was outside. Empty if nothing is left. */
export function clipRing(ring: readonly Point[], low: number, high: number): readonly Point[] {
  const clipped = sidesOf(low, high).reduce((points, side) => {
    const kept = cut(points, ...side).flat()
    const open = kept.length > 0 && String(kept[0]) !== String(kept.at(-1))
    return open ? [...kept, kept[0]] : kept
  }, ring)
  return clipped.length > 3 ? clipped : []
}

function cut(line: readonly Point[], axis: 0 | 1, bound: number, sign: number): (readonly Point[])[] {
  const kept = (point: Point): boolean => (point[axis] - bound) * sign >= 0
  if (line.every(kept)) return [line]
  const pieces: Point[][] = kept(line[0]) ? [[line[0]]] : []
  for (let i = 1; i < line.length; i++) {
    const a = line[i - 1]
    const b = line[i]
    if (kept(a) !== kept(b)) {
      const share = (bound - a[axis]) / (b[axis] - a[axis])
      if (kept(b)) pieces.push([])
      pieces[pieces.length - 1].push([a[0] + (b[0] - a[0]) * share, a[1] + (b[1] - a[1]) * share])
    }
    if (kept(b)) pieces[pieces.length - 1].push(b)
  }
  return pieces
}
