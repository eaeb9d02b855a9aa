import { Refusal } from '../model/refusal.ts'

/** Enough for a byte-order mark and an XML declaration. */
const HEAD_BYTES = 512
const DECLARED = /^\s*<\?xml\s[^>]*?encoding\s*=\s*["']([^"']{1,40})["']/
/** What Windows-1252 has from 0x80 on. Some releases of Node decode it as ISO 8859-1, which lacks these. */
const WINDOWS_1252 = '€\x81‚ƒ„…†‡ˆ‰Š‹Œ\x8dŽ\x8f\x90‘’“”•–—˜™š›œ\x9džŸ'

interface Given {
  /** For a file with no byte-order mark. */
  readonly encoding?: string
  /** The line at which the bytes begin. */
  readonly line?: number
  /** What to do about bytes that do not fit. */
  readonly advice?: string
}

/** A whole file as text. See `FileDecoder`. */
export function decodeText(bytes: Uint8Array): string {
  const decoder = new FileDecoder()
  return decoder.write(bytes) + decoder.end()
}

/**
 * Decodes a file piece by piece: by its byte-order mark, else by its XML declaration, else as UTF-8. Bytes
 * that do not fit are refused (`invalid-encoding`) with their line, since a guess would corrupt names.
 */
export class FileDecoder {
  #decoder: TextDecoder | undefined
  #head: Uint8Array = new Uint8Array()
  #line: number
  #isXml = false
  readonly #given: Given

  constructor(given: Given = {}) {
    this.#given = given
    this.#line = given.line ?? 1
  }

  write(bytes: Uint8Array): string {
    return this.#decode(bytes, true)
  }

  end(): string {
    return this.#decode(new Uint8Array(), false)
  }

  #decode(chunk: Uint8Array, stream: boolean): string {
    let bytes = chunk
    if (!this.#decoder) {
      bytes = joinBytes([this.#head, chunk])
      this.#head = stream && bytes.length < HEAD_BYTES ? bytes : new Uint8Array()
      if (this.#head === bytes) return ''
      const head = bytes.subarray(0, HEAD_BYTES)
      this.#decoder = decoderFor(head, this.#given.encoding)
      this.#isXml = /^\s*</.test(new TextDecoder(this.#decoder.encoding).decode(head))
    }
    const { encoding } = this.#decoder
    let text: string
    try {
      text = this.#decoder.decode(bytes, { stream })
    } catch {
      // The first character may be the tail of one that the last piece began.
      const loose = new TextDecoder(encoding).decode(bytes).replace(/^\ufffd{1,3}/, '')
      const line = this.#line + lineFeeds(loose.split('\ufffd', 1)[0])
      const advice =
        this.#given.advice ??
        `Save the file as UTF-8${this.#isXml ? ', or name its encoding in its XML declaration' : ''}`
      throw badEncoding(`Line ${line} is not valid ${encoding.toUpperCase()}. ${advice}`, { line })
    }
    this.#line += lineFeeds(text)
    if (encoding !== 'windows-1252') return text
    return text.replace(/[\x80-\x9f]/g, (control) => WINDOWS_1252[control.charCodeAt(0) - 0x80])
  }
}

export function joinBytes(parts: readonly Uint8Array[]): Uint8Array {
  const joined = new Uint8Array(parts.reduce((sum, part) => sum + part.length, 0))
  let at = 0
  for (const part of parts) {
    joined.set(part, at)
    at += part.length
  }
  return joined
}

function decoderFor(head: Uint8Array, given: string | undefined): TextDecoder {
  const encoding = encodingOf(head, given)
  try {
    return new TextDecoder(encoding, { fatal: true })
  } catch {
    throw badEncoding(`The encoding "${encoding}" is not supported. Save the file as UTF-8`, { line: 1 })
  }
}

function encodingOf(head: Uint8Array, given: string | undefined): string {
  const [a, b, c, d] = head
  if ((a === 0 && b === 0 && d > 0) || (a > 0 && c === 0 && d === 0)) return 'UTF-32'
  if (a === 0xef && b === 0xbb && c === 0xbf) return 'utf-8'
  if ((a === 0xff && b === 0xfe) || (a > 0 && b === 0)) return 'utf-16le'
  if ((a === 0xfe && b === 0xff) || (a === 0 && b > 0)) return 'utf-16be'
  if (given !== undefined) return given
  const declared = DECLARED.exec(String.fromCharCode(...head))?.[1]
  // A declaration that could be read byte by byte is not in UTF-16, whatever it says. ASCII is part of UTF-8.
  return declared === undefined || /^(utf-?16|unicode|(us-)?ascii)/i.test(declared) ? 'utf-8' : declared
}

function lineFeeds(text: string): number {
  let count = 0
  for (let at = text.indexOf('\n'); at >= 0; at = text.indexOf('\n', at + 1)) count++
  return count
}

function badEncoding(message: string, details: { line: number }): Refusal {
  return new Refusal('invalid-encoding', message, { status: 400, details })
}
