import { isId } from '../../../shared/model/id.ts'
import { compileSearch, compileText, type SearchScope } from '../../../shared/search/index.ts'
import type { Feature } from '../../sdk/index.ts'

/** Parameters of `GET /features`: words, or a JOSM search. */
export type Question = { readonly text: string } | { readonly q: string; readonly sort: 'name' }

/** A tag or keyword with its operator, a negation, a quotation, an opening bracket or a choice. */
const JOSM_SYNTAX = /[\w"*][=~]|[\w"][:<>][^\s]|^\w+\?$|(^|\s)-[a-z("]|^["(]|\s(\||OR|AND|XOR)\s/
const KEYWORDS = /^((new|modified|untagged|closed|incomplete|inview|allinview)\s*)+$/
const TYPES = { n: 'node', w: 'way', r: 'relation' }

/**
 * What typed words may mean, the likelier first. The other is asked only if that finds nothing: a bus route's
 * name can look like a search, and a plain word can be a tag's value.
 */
export function questionsFor(typed: string): Question[] {
  const words = { text: typed }
  if (isId(typed) && typed[1] !== '-') {
    return [{ q: `type:${TYPES[typed[0] as keyof typeof TYPES]} id:${typed.slice(1)}`, sort: 'name' }, words]
  }
  const search = { q: typed, sort: 'name' } as const
  if (JOSM_SYNTAX.test(typed) || KEYWORDS.test(typed)) return [search, words]
  return /^[\p{L}\p{N}_ ]+$/u.test(typed) ? [words, search] : [words]
}

/** The server's answer, as far as some loaded objects give it. */
export function answerAmong(features: readonly Feature[], question: Question, scope: SearchScope): Feature[] {
  if ('q' in question) {
    const matches = compileSearch(question.q)
    return features.filter((feature) => matches(feature, scope))
  }
  const scoreOf = compileText(question.text)
  return features
    .map((feature) => ({ feature, score: scoreOf(feature.tags) }))
    .filter(({ score }) => score > 0)
    .sort((a, b) => b.score - a.score)
    .map(({ feature }) => feature)
}
