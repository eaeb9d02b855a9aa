import { type Feature, refsOf } from '../model/feature.ts'
import { keywordTest } from './keywords.ts'
import { type Expression, parseSearch } from './parse.ts'
import { Evaluation, type SearchScope, type Test, withinBudget } from './scope.ts'
import { type Allowance, tagTest } from './tag-terms.ts'
import { checkLength } from './tokens.ts'

export type Search = (feature: Feature, scope: SearchScope) => boolean

/**
 * Compiles a JOSM search, or refuses with `invalid-search`. The search itself refuses with
 * `search-too-costly` when one object takes too much work.
 */
export function compileSearch(text: string): Search {
  checkLength('search', text)
  const test = compileTest(parseSearch(text), { programSize: 0 })
  return (feature, scope) => test(feature, new Evaluation(scope))
}

/** The same for an expression in a preset file: where it takes too much work, it does not match. */
export function compileCondition(text: string): Search {
  const search = compileSearch(text)
  return (feature, scope) => withinBudget(() => search(feature, scope), false)
}

export function compileTest(expression: Expression, allowance: Allowance): Test {
  if (expression.kind === 'term') return keywordTest(expression) ?? tagTest(expression, allowance)
  if ('of' in expression) {
    const inner = compileTest(expression.of, allowance)
    if (expression.kind === 'not') return (feature, evaluation) => !inner(feature, evaluation)
    if (expression.kind === 'parent')
      return (feature, evaluation) => refsOf(feature).some((ref) => evaluation.passes(inner, ref))
    return ({ id }, evaluation) =>
      evaluation.scope.graph.parents(id).some((parent) => evaluation.passes(inner, parent))
  }
  const parts = expression.parts.map((part) => compileTest(part, allowance))
  const { kind } = expression
  return (feature, evaluation) => {
    evaluation.spend(parts.length / 10)
    const passes = (part: Test): boolean => part(feature, evaluation)
    if (kind === '^') return parts.filter(passes).length % 2 === 1
    return kind === '&' ? parts.every(passes) : parts.some(passes)
  }
}
