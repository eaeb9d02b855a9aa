import { type Field, valuesOf } from '../presets/index.ts'
import { COMMON_KEYS, REAL_WORDS } from './known-words.ts'
import { Multimap } from './multimap.ts'
import { likelyWord, oddPart } from './spelling.ts'

/** Their values are names or free in form, even where a preset lists some. */
const FREE_TEXT =
  /(^|[:_])(name|ref|brand|operator|network|note|source|species|genus|taxon|addr|wikipedia|website|colour)($|[:_])/
const KEYWORD = /^[a-z][a-z_]*$/
const MAX_REMEMBERED = 20_000

/** The keys and values that a catalogue knows, and what an unknown one was probably meant to be. */
export class Vocabulary {
  readonly #keys = new Set(COMMON_KEYS)
  readonly #values = new Multimap<string, string>()
  readonly #real: ReadonlyMap<string, ReadonlySet<string>>
  readonly #remembered = new Map<string, string | undefined>()

  /** `real` are further tags that exist. They are never suggested: so many words are near to anything. */
  constructor(fields: readonly Field[], real: ReadonlyMap<string, ReadonlySet<string>> = new Map()) {
    this.#real = real
    for (const field of fields) {
      this.#keys.add(field.key)
      if (FREE_TEXT.test(field.key)) continue
      for (const value of valuesOf(field)) this.#values.add(field.key, value)
    }
  }

  likelyKey(key: string): string | undefined {
    if (this.#keys.has(key) || this.#real.has(key)) return undefined
    return this.#remember(key, () => guess(key, this.#keys))
  }

  /** A list such as `pizza;itallian` is mended part by part. */
  likelyValue(key: string, value: string): string | undefined {
    const known = this.#values.get(key)
    if (known.size === 0 || known.has(value)) return undefined
    return this.#remember(`${key}\0${value}`, () => {
      const keywords = [...known].filter((word) => KEYWORD.test(word))
      const parts = value.split(';')
      const exists = (word: string): boolean => known.has(word) || this.#real.get(key)?.has(word) === true
      const right = (part: string): boolean => exists(parts.length > 1 ? part.trim() : part)
      const mended = parts.map((part) => (right(part) ? part : (guess(part, keywords) ?? part))).join(';')
      return mended === value ? undefined : mended
    })
  }

  #remember(question: string, answer: () => string | undefined): string | undefined {
    if (this.#remembered.size >= MAX_REMEMBERED) this.#remembered.clear()
    if (!this.#remembered.has(question)) this.#remembered.set(question, answer())
    return this.#remembered.get(question)
  }
}

function guess(typed: string, words: Iterable<string>): string | undefined {
  const meant = REAL_WORDS.has(typed) ? undefined : likelyWord(typed, words)
  return meant === undefined || REAL_WORDS.has(oddPart(typed, meant)) ? undefined : meant
}
