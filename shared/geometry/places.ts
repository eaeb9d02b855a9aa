const bits = new Float64Array(2)
const words = new Int32Array(bits.buffer)

/** Numbers distinct positions from 0 on. A `Map` of texts would take several times the memory and time. */
export class Places {
  size = 0
  /** Longitude and latitude of each, in turn. */
  #positions = new Float64Array(256)
  /** An open hash table of numbers plus one. */
  #slots = new Int32Array(256)

  lonOf(place: number): number {
    return this.#positions[2 * place]
  }

  latOf(place: number): number {
    return this.#positions[2 * place + 1]
  }

  /** -1 for a position that has not been added. */
  find(lon: number, lat: number): number {
    return this.#slots[this.#slotOf(lon, lat)] - 1
  }

  add(lon: number, lat: number): number {
    if (2 * this.size === this.#slots.length) this.#grow()
    const slot = this.#slotOf(lon, lat)
    if (this.#slots[slot] === 0) {
      this.#positions[2 * this.size] = lon
      this.#positions[2 * this.size + 1] = lat
      this.#slots[slot] = ++this.size
    }
    return this.#slots[slot] - 1
  }

  #slotOf(lon: number, lat: number): number {
    bits[0] = lon + 0
    bits[1] = lat + 0
    let hash = 0
    for (let i = 0; i < 4; i++) {
      hash = Math.imul(hash ^ words[i], 0x9e3779b1)
      hash ^= hash >>> 15
    }
    const mask = this.#slots.length - 1
    for (let slot = hash & mask; ; slot = (slot + 1) & mask) {
      const place = this.#slots[slot] - 1
      if (place < 0 || (this.lonOf(place) === lon && this.latOf(place) === lat)) return slot
    }
  }

  #grow(): void {
    const positions = new Float64Array(2 * this.#positions.length)
    positions.set(this.#positions)
    this.#positions = positions
    this.#slots = new Int32Array(positions.length)
    for (let place = 0; place < this.size; place++) {
      this.#slots[this.#slotOf(this.lonOf(place), this.latOf(place))] = place + 1
    }
  }
}
