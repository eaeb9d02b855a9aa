import { findCode } from './id-code.ts'

/** No row has this number. */
export const ABSENT = 2 ** 32 - 1
/** Codes that differ only in their low bits get slots side by side, as a way's nodes mostly have ids close together. */
const RUN_BITS = 4
const RUN = 2 ** RUN_BITS
/** How far from its first slot a code may lie. Past that it is searched for, so no choice of ids can make a file slow. */
const REACH = 8 * RUN

/** `findCode` for very many searches of one sorted list, by hashing. */
export class CodeTable {
  readonly #codes: Float64Array
  /** Each holds a code's place plus one, or 0. */
  readonly #slots: Int32Array
  readonly #shift: number

  constructor(codes: Float64Array) {
    this.#codes = codes
    this.#shift = Math.clz32(Math.ceil(1.5 * codes.length) + 1)
    this.#slots = new Int32Array(2 ** (32 - this.#shift) + RUN + REACH)
    fill(this.#slots, this.#shift, codes)
  }

  /** Writes into `rows` the place of each wanted code plus `first`, or else `ABSENT`. */
  findAll(wanted: Float64Array, rows: Uint32Array, first: number): void {
    const codes = this.#codes
    const slots = this.#slots
    const shift = this.#shift
    for (let i = 0; i < wanted.length; i++) {
      const code = wanted[i]
      let slot = slotOf(code | 0, shift)
      const last = slot + REACH
      let at = slots[slot] - 1
      while (at >= 0 && codes[at] !== code) {
        slot += RUN
        at = slot > last ? findCode(codes, 0, codes.length, code) : slots[slot] - 1
      }
      rows[i] = at < 0 ? ABSENT : first + at
    }
  }
}

const slotOf = (bits: number, shift: number): number =>
  (Math.imul(bits >> RUN_BITS, 0x9e3779b1) >>> shift) + (bits & (RUN - 1))

function fill(slots: Int32Array, shift: number, codes: Float64Array): void {
  for (let at = 0; at < codes.length; at++) {
    let slot = slotOf(codes[at] | 0, shift)
    const last = slot + REACH
    while (slot < last && slots[slot] !== 0) slot += RUN
    if (slots[slot] === 0) slots[slot] = at + 1
  }
}
