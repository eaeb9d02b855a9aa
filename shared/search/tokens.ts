import { Refusal } from '../model/refusal.ts'

const MAX_LENGTH = 10_000

export interface Token {
  /** `word`, `end`, or the operator itself. `OR`, `XOR` and `AND` read as `|`, `^` and `&`. */
  readonly kind: string
  readonly text: string
  /** From 0. */
  readonly at: number
  readonly end: number
}

const WORD_OPERATORS = new Map([
  ['or', '|'],
  ['xor', '^'],
  ['and', '&'],
])
const ENDS_WORD = /[\s":()|^&=~?<>]/

/** `position` in the details counts from 1, as the message does. */
export function syntaxError(what: 'search' | 'template', problem: string, at: number): Refusal {
  const message = `Invalid ${what} at position ${at + 1}: ${problem}`
  return new Refusal(`invalid-${what}`, message, { status: 400, details: { position: at + 1 } })
}

export function checkLength(what: 'search' | 'template', text: string): void {
  if (text.length > MAX_LENGTH)
    throw syntaxError(what, `it is over ${MAX_LENGTH} characters long`, MAX_LENGTH)
}

/** The tokens of `text` from `start` on. The last is `end`. */
export function tokenize(text: string, start = 0): Token[] {
  const tokens: Token[] = []
  for (let at = start; at < text.length; ) {
    if (/\s/.test(text[at])) {
      at++
      continue
    }
    const token = tokenAt(text, at)
    tokens.push(token)
    at = token.end
  }
  tokens.push({ kind: 'end', text: '', at: text.length, end: text.length })
  return tokens
}

function tokenAt(text: string, at: number): Token {
  const first = text[at]
  if (text.startsWith('&&', at)) return { kind: '&', text: '&&', at, end: at + 2 }
  const quoted = first === '"'
  // A dash negates only at the start of a word: `drive-through` is one word.
  if (!quoted && (first === '-' || ENDS_WORD.test(first)))
    return { kind: first, text: first, at, end: at + 1 }
  let word = ''
  let end = quoted ? at + 1 : at
  for (; end < text.length && !(quoted ? text[end] === '"' : ENDS_WORD.test(text[end])); end++) {
    if (text[end] === '\\') end++
    word += text[end] ?? ''
  }
  if (!quoted) return { kind: WORD_OPERATORS.get(word.toLowerCase()) ?? 'word', text: word, at, end }
  // JOSM lets the end of the text close a quotation, so preset files that rely on it exist.
  return { kind: 'word', text: word, at, end: end + 1 }
}
