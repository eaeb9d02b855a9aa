import { type Feature, refsOf } from '../model/feature.ts'
import { compareIds, type Id } from '../model/id.ts'
import type { Expression } from './parse.ts'
import type { Evaluation } from './scope.ts'
import { compileTest } from './search.ts'
import type { Allowance } from './tag-terms.ts'

/** The objects that a template's `!{…}` moves on to from the one being named. */
export type Context = (feature: Feature, evaluation: Evaluation) => Feature[]

/** Reads `parent` and `child` as steps and the other terms as filters. Undefined if it takes no step. */
export function compileContext(expression: Expression, allowance: Allowance): Context | undefined {
  if (expression.kind === 'parent' || expression.kind === 'child') {
    const from = compileContext(expression.of, allowance) ?? itselfIf(expression.of, allowance)
    const up = expression.kind === 'parent'
    return (feature, evaluation) => {
      const reached = new Set<Id>()
      for (const start of from(feature, evaluation)) {
        // Parents come in no set order, and a label must be the same on every copy.
        const ids = up ? [...evaluation.scope.graph.parents(start.id)].sort(compareIds) : refsOf(start)
        evaluation.spend(ids.length / 10)
        for (const id of ids) reached.add(id)
      }
      return [...reached].flatMap((id) => evaluation.get(id) ?? [])
    }
  }
  if (expression.kind !== '&' && expression.kind !== '|') return undefined
  const contexts = expression.parts.map((part) => compileContext(part, allowance))
  const steps = contexts.filter((context) => context !== undefined)
  if (steps.length === 0) return undefined
  if (expression.kind === '|') {
    if (steps.length < contexts.length) return undefined
    return (feature, evaluation) => steps.flatMap((step) => step(feature, evaluation))
  }
  const filter = compileTest({ kind: '&', parts: expression.parts.filter((_, i) => !contexts[i]) }, allowance)
  return (feature, evaluation) => {
    const [first, ...others] = steps.map((step) => step(feature, evaluation))
    const sets = others.map((found) => new Set(found.map(({ id }) => id)))
    return first.filter((found) => sets.every((set) => set.has(found.id)) && filter(found, evaluation))
  }
}

function itselfIf(expression: Expression, allowance: Allowance): Context {
  const test = compileTest(expression, allowance)
  return (feature, evaluation) => (test(feature, evaluation) ? [feature] : [])
}
