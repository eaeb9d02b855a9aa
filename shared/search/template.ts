import type { Feature } from '../model/feature.ts'
import { Refusal } from '../model/refusal.ts'
import { tagOf } from '../model/tags.ts'
import { compileContext } from './context.ts'
import { type Expression, MAX_DEPTH, parseSearch } from './parse.ts'
import { Evaluation, type SearchScope, withinBudget } from './scope.ts'
import { compileTest } from './search.ts'
import type { Allowance } from './tag-terms.ts'
import { checkLength, syntaxError } from './tokens.ts'

export type Template = (feature: Feature, scope: SearchScope) => string

/** `valid` is what `?{…}` chooses by: every variable had a value, or the explicit condition held. */
type Piece = (feature: Feature, evaluation: Evaluation) => { readonly text: string; readonly valid: boolean }

const NOTHING = { text: '', valid: false }

/** Compiles a name or value template, or refuses with `invalid-template`. One that takes too much work gives ''. */
export function compileTemplate(text: string): Template {
  checkLength('template', text)
  const piece = new Parser(text).sequence(0)
  return (feature, scope) => withinBudget(() => piece(feature, new Evaluation(scope)).text, '')
}

class Parser {
  readonly #text: string
  readonly #allowance: Allowance = { programSize: 0 }
  #at = 0

  constructor(text: string) {
    this.#text = text
  }

  /** Reads to the end of the template or, inside `?{…}` and `!{…}`, to the closing apostrophe. */
  sequence(depth: number): Piece {
    if (depth > MAX_DEPTH) throw syntaxError('template', `it is nested over ${MAX_DEPTH} deep`, this.#at)
    const pieces: Piece[] = []
    while (this.#at < this.#text.length && !(depth > 0 && this.#text[this.#at] === "'"))
      pieces.push(this.#piece(depth))
    return (feature, evaluation) => {
      let text = ''
      let valid = true
      for (const piece of pieces) {
        const result = piece(feature, evaluation)
        evaluation.spend(1 + result.text.length / 10)
        text += result.text
        valid &&= result.valid
      }
      return { text, valid }
    }
  }

  #piece(depth: number): Piece {
    if (this.#take('?{')) return this.#choice(depth)
    if (this.#take('!{')) return this.#switch(depth)
    if (this.#take('{')) {
      const name = this.#literal(/[{}]/y)
      this.#expect('}')
      return variable(name)
    }
    if (this.#text[this.#at] === '}') throw syntaxError('template', 'this "}" closes nothing', this.#at)
    const result = { text: this.#literal(depth > 0 ? /[?!]?\{|[}']/y : /[?!]?\{|\}/y), valid: true }
    return () => result
  }

  #choice(depth: number): Piece {
    const options: Piece[] = []
    do {
      const test = this.#condition((expression, given) => given && compileTest(expression, this.#allowance))
      const body = this.#quoted(depth)
      options.push(test ? (at, by) => ({ text: body(at, by).text, valid: test(at, by) }) : body)
    } while (this.#take('|'))
    this.#expect('}')
    return (feature, evaluation) => {
      // As in JOSM, the last option stands when none is valid.
      let result = NOTHING
      for (const option of options) if (!result.valid) result = option(feature, evaluation)
      return result
    }
  }

  #switch(depth: number): Piece {
    const start = this.#at
    const context = this.#condition((expression) => compileContext(expression, this.#allowance))
    if (!context) throw syntaxError('template', 'the search of "!{" needs parent or child', start)
    const body = this.#quoted(depth)
    this.#expect('}')
    return (feature, evaluation) => {
      const [first] = context(feature, evaluation)
      return first ? body(first, evaluation) : NOTHING
    }
  }

  /** Compiles the search that runs up to the next apostrophe outside quotation marks. */
  #condition<Compiled>(compile: (expression: Expression, given: boolean) => Compiled): Compiled {
    const start = this.#at
    const search = /(?:\\.|"(?:\\.|[^"\\])*"|[^'"\\}])*/sy
    search.lastIndex = start
    const found = search.exec(this.#text)?.[0] ?? ''
    this.#at += found.length
    try {
      return compile(parseSearch(this.#text.slice(0, this.#at), start), found.trim() !== '')
    } catch (error) {
      if (!(error instanceof Refusal)) throw error
      throw new Refusal('invalid-template', error.message, error)
    }
  }

  #quoted(depth: number): Piece {
    this.#expect("'")
    const body = this.sequence(depth + 1)
    this.#expect("'")
    while (/\s/.test(this.#text[this.#at] ?? '')) this.#at++
    return body
  }

  #literal(stop: RegExp): string {
    let text = ''
    for (; this.#at < this.#text.length; this.#at++) {
      stop.lastIndex = this.#at
      if (stop.test(this.#text)) break
      const escaped = this.#take('\\')
      const character = this.#text[this.#at] ?? ''
      text += escaped && character === 'n' ? '\n' : character
    }
    return text
  }

  #take(text: string): boolean {
    const found = this.#text.startsWith(text, this.#at)
    if (found) this.#at += text.length
    return found
  }

  #expect(text: string): void {
    if (!this.#take(text)) throw syntaxError('template', `expected ${text}`, this.#at)
  }
}

function variable(name: string): Piece {
  return (feature, { scope }) => {
    const text = variableValue(name, feature, scope)
    return text === undefined ? NOTHING : { text, valid: true }
  }
}

function variableValue(
  name: string,
  { id, tags }: Feature,
  { language = 'en' }: SearchScope,
): string | undefined {
  switch (name) {
    case 'special:id':
      return id.slice(1)
    case 'special:localName':
      return tagOf(tags, `name:${language}`) ?? tagOf(tags, `name:${language.split(/[-_]/)[0]}`) ?? tags.name
    case 'special:everything':
      return Object.entries(tags)
        .map(([key, value]) => `${key}=${value}`)
        .join(', ')
    default:
      return tagOf(tags, name)
  }
}
