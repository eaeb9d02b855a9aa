import { escapeXml } from '../../shared/formats/xml/writer.ts'

const FIRST_CHUNK_BYTES = 2 ** 11
const CHUNK_BYTES = 2 ** 18
const BILLION = 1e9
const ZERO = '0'.charCodeAt(0)
/** 1 for each ASCII character that XML takes as it is. */
const PLAIN = Uint8Array.from({ length: 128 }, (_, code) => {
  const character = String.fromCharCode(code)
  return escapeXml(character) === character ? 1 : 0
})

/** ASCII text that is written often, ready to be copied four bytes at a time. */
export interface Literal {
  readonly words: Int32Array
  readonly length: number
}

export function literal(text: string): Literal {
  const words = new Int32Array(Math.ceil(text.length / 4))
  Buffer.from(words.buffer).write(text)
  return { words, length: text.length }
}

const viewOf = (bytes: Uint8Array): DataView => new DataView(bytes.buffer, bytes.byteOffset, bytes.length)

/** Writes a document as UTF-8, into chunks that are ready to send. Joining strings first takes several times as long. */
export class DocumentBytes {
  readonly #full: Uint8Array[] = []
  #chunk = Buffer.allocUnsafe(FIRST_CHUNK_BYTES)
  #view = viewOf(this.#chunk)
  #length = 0

  get chunks(): Uint8Array[] {
    return [...this.#full, this.#chunk.subarray(0, this.#length)]
  }

  text(text: string): this {
    this.#reserve(3 * text.length)
    this.#length += this.#chunk.write(text, this.#length)
    return this
  }

  put({ words, length }: Literal): this {
    this.#reserve(4 * words.length)
    for (let i = 0; i < words.length; i++) this.#view.setInt32(this.#length + 4 * i, words[i], true)
    this.#length += length
    return this
  }

  /** A short text that is known to be ASCII, from its character `from` on. */
  ascii(text: string, from = 0): this {
    const { length } = text
    this.#reserve(length)
    const chunk = this.#chunk
    let at = this.#length
    for (let i = from; i < length; i++) chunk[at++] = text.charCodeAt(i)
    this.#length = at
    return this
  }

  /** What `escapeXml` gives. */
  escaped(text: string): this {
    const { length } = text
    this.#reserve(length)
    const chunk = this.#chunk
    let at = this.#length
    for (let i = 0; i < length; i++) {
      const code = text.charCodeAt(i)
      if (code >= PLAIN.length || PLAIN[code] === 0) return this.text(escapeXml(text))
      chunk[at++] = code
    }
    this.#length = at
    return this
  }

  /** A whole number from 0 up to 2^53. */
  number(value: number): this {
    if (value >= BILLION) {
      const low = value - Math.floor(value / BILLION) * BILLION
      return this.#short((value - low) / BILLION).digits(low, 9)
    }
    return this.#short(value)
  }

  /** A whole number under a billion, with zeros in front to make `count` digits. */
  digits(value: number, count: number): this {
    this.#reserve(count)
    const chunk = this.#chunk
    const start = this.#length
    for (let at = start + count - 1, rest = value | 0; at >= start; at--) {
      const tens = (rest / 10) | 0
      chunk[at] = ZERO + rest - 10 * tens
      rest = tens
    }
    this.#length += count
    return this
  }

  #short(value: number): this {
    let count = 1
    for (let bound = 10; bound <= value; bound *= 10) count++
    return this.digits(value, count)
  }

  #reserve(count: number): void {
    if (this.#length + count > this.#chunk.length) this.#startChunk(count)
  }

  #startChunk(least: number): void {
    if (this.#length > 0) this.#full.push(this.#chunk.subarray(0, this.#length))
    this.#chunk = Buffer.allocUnsafe(Math.max(least, Math.min(CHUNK_BYTES, 4 * this.#chunk.length)))
    this.#view = viewOf(this.#chunk)
    this.#length = 0
  }
}
