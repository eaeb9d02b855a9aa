/** A set of row numbers as one bit each. It is in order with no sorting, and small even if it holds a whole map. */
export class RowSet {
  readonly #words: Int32Array

  constructor(rows: number) {
    this.#words = new Int32Array((rows + 31) >>> 5)
  }

  static all(rows: number): RowSet {
    const set = new RowSet(rows)
    set.#words.fill(-1, 0, rows >>> 5)
    for (let row = rows & ~31; row < rows; row++) set.add(row)
    return set
  }

  add(row: number): void {
    this.#words[row >>> 5] |= 1 << row
  }

  has(row: number): boolean {
    return (this.#words[row >>> 5] & (1 << row)) !== 0
  }

  subtract(other: RowSet): void {
    const [words, others] = [this.#words, other.#words]
    for (let at = 0; at < words.length; at++) words[at] &= ~others[at]
  }

  dropBefore(row: number): void {
    this.#words.fill(0, 0, row >>> 5)
    if (row >>> 5 < this.#words.length) this.#words[row >>> 5] &= -1 << row
  }

  count(): number {
    const words = this.#words
    let count = 0
    for (let at = 0; at < words.length; at++) {
      if (words[at] === -1) count += 32
      else for (let word = words[at]; word !== 0; word &= word - 1) count++
    }
    return count
  }

  /** The first row from `from` on, or -1. */
  next(from: number): number {
    const words = this.#words
    for (let at = from >>> 5, mask = -1 << from; at < words.length; at++, mask = -1) {
      const word = words[at] & mask
      if (word !== 0) return 32 * at + 31 - Math.clz32(word & -word)
    }
    return -1
  }
}
