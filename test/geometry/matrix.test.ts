import { expect, test } from 'vitest'
import { Matrix } from '../../shared/geometry/matrix.ts'
import { seeded } from '../support/maps.ts'

const square = () => Matrix.from(2, 2, [1, 2, 3, 4])

test('values are stored row after row, however they are given', () => {
  const rows = [
    [1, 2, 3],
    [4, 5, 6],
  ]
  for (const matrix of [
    Matrix.fromRows(rows),
    Matrix.from(2, 3, rows.flat()),
    Matrix.from(2, 3, [1, 4, 2, 5, 3, 6], 'column-major'),
  ]) {
    expect([matrix.toRows(), matrix.size, matrix.index(1, 1), matrix.get(1, 0)]).toEqual([rows, 6, 4, 4])
    expect(matrix.data).toEqual(Float64Array.from(rows.flat()))
  }
})

test('wrapping shares memory, and copying does not', () => {
  const data = new Float64Array(4)
  const wrapped = new Matrix(2, 2, data)
  const copies = [wrapped.copy(), new Matrix().assign(wrapped), wrapped.createLike()]
  wrapped.set(0, 1, 5)
  wrapped.add(0, 1, 2)
  wrapped.unsafeSet(1, 0, 3)
  expect([...data, wrapped.unsafeGet(0, 1)]).toEqual([0, 7, 3, 0, 7])
  for (const copy of copies) expect(copy.equals(new Matrix(2, 2))).toBe(true)
  expect([...wrapped.zero()]).toEqual([0, 0, 0, 0])
})

test('reshape keeps values where it can, or is asked to', () => {
  expect([...square().reshape(2, 3, true)]).toEqual([1, 2, 3, 4, 0, 0])
  expect([...square().reshape(1, 2, true)]).toEqual([1, 2])
  expect([...square().reshape(1, 2)]).toEqual([1, 2])
  expect([...square().reshape(2, 3)]).toEqual([0, 0, 0, 0, 0, 0])
  const roomy = Matrix.withCapacity(6)
  const { data } = roomy
  expect(roomy.reshape(3, 2).data).toBe(data)
})

test('bounds and shapes are checked', () => {
  for (const [row, col] of [
    [0, 2],
    [2, 0],
    [-1, 0],
    [0.5, 0],
  ]) {
    expect(square().isInBounds(row, col)).toBe(false)
    expect(() => square().get(row, col)).toThrow(RangeError)
  }
  for (const mistake of [
    () => new Matrix(-1, 2),
    () => new Matrix(2, 2, new Float64Array(3)),
    () => Matrix.fromRows([[1], [2, 3]]),
    () => Matrix.from(2, 2, [1]),
    () => square().plus(new Matrix(1, 4)),
    () => square().multiply(new Matrix(3, 2)),
    () => square().solve(new Matrix(3, 1)),
  ])
    expect(mistake).toThrow(RangeError)
})

test('arithmetic and printing', () => {
  expect([...square().multiply(square().transpose())]).toEqual([5, 11, 11, 25])
  expect([...square().scale(3).minus(Matrix.identity(2))]).toEqual([2, 6, 9, 11])
  expect(square().apply([1, 10])).toEqual([21, 43])
  expect(
    square()
      .scale(4)
      .toString((value) => value.toFixed(1)),
  ).toBe(' 4.0  8.0\n12.0 16.0')
})

test('what least squares leaves over is at right angles to every column', () => {
  const random = seeded(1)
  const filled = (rows, cols) =>
    Matrix.from(
      rows,
      cols,
      Array.from({ length: rows * cols }, () => random() - 0.5),
    )
  for (let cols = 1; cols <= 6; cols++)
    for (const rows of [cols, cols + 7]) {
      const [terms, target] = [filled(rows, cols), filled(rows, 2)]
      const residual = terms.multiply(terms.solve(target)).minus(target)
      expect(terms.transpose().multiply(residual).equals(new Matrix(cols, 2), 1e-10)).toBe(true)
    }
})

test('dependent columns have no solution', () => {
  expect(Matrix.from(3, 2, [1, 2, 2, 4, 3, 6]).solve(new Matrix(3, 1))).toBeUndefined()
  expect(Matrix.from(1, 2, [1, 2]).solve(new Matrix(1, 1))).toBeUndefined()
})
