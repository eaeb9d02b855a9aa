/** A dense matrix of 64-bit floats, stored row after row: element (row, col) is `data[row * cols + col]`. */
export class Matrix {
  rows: number
  cols: number
  /** May be longer than `size` after a `reshape`, which reuses memory. */
  data: Float64Array

  /** All zeros, or a view of `data`, which is shared and not copied. */
  constructor(rows = 0, cols = 0, data?: Float64Array) {
    checkShape(rows, cols)
    if (data && data.length < rows * cols)
      throw new RangeError(`A ${rows}×${cols} matrix needs ${rows * cols} values, not ${data.length}`)
    this.rows = rows
    this.cols = cols
    this.data = data ?? new Float64Array(rows * cols)
  }

  static fromRows(rows: readonly (readonly number[])[]): Matrix {
    const cols = rows[0]?.length ?? 0
    if (rows.some((row) => row.length !== cols))
      throw new RangeError('The rows of a matrix must be equally long')
    return Matrix.from(rows.length, cols, rows.flat())
  }

  /** Copies a flat list of values. */
  static from(rows: number, cols: number, values: ArrayLike<number>, order: Order = 'row-major'): Matrix {
    return new Matrix().load(rows, cols, values, order)
  }

  static identity(size: number): Matrix {
    const matrix = new Matrix(size, size)
    for (let i = 0; i < size; i++) matrix.unsafeSet(i, i, 1)
    return matrix
  }

  /** An empty matrix that can be reshaped to `size` elements without allocating. */
  static withCapacity(size: number): Matrix {
    return new Matrix(0, 0, new Float64Array(size))
  }

  get size(): number {
    return this.rows * this.cols
  }

  isInBounds(row: number, col: number): boolean {
    return row >>> 0 === row && col >>> 0 === col && row < this.rows && col < this.cols
  }

  /** Where an element is in `data`. */
  index(row: number, col: number): number {
    if (this.isInBounds(row, col)) return row * this.cols + col
    throw new RangeError(`(${row}, ${col}) is outside a ${this.rows}×${this.cols} matrix`)
  }

  get(row: number, col: number): number {
    return this.data[this.index(row, col)]
  }

  set(row: number, col: number, value: number): void {
    this.data[this.index(row, col)] = value
  }

  /** Adds to one element. */
  add(row: number, col: number, value: number): void {
    this.data[this.index(row, col)] += value
  }

  /** `get` without the bounds check, for inner loops. */
  unsafeGet(row: number, col: number): number {
    return this.data[row * this.cols + col]
  }

  unsafeSet(row: number, col: number, value: number): void {
    this.data[row * this.cols + col] = value
  }

  /** Takes a new shape and a copy of a flat list of values. */
  load(rows: number, cols: number, values: ArrayLike<number>, order: Order = 'row-major'): this {
    if (values.length !== rows * cols)
      throw new RangeError(`A ${rows}×${cols} matrix needs ${rows * cols} values, not ${values.length}`)
    this.reshape(rows, cols)
    if (order === 'row-major') this.data.set(values)
    else Array.from(values).forEach((value, i) => void this.unsafeSet(i % rows, Math.floor(i / rows), value))
    return this
  }

  /** Becomes equal to `other`, in shape too. */
  assign(other: Matrix): this {
    return this.load(other.rows, other.cols, other.#values)
  }

  /** Keeps the values, in row-major order, if the memory is large enough or `keepValues` asks for it. */
  reshape(rows: number, cols: number, keepValues = false): this {
    checkShape(rows, cols)
    if (rows * cols > this.data.length) {
      const grown = new Float64Array(rows * cols)
      if (keepValues) grown.set(this.#values)
      this.data = grown
    } else this.data.fill(0, this.size, rows * cols)
    this.rows = rows
    this.cols = cols
    return this
  }

  zero(): this {
    this.#values.fill(0)
    return this
  }

  copy(): Matrix {
    return new Matrix(this.rows, this.cols, this.#values.slice())
  }

  /** Zeros in the same shape. */
  createLike(): Matrix {
    return new Matrix(this.rows, this.cols)
  }

  transpose(): Matrix {
    return Matrix.from(this.cols, this.rows, this.#values, 'column-major')
  }

  plus(other: Matrix): Matrix {
    if (other.rows !== this.rows || other.cols !== this.cols) throw mismatch('add', this, other)
    return new Matrix(
      this.rows,
      this.cols,
      this.#values.map((value, i) => value + other.data[i]),
    )
  }

  minus(other: Matrix): Matrix {
    return this.plus(other.scale(-1))
  }

  scale(factor: number): Matrix {
    return new Matrix(
      this.rows,
      this.cols,
      this.#values.map((value) => value * factor),
    )
  }

  /** The matrix product `this × other`. */
  multiply(other: Matrix): Matrix {
    if (this.cols !== other.rows) throw mismatch('multiply', this, other)
    const product = new Matrix(this.rows, other.cols)
    for (let row = 0; row < this.rows; row++)
      for (let k = 0; k < this.cols; k++) {
        const factor = this.unsafeGet(row, k)
        for (let col = 0; col < other.cols; col++)
          product.data[row * other.cols + col] += factor * other.unsafeGet(k, col)
      }
    return product
  }

  /** The product with a column vector. */
  apply(vector: readonly number[]): number[] {
    return [...this.multiply(Matrix.from(vector.length, 1, vector))]
  }

  /**
   * The X that brings `this × X` closest to `target` by least squares, which is exact for a square matrix.
   * Undefined if the columns are not independent. Uses Householder QR: the normal equations would lose
   * half the digits.
   */
  solve(target: Matrix): Matrix | undefined {
    if (target.rows !== this.rows) throw mismatch('solve', this, target)
    if (this.rows < this.cols) return undefined
    const upper = this.copy()
    const rest = target.copy()
    for (let col = 0; col < this.cols; col++) {
      const normal = upper.#column(col, col)
      const length = norm(normal)
      if (!(length > 1e-12 * norm(this.#column(col, 0)))) return undefined
      normal[0] += normal[0] < 0 ? -length : length
      upper.#reflect(normal)
      rest.#reflect(normal)
    }
    const solution = new Matrix(this.cols, target.cols)
    for (let row = this.cols - 1; row >= 0; row--)
      for (let col = 0; col < target.cols; col++) {
        let sum = rest.unsafeGet(row, col)
        for (let k = row + 1; k < this.cols; k++) sum -= upper.unsafeGet(row, k) * solution.unsafeGet(k, col)
        solution.unsafeSet(row, col, sum / upper.unsafeGet(row, row))
      }
    return solution
  }

  equals(other: Matrix, tolerance = 0): boolean {
    if (other.rows !== this.rows || other.cols !== this.cols) return false
    return this.#values.every(
      (value, i) => value === other.data[i] || Math.abs(value - other.data[i]) <= tolerance,
    )
  }

  [Symbol.iterator](): Iterator<number> {
    return this.#values.values()
  }

  toRows(): number[][] {
    return Array.from({ length: this.rows }, (_, row) => [
      ...this.data.subarray(row * this.cols, (row + 1) * this.cols),
    ])
  }

  /** One line a row, with the columns aligned. */
  toString(format: (value: number) => string = String): string {
    const cells = this.toRows().map((row) => row.map((value) => format(value)))
    const width = cells.flat().reduce((widest, cell) => Math.max(widest, cell.length), 0)
    return cells.map((row) => row.map((cell) => cell.padStart(width)).join(' ')).join('\n')
  }

  get #values(): Float64Array {
    return this.data.subarray(0, this.size)
  }

  #column(col: number, fromRow: number): number[] {
    return Array.from({ length: this.rows - fromRow }, (_, i) => this.unsafeGet(fromRow + i, col))
  }

  /** Mirrors the last `normal.length` rows of every column in the plane with that normal. */
  #reflect(normal: readonly number[]): void {
    const first = this.rows - normal.length
    const factor = 2 / norm(normal) ** 2
    for (let col = 0; col < this.cols; col++) {
      const along = factor * normal.reduce((sum, part, i) => sum + part * this.unsafeGet(first + i, col), 0)
      for (let i = 0; i < normal.length; i++) this.data[(first + i) * this.cols + col] -= along * normal[i]
    }
  }
}

type Order = 'row-major' | 'column-major'

function norm(vector: readonly number[]): number {
  return Math.sqrt(vector.reduce((sum, part) => sum + part * part, 0))
}

function checkShape(rows: number, cols: number): void {
  if (rows >>> 0 !== rows || cols >>> 0 !== cols) throw new RangeError(`A matrix cannot be ${rows}×${cols}`)
}

function mismatch(verb: string, a: Matrix, b: Matrix): RangeError {
  return new RangeError(`Cannot ${verb} with matrices of ${a.rows}×${a.cols} and ${b.rows}×${b.cols}`)
}
