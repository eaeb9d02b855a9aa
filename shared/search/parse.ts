import { syntaxError, type Token, tokenize } from './tokens.ts'

export const MAX_DEPTH = 32

export interface Term {
  readonly kind: 'term'
  readonly key: string
  /** One of `= ~ : < > ?`, or empty for a bare word. */
  readonly operator: string
  readonly value: string
  readonly keyAt: number
  readonly valueAt: number
}

export type Expression =
  | Term
  | { readonly kind: 'not' | 'parent' | 'child'; readonly of: Expression }
  | { readonly kind: '&' | '|' | '^'; readonly parts: readonly Expression[] }

const ANYTHING: Expression = { kind: '&', parts: [] }
const TERM_OPERATORS = new Set('=~:<>?')

/** Parses `text` from `start` to its end. */
export function parseSearch(text: string, start = 0): Expression {
  const parser = new Parser(tokenize(text, start))
  const expression = parser.expression(0)
  parser.expect('end', 'the end')
  return expression
}

class Parser {
  readonly #tokens: readonly Token[]
  #index = 0

  constructor(tokens: readonly Token[]) {
    this.#tokens = tokens
  }

  get #next(): Token {
    return this.#tokens[this.#index]
  }

  get #atFactor(): boolean {
    return ['word', '(', '-'].includes(this.#next.kind)
  }

  expect(kind: string, name: string): Token {
    return this.#take(kind) ?? this.#fail(name)
  }

  /** As in JOSM, no operator binds tighter than another: `a b | c` is `a (b | c)`. */
  expression(depth: number): Expression {
    return this.#atFactor ? this.#chain(this.#factor(depth), depth) : ANYTHING
  }

  #chain(first: Expression, depth: number): Expression {
    const kind = this.#joint()
    if (!kind) return first
    const parts = [first]
    while (this.#joint() === kind) {
      this.#take(kind)
      parts.push(this.#factor(depth))
    }
    parts.push(...parts.splice(-1).map((last) => this.#chain(last, depth + 1)))
    return { kind, parts }
  }

  #joint(): '&' | '|' | '^' | undefined {
    const { kind } = this.#next
    if (kind === '|' || kind === '^') return kind
    return kind === '&' || this.#atFactor ? '&' : undefined
  }

  #factor(depth: number): Expression {
    if (depth > MAX_DEPTH) throw syntaxError('search', `it is nested over ${MAX_DEPTH} deep`, this.#next.at)
    if (this.#take('-')) return { kind: 'not', of: this.#factor(depth + 1) }
    if (this.#take('(')) {
      const inner = this.expression(depth + 1)
      this.expect(')', '")"')
      return inner
    }
    const word = this.expect('word', 'a search term')
    const term = { kind: 'term', key: word.text, keyAt: word.at } as const
    if (TERM_OPERATORS.has(this.#next.kind)) {
      const operator = this.#tokens[this.#index++].kind
      const valueAt = this.#next.at
      return { ...term, operator, valueAt, value: operator === '?' ? '' : this.#value(operator) }
    }
    if (word.text === 'parent' || word.text === 'child')
      return { kind: word.text, of: this.#atFactor ? this.#factor(depth + 1) : ANYTHING }
    return { ...term, operator: '', value: '', valueAt: word.end }
  }

  #value(operator: string): string {
    // `layer=-1` and `nodes:-10` have a dash in their value; `name= -oneway?` has not.
    const signed = this.#next.kind === '-' && this.#next.at === this.#tokens[this.#index - 1].end
    if (signed) this.#index++
    const value = (signed ? '-' : '') + (this.#take('word')?.text ?? '')
    return value === '' && '<>'.includes(operator) ? this.#fail('a value') : value
  }

  #take(kind: string): Token | undefined {
    return this.#next.kind === kind ? this.#tokens[this.#index++] : undefined
  }

  #fail(expected: string): never {
    const { kind, text, at } = this.#next
    throw syntaxError('search', `expected ${expected}, found ${kind === 'end' ? 'the end' : `"${text}"`}`, at)
  }
}
