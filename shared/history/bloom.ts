/** A Bloom filter of ids: it may claim an id that it was not given (about 1 in 300), and never denies one that it was. */

const BITS_PER_ID = 12
const PROBES = 6

export function bloomOf(ids: ReadonlySet<string>): Uint8Array {
  const filter = new Uint8Array(Math.ceil((Math.max(8, ids.size) * BITS_PER_ID) / 8))
  for (const id of ids) for (const bit of bitsOf(id, filter.length * 8)) filter[bit >> 3] |= 1 << (bit & 7)
  return filter
}

export function mayHold(filter: Uint8Array, id: string): boolean {
  return bitsOf(id, filter.length * 8).every((bit) => filter[bit >> 3] & (1 << (bit & 7)))
}

/** Filters are stored, so this must not change without a new format of the index. */
function bitsOf(id: string, size: number): number[] {
  let [a, b] = [0x811c9dc5, 0x9e3779b9]
  for (let i = 0; i < id.length; i++) {
    a = Math.imul(a ^ id.charCodeAt(i), 0x01000193)
    b = Math.imul(b ^ (b >>> 15) ^ id.charCodeAt(i), 0x85ebca6b)
  }
  const bits: number[] = []
  for (let probe = 0; probe < PROBES; probe++) bits.push(((a + Math.imul(probe, b | 1)) >>> 0) % size)
  return bits
}
