import type { Id } from '../model/id.ts'
import type { Tags } from '../model/tags.ts'
import type { GeoJsonFeature, Geometry, Point } from './geojson-feature.ts'

type Coordinates = Point | Coordinates[]

const utf8 = new TextEncoder()
const [ZERO, DOT, MINUS, COMMA, OPEN, CLOSE] = utf8.encode('0.-,[]')
const START_BYTES = 2 ** 17
/** Two doubles at their longest, with their brackets and commas. */
const POSITION_BYTES = 64
/** OpenStreetMap's positions are whole multiples of one part in this many of a degree. */
const UNITS = 1e7

/**
 * Writes the features of a collection, one a line, as the UTF-8 of what `JSON.stringify` gives. Most of a map's
 * GeoJSON is positions, and to make a string of each takes several times as long as to write its digits.
 */
export class GeoJsonBytes {
  #bytes = new Uint8Array(START_BYTES)
  #length = 0
  #separator = '\n'
  /** Whether the next list of coordinates needs a comma before it. */
  #afterItem = false

  get length(): number {
    return this.#length
  }

  /** What has been written since the last call. */
  take(): Uint8Array {
    const taken = this.#bytes.slice(0, this.#length)
    this.#length = 0
    return taken
  }

  text(text: string): void {
    this.#reserve(3 * text.length)
    this.#length += utf8.encodeInto(text, this.#bytes.subarray(this.#length)).written
  }

  feature({ id, properties, geometry, incomplete, invalid }: GeoJsonFeature): void {
    this.begin(id, properties, geometry.type)
    this.#coordinates(geometry.coordinates)
    this.end(!incomplete, invalid)
  }

  /** A feature up to its coordinates. */
  begin(id: Id, tags: Tags, type: Geometry['type']): void {
    this.text(
      `${this.#separator}{"type":"Feature","id":"${id}","properties":${JSON.stringify(tags)},"geometry":{"type":"${type}","coordinates":`,
    )
    this.#separator = ',\n'
    this.#afterItem = false
  }

  end(whole = true, invalid?: string): void {
    if (whole && !invalid) this.#ascii('}}')
    else this.#ascii(`}${whole ? '' : ',"incomplete":true'}${invalid ? `,"invalid":"${invalid}"` : ''}}`)
  }

  /** Starts a list. */
  open(): void {
    this.#reserve(2)
    if (this.#afterItem) this.#bytes[this.#length++] = COMMA
    this.#bytes[this.#length++] = OPEN
    this.#afterItem = false
  }

  close(): void {
    this.#reserve(1)
    this.#bytes[this.#length++] = CLOSE
    this.#afterItem = true
  }

  position(lon: number, lat: number): void {
    this.open()
    this.#reserve(POSITION_BYTES)
    this.#degrees(lon)
    this.#bytes[this.#length++] = COMMA
    this.#degrees(lat)
    this.close()
  }

  #coordinates(list: Coordinates): void {
    if (typeof list[0] === 'number') {
      this.position(list[0], list[1] as number)
      return
    }
    this.open()
    for (const item of list) this.#coordinates(item as Coordinates)
    this.close()
  }

  #degrees(degrees: number): void {
    const size = Math.abs(degrees)
    const units = Math.round(size * UNITS) | 0
    // Finer positions, and those so small that they are written with an exponent, go the slow way.
    if (units < 10 || units / UNITS !== size) {
      this.#ascii(JSON.stringify(degrees))
      return
    }
    const bytes = this.#bytes
    let at = this.#length
    if (degrees < 0) bytes[at++] = MINUS
    const whole = (units / UNITS) | 0
    if (whole >= 100) bytes[at++] = ZERO + ((whole / 100) | 0)
    if (whole >= 10) bytes[at++] = ZERO + (((whole / 10) | 0) % 10)
    bytes[at++] = ZERO + (whole % 10)
    let rest = (units - whole * UNITS) | 0
    if (rest > 0) {
      bytes[at] = DOT
      for (let place = 7; place > 0; place--) {
        const tens = (rest / 10) | 0
        bytes[at + place] = ZERO + rest - 10 * tens
        rest = tens
      }
      at += 8
      while (bytes[at - 1] === ZERO) at--
    }
    this.#length = at
  }

  #ascii(text: string): void {
    this.#reserve(text.length + POSITION_BYTES)
    for (let i = 0; i < text.length; i++) this.#bytes[this.#length++] = text.charCodeAt(i)
  }

  #reserve(count: number): void {
    if (this.#length + count <= this.#bytes.length) return
    const larger = new Uint8Array(2 * (this.#length + count))
    larger.set(this.#bytes)
    this.#bytes = larger
  }
}
