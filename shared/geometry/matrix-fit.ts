import { Matrix } from './matrix.ts'

export type Point = readonly [x: number, y: number]

/** What a fit may do: shift; also turn; also scale evenly; also stretch and shear. */
export type FitModel = 'translation' | 'rigid' | 'similarity' | 'affine'

/**
 * The 2×3 matrix that takes each `[x, y, 1]` of `from` closest to its partner in `to`, by least squares.
 * Undefined if the points do not settle it: they coincide or, for `affine`, lie on one line.
 */
export function fitPoints(from: readonly Point[], to: readonly Point[], model: FitModel): Matrix | undefined {
  // The best fit always takes centroid to centroid, which leaves only its linear part to find.
  const [fromCentre, toCentre] = [centroid(from), centroid(to)]
  const linear = fitLinear(around(fromCentre, from), around(toCentre, to), model)
  if (!linear) return undefined
  const moved = linear.apply(fromCentre)
  return Matrix.fromRows(linear.toRows().map((row, axis) => [...row, toCentre[axis] - moved[axis]]))
}

function fitLinear(from: readonly Point[], to: readonly Point[], model: FitModel): Matrix | undefined {
  if (model === 'translation') return Matrix.identity(2)
  if (model === 'affine')
    return isLine(from) ? undefined : Matrix.fromRows(from).solve(Matrix.fromRows(to))?.transpose()
  const terms = Matrix.fromRows(
    from.flatMap(([x, y]) => [
      [x, -y],
      [y, x],
    ]),
  )
  const [cos, sin] = terms.solve(Matrix.from(terms.rows, 1, to.flat())) ?? [0, 0]
  const scale = Math.hypot(cos, sin)
  if (scale < 1e-9) return undefined
  return Matrix.from(2, 2, [cos, -sin, sin, cos]).scale(model === 'rigid' ? 1 / scale : 1)
}

/** Under a ten-thousandth as wide as long: rounding, not the points, would decide the stretch across. */
function isLine(centred: readonly Point[]): boolean {
  const points = Matrix.fromRows(centred)
  const [xx, xy, , yy] = points.transpose().multiply(points)
  return xx * yy - xy * xy <= 1e-8 * (xx + yy) ** 2
}

function centroid(points: readonly Point[]): Point {
  const mean = (axis: 0 | 1): number => points.reduce((sum, point) => sum + point[axis], 0) / points.length
  return [mean(0), mean(1)]
}

function around([x0, y0]: Point, points: readonly Point[]): Point[] {
  return points.map(([x, y]) => [x - x0, y - y0])
}
