import { Malformed } from '../faults.ts'

// The wire format of protocol buffers. The libraries for it either round 64-bit numbers or make an object
// for each, and ids need to be both exact and cheap.

const VARINT = 0
const BYTES = 2
const FIXED_SIZES: Record<number, number> = { 1: 8, 5: 4 }
const decoder = new TextDecoder('utf-8', { ignoreBOM: true, fatal: true })
const encoder = new TextEncoder()

/** Reads a message or a packed field, and never past its end. */
export class Cursor {
  readonly #bytes: Uint8Array
  #at: number
  #end: number
  #wire = VARINT
  #numberStart = 0

  constructor(bytes: Uint8Array, at = 0, end = bytes.length) {
    this.#bytes = bytes
    this.#at = at
    this.#end = end
  }

  get more(): boolean {
    return this.#at < this.#end
  }

  /** The bytes that have not been read. */
  get rest(): Uint8Array {
    return this.#bytes.subarray(this.#at, this.#end)
  }

  /** The number of the next field. */
  field(): number {
    const key = this.unsigned()
    this.#wire = key & 7
    return key >>> 3
  }

  /** Exact below 2^53. Beyond that, ask `lastExactly`. */
  unsigned(): number {
    const bytes = this.#bytes
    this.#numberStart = this.#at
    let value = 0
    for (let scale = 1; this.#at < this.#end && scale < 2 ** 70; scale *= 128) {
      const byte = bytes[this.#at++]
      value += (byte & 127) * scale
      if (byte < 128) return value
    }
    throw new Malformed('a number is cut short, or a list is shorter than the one beside it')
  }

  /** Zigzag. Exact within ±2^52. */
  signed(): number {
    const value = this.unsigned()
    if (value < 2 ** 31) return (value >>> 1) ^ -(value & 1)
    return value % 2 === 0 ? value / 2 : -(value + 1) / 2
  }

  /** The 64 bits of the number that was just read. */
  lastExactly(): bigint {
    let value = 0n
    for (let at = this.#at - 1; at >= this.#numberStart; at--)
      value = (value << 7n) | BigInt(this.#bytes[at] & 127)
    return BigInt.asUintN(64, value)
  }

  int64(): bigint {
    this.unsigned()
    return BigInt.asIntN(64, this.lastExactly())
  }

  /** A nested message, or a packed field. A list of one that was not packed reads the same. */
  nested(): Cursor {
    if (this.#wire !== VARINT) return new Cursor(this.#bytes, this.#pass(this.unsigned()), this.#at)
    this.unsigned()
    return new Cursor(this.#bytes, this.#numberStart, this.#at)
  }

  /** As `nested`, for a list, which would lose its first part if it came twice. */
  list(earlier: Cursor): Cursor {
    if (earlier.more) throw new Malformed('a list is not packed')
    return this.nested()
  }

  bytes(): Uint8Array {
    return this.#bytes.subarray(this.#pass(this.unsigned()), this.#at)
  }

  text(): string {
    const bytes = this.bytes()
    try {
      return decoder.decode(bytes)
    } catch {
      throw new Malformed('a text is not valid UTF-8')
    }
  }

  skip(): void {
    if (this.#wire === VARINT) this.unsigned()
    else this.#pass(this.#wire === BYTES ? this.unsigned() : FIXED_SIZES[this.#wire])
  }

  /** Returns where the bytes passed over began. */
  #pass(length: number): number {
    if (!(length <= this.#end - this.#at)) throw new Malformed('a field runs past the end of its message')
    this.#at += length
    return this.#at - length
  }
}

export const NOTHING = new Cursor(new Uint8Array())

/** Writes a message, or the numbers of a packed field. */
export class Message {
  #bytes = new Uint8Array(64)
  length = 0

  get bytes(): Uint8Array {
    return this.#bytes.subarray(0, this.length)
  }

  /** A negative bigint is written as an int64 is. */
  unsigned(value: number | bigint): this {
    this.#reserve(10)
    let rest = value
    if (typeof rest === 'bigint') {
      for (rest = BigInt.asUintN(64, rest); rest >= 2 ** 53; rest >>= 7n) {
        this.#bytes[this.length++] = Number(rest & 127n) | 128
      }
      rest = Number(rest)
    }
    for (; rest > 127; rest = Math.floor(rest / 128)) this.#bytes[this.length++] = (rest & 127) | 128
    this.#bytes[this.length++] = rest
    return this
  }

  signed(value: number | bigint): this {
    if (typeof value === 'number') return this.unsigned(value < 0 ? -2 * value - 1 : 2 * value)
    const wrapped = BigInt.asIntN(64, value)
    return this.unsigned((wrapped << 1n) ^ (wrapped >> 63n))
  }

  number(field: number, value: number | bigint): this {
    return this.unsigned(field * 8 + VARINT).unsigned(value)
  }

  /** An empty message or list is left out. */
  put(field: number, content: Message | Uint8Array | string): this {
    if (content instanceof Message) return content.length > 0 ? this.put(field, content.bytes) : this
    const bytes = typeof content === 'string' ? encoder.encode(content) : content
    this.unsigned(field * 8 + BYTES).unsigned(bytes.length)
    this.#reserve(bytes.length)
    this.#bytes.set(bytes, this.length)
    this.length += bytes.length
    return this
  }

  #reserve(room: number): void {
    if (this.length + room <= this.#bytes.length) return
    const bytes = new Uint8Array(2 * (this.length + room))
    bytes.set(this.#bytes)
    this.#bytes = bytes
  }
}
