import {
  type ParsedElementInfo,
  Tokenizer,
  TokenizerError,
  TokenParser,
  TokenParserError,
  TokenType,
} from '@streamparser/json'
import { invalidFile, Malformed } from '../faults.ts'

export type Value = ParsedElementInfo

const MAX_DEPTH = 32
/** What is not handed over in parts is held whole, at many times its size. */
const MAX_HELD_BYTES = 2 ** 26
const LINE_FEED = 10

/** Keeps as text a whole number that a double would round, such as a 64-bit id. */
class ExactTokenizer extends Tokenizer {
  protected override parseNumber(text: string): number {
    const number = Number(text)
    return text.length < 16 || Number.isSafeInteger(number) || /[.e]/i.test(text) ? number : (text as never)
  }
}

/** Parses JSON documents, one or several, piece by piece. What `take` throws as `Malformed` gets its line. */
export class JsonValues {
  readonly #tokenizer = new ExactTokenizer({ separator: '' })
  readonly #parser = new TokenParser({ separator: '' })
  #depth = 0
  #held = 0
  /** Where the present piece begins, and where the last token did. */
  #start = { line: 1, byte: 0 }
  #tokenAt = 0

  /** `take` sees each value that is at most two deep, and returns true if its list need not keep it. */
  constructor(take: (value: Value) => boolean) {
    this.#tokenizer.onToken = (token) => {
      const { LEFT_BRACE, LEFT_BRACKET, RIGHT_BRACE, RIGHT_BRACKET } = TokenType
      this.#tokenAt = token.offset
      if (token.token === RIGHT_BRACE || token.token === RIGHT_BRACKET) this.#depth--
      else if ((token.token === LEFT_BRACE || token.token === LEFT_BRACKET) && ++this.#depth > MAX_DEPTH)
        throw new Malformed(`the JSON is nested more than ${MAX_DEPTH} deep`)
      this.#parser.write(token)
    }
    this.#parser.onValue = (value) => {
      if (value.stack.length > 2 || !take(value)) return
      this.#held = 0
      if (Array.isArray(value.parent)) value.parent.pop()
    }
  }

  write(text: string): void {
    // Text sequences (RFC 8142) put a record separator before each document.
    const bytes = new TextEncoder().encode(text.replaceAll('\x1e', ' '))
    const lineAt = (end: number): number =>
      bytes
        .subarray(0, Math.max(0, end))
        .reduce((line, byte) => line + Number(byte === LINE_FEED), this.#start.line)
    try {
      this.#held += bytes.length
      if (this.#held > MAX_HELD_BYTES) throw new Malformed('one feature or element is over 64 MB long')
      this.#tokenizer.write(bytes)
    } catch (error) {
      const isSyntax = error instanceof TokenizerError || error instanceof TokenParserError
      if (!isSyntax && !(error instanceof Malformed)) throw error
      const at = /chunk position "(\d+)"/.exec(error.message)?.[1] ?? this.#tokenAt - this.#start.byte
      const near = JSON.stringify(
        new TextDecoder().decode(bytes.subarray(Math.max(0, Number(at) - 15), Number(at) + 15)),
      )
      const why = isSyntax
        ? `this is not valid JSON, near ${near}. Look for a comma, quote or comment out of place`
        : error.message
      throw invalidFile(why, { line: lineAt(Number(at)) })
    }
    this.#start = { line: lineAt(bytes.length), byte: this.#start.byte + bytes.length }
  }

  end(): void {
    const cutShort = invalidFile('the file ends in the middle of its JSON', { line: this.#start.line })
    if (this.#depth > 0) throw cutShort
    try {
      this.#tokenizer.end()
    } catch {
      throw cutShort
    }
  }
}
