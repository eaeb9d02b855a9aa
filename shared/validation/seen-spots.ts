import type { Position } from '../geometry/distance.ts'

/** Tells in two bytes a node whether a position may have come before. It errs only by saying yes. */
export class SeenSpots {
  readonly #bits: Uint8Array

  constructor(nodes: number) {
    this.#bits = new Uint8Array(2 * nodes + 1)
  }

  add({ lon, lat }: Position): boolean {
    let mixed = Math.imul(Math.round(lon * 1e7), 0x9e3779b1)
    mixed = Math.imul(mixed ^ (mixed >>> 15) ^ Math.round(lat * 1e7), 0x85ebca6b)
    mixed = (mixed ^ (mixed >>> 13)) >>> 0
    const byte = (mixed >>> 3) % this.#bits.length
    const bit = 1 << (mixed & 7)
    const seen = (this.#bits[byte] & bit) !== 0
    this.#bits[byte] |= bit
    return seen
  }
}
