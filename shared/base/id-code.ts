/**
 * A base keeps ids as doubles. Below 2^53 the code is the id itself. From there on doubles hold only even
 * numbers, and the n-th of those stands for the n-th entry in a sorted table of long ids. Order is kept.
 */
const LONG = 2 ** 53

export const isLong = (code: number): boolean => code >= LONG || code <= -LONG
export const longCode = (index: number, negative: boolean): number => (LONG + 2 * index) * (negative ? -1 : 1)
export const longIndex = (code: number): number => (Math.abs(code) - LONG) / 2

const SPLIT = 1e6

/** The digits of a short id. Past 31 bits `String` treats a number as a fraction, which is several times slower. */
export function shortText(code: number): string {
  if (code < 2 ** 31) return String(code)
  const high = Math.floor(code / SPLIT)
  return high + String(SPLIT + ((code - high * SPLIT) | 0)).slice(1)
}

/** `compareIds`, for codes. */
export const compareCodes = (a: number, b: number): number => (a < 0 && b < 0 ? b - a : a - b)

/** Where `code` is among `codes[from]` up to `codes[to]`, or -1. */
export function findCode(codes: Float64Array, from: number, to: number, code: number): number {
  let low = from
  let high = to - 1
  while (low <= high) {
    const middle = (low + high) >>> 1
    const order = compareCodes(codes[middle], code)
    if (order === 0) return middle
    if (order < 0) low = middle + 1
    else high = middle - 1
  }
  return -1
}

/** Where `magnitude` is in the table of long ids, or -1. */
export function findLong(longIds: BigUint64Array, magnitude: bigint): number {
  let low = 0
  let high = longIds.length
  while (low < high) {
    const middle = (low + high) >>> 1
    if (longIds[middle] < magnitude) low = middle + 1
    else high = middle
  }
  return longIds[low] === magnitude ? low : -1
}
