import { RE2JS } from 're2js'
import { hasTags, tagOf } from '../model/tags.ts'
import { compareNatural } from './natural-sort.ts'
import type { Term } from './parse.ts'
import type { Evaluation, Test } from './scope.ts'
import { syntaxError } from './tokens.ts'

const MAX_PATTERN_LENGTH = 1000
/** Instructions of all the regular expressions of one search. */
const MAX_PROGRAM_SIZE = 5000
const TRUE = new Set(['yes', 'true', '1', 'on'])
const NUMBER = /^\s*[+-]?(\d+(\.\d*)?|\.\d+)(e[+-]?\d+)?\s*$/i
const DATE = /^\d{4}-\d\d-\d\d$/

/** What the terms of one search have used of its allowance. */
export interface Allowance {
  programSize: number
}

export function tagTest(term: Term, allowance: Allowance): Test {
  const { key, operator, value } = term
  switch (operator) {
    case '=':
      return equals(key, value)
    case '~':
      return matches(term, allowance)
    case ':':
      return contains(key, value)
    case '?':
      return ({ tags }) => TRUE.has(tagOf(tags, key) ?? '')
    case '<':
    case '>':
      return compares(key, value, operator === '<' ? -1 : 1)
    default:
      return mentions(key)
  }
}

export function fold(text: string): string {
  return text.normalize().toLowerCase()
}

function equals(key: string, value: string): Test {
  if (key === '*') {
    if (value === '' || value === '*') return ({ tags }) => hasTags(tags) === (value === '*')
    return anyTag((_, found) => found === value)
  }
  // As in JOSM, `key=` asks for a tagged object that lacks the key: untagged nodes would swamp the answer.
  if (value === '') return ({ tags }) => !Object.hasOwn(tags, key) && hasTags(tags)
  if (value === '*') return ({ tags }) => Object.hasOwn(tags, key)
  return ({ tags }) => tagOf(tags, key) === value
}

function contains(key: string, value: string): Test {
  const wantedKey = key.toLowerCase()
  const fragment = fold(value)
  const inAnyCase = anyTag((k, found) => k.toLowerCase() === wantedKey && fold(found).includes(fragment))
  return (feature, evaluation) => {
    const exact = tagOf(feature.tags, key)
    return exact === undefined ? inAnyCase(feature, evaluation) : fold(exact).includes(fragment)
  }
}

function mentions(word: string): Test {
  const fragment = fold(word)
  return anyTag((key, value) => fold(key).includes(fragment) || fold(value).includes(fragment))
}

function compares(key: string, reference: string, sign: number): Test {
  const numeric = NUMBER.test(reference)
  return ({ tags }) => {
    const value = tagOf(tags, key)
    if (value === undefined) return false
    // A year in the search is a number, and a date in the tag is not.
    if (!numeric || DATE.test(value)) return sign * compareNatural(value, reference) > 0
    return NUMBER.test(value) && sign * (Number(value) - Number(reference)) > 0
  }
}

function matches({ key, value, keyAt, valueAt }: Term, allowance: Allowance): Test {
  const keyFits = pattern(key, keyAt, allowance)
  const valueFits = pattern(value, valueAt, allowance)
  const some = anyTag((k, v, evaluation) => keyFits(k, evaluation) && (!value || valueFits(v, evaluation)))
  return value ? some : (feature, evaluation) => hasTags(feature.tags) && !some(feature, evaluation)
}

/** RE2 never backtracks: a match costs at most the size of the program times the length of the text. */
function pattern(
  source: string,
  at: number,
  allowance: Allowance,
): (text: string, by: Evaluation) => boolean {
  if (source === '*') return () => true
  if (source.length > MAX_PATTERN_LENGTH)
    throw syntaxError('search', `the regular expression is over ${MAX_PATTERN_LENGTH} characters long`, at)
  let compiled: RE2JS
  try {
    compiled = RE2JS.compile(source, RE2JS.CASE_INSENSITIVE | RE2JS.DOTALL)
  } catch (error) {
    throw syntaxError('search', error instanceof Error ? error.message : String(error), at)
  }
  const size = compiled.programSize()
  allowance.programSize += size
  if (allowance.programSize > MAX_PROGRAM_SIZE)
    throw syntaxError('search', 'its regular expressions are too large', at)
  return (text, evaluation) => {
    evaluation.spend((size * text.length) / 20)
    return compiled.matches(text)
  }
}

function anyTag(fits: (key: string, value: string, evaluation: Evaluation) => boolean): Test {
  return ({ tags }, evaluation) => {
    for (const key in tags) {
      evaluation.spend(0.5)
      if (fits(key, tags[key], evaluation)) return true
    }
    return false
  }
}
