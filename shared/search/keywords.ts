import type { BBox } from '../geometry/bbox.ts'
import { type Feature, isClosed, isNode, isRelation, isWay, refsOf } from '../model/feature.ts'
import { isNewId, typeOf } from '../model/id.ts'
import { isInteresting } from './interesting.ts'
import { areaOf, lengthOf } from './measures.ts'
import type { Term } from './parse.ts'
import { parsePeriod, parseRange } from './ranges.ts'
import { type Evaluation, type Test, UNKNOWN_TAGS } from './scope.ts'
import { fold } from './tag-terms.ts'
import { syntaxError } from './tokens.ts'

/** The test that a term stands for, if it is a keyword and not about tags. */
export function keywordTest(term: Term): Test | undefined {
  if (term.operator === ':') return WITH_VALUE.get(term.key)?.(term)
  if (term.operator !== '') return undefined
  if (term.key === 'selected') throw syntaxError('search', 'nothing is "selected" on a server', term.keyAt)
  return BARE.get(term.key)
}

const BARE = new Map<string, Test>([
  ['closed', (feature) => isWay(feature) && isClosed(feature)],
  ['untagged', ({ tags }) => tags !== UNKNOWN_TAGS && !Object.keys(tags).some(isInteresting)],
  ['new', ({ id }) => isNewId(id)],
  ['modified', ({ id }, { scope }) => isNewId(id) || (scope.isModified?.(id) ?? false)],
  ['deleted', ({ id }, { scope }) => scope.graph.isDeleted(id)],
  [
    'incomplete',
    (feature, by) => feature.tags === UNKNOWN_TAGS || refsOf(feature).some((ref) => !by.get(ref)),
  ],
  ['inview', (feature, by) => inBoxes(feature, by, viewOf(by), false)],
  ['allinview', (feature, by) => inBoxes(feature, by, viewOf(by), true)],
  ['indownloadedarea', (feature, by) => inBoxes(feature, by, by.scope.downloaded ?? [], false)],
  ['allindownloadedarea', (feature, by) => inBoxes(feature, by, by.scope.downloaded ?? [], true)],
])

const WITH_VALUE = new Map<string, (term: Term) => Test>([
  ['type', ofType],
  ['user', byUser],
  ['preset', ofPreset],
  ['role', inRole],
  ['hasRole', withRole],
  ['timestamp', inPeriod],
  ['nth', (term) => nth(term, false)],
  ['nth%', (term) => nth(term, true)],
  ['id', ranged(({ id }) => (isNewId(id) ? [0, BigInt(id.slice(1))] : BigInt(id.slice(1))))],
  ['version', ranged(({ id }, { scope }) => scope.meta?.(id)?.version ?? 0)],
  ['changeset', ranged(({ id }, { scope }) => scope.meta?.(id)?.changeset ?? 0)],
  ['tags', ranged(({ tags }) => Object.keys(tags).length)],
  ['members', ranged((feature) => (isRelation(feature) ? feature.members.length : []))],
  ['nodes', ranged(countNodes)],
  ['ways', ranged(countWays)],
  ['areasize', ranged((feature, evaluation) => whole(areaOf(feature, evaluation)))],
  ['waylength', ranged((feature, evaluation) => whole(lengthOf(feature, evaluation)))],
])

/** A measure gives an empty list for an object that it does not apply to. */
type Measured = number | bigint | (number | bigint)[]

function ranged(measure: (feature: Feature, evaluation: Evaluation) => Measured): (term: Term) => Test {
  return (term) => {
    const within = parseRange(term)
    return (feature, evaluation) => {
      const measured = measure(feature, evaluation)
      return Array.isArray(measured) ? measured.some(within) : within(measured)
    }
  }
}

function whole(size: number | undefined): Measured {
  return size === undefined ? [] : Math.trunc(size)
}

function countNodes(feature: Feature, evaluation: Evaluation): Measured {
  if (isWay(feature)) return feature.nodes.length - (isClosed(feature) ? 1 : 0)
  return isRelation(feature) ? countRefs(feature, 'n', evaluation) : []
}

function countWays(feature: Feature, evaluation: Evaluation): Measured {
  if (isNode(feature)) return evaluation.scope.graph.parents(feature.id).filter((id) => id[0] === 'w').length
  return isRelation(feature) ? countRefs(feature, 'w', evaluation) : []
}

function countRefs(feature: Feature, letter: string, evaluation: Evaluation): number {
  const refs = refsOf(feature)
  evaluation.spend(refs.length / 10)
  return refs.filter((ref) => ref[0] === letter).length
}

function ofType({ value, valueAt }: Term): Test {
  const type = value.toLowerCase()
  if (!['node', 'way', 'relation'].includes(type))
    throw syntaxError('search', `a type is node, way or relation, not "${value}"`, valueAt)
  return ({ id }) => typeOf(id) === type
}

function byUser({ value }: Term): Test {
  return ({ id }, { scope }) => (scope.meta?.(id)?.user || 'anonymous') === value
}

function ofPreset({ value, valueAt }: Term): Test {
  if (value === '') throw syntaxError('search', 'expected the name of a preset', valueAt)
  const wanted = fold(value)
  const fits = wanted.endsWith('/*')
    ? (name: string): boolean => fold(name).startsWith(wanted.slice(0, -1))
    : (name: string): boolean => fold(name) === wanted
  return (feature, evaluation) => {
    evaluation.spend(20)
    return evaluation.scope.presetNames?.(feature).some(fits) ?? false
  }
}

function inPeriod(term: Term): Test {
  const [from, until] = parsePeriod(term)
  return ({ id }, { scope }) => {
    const time = (scope.meta?.(id)?.timestamp ?? 0) * 1000
    return time >= from && time <= until
  }
}

function withRole({ value }: Term): Test {
  return (feature, evaluation) => {
    if (!isRelation(feature) || value === '') return false
    evaluation.spend(feature.members.length / 50)
    return feature.members.some(({ role }) => role === value)
  }
}

function inRole({ value }: Term): Test {
  return ({ id }, evaluation) =>
    someParent(
      id,
      evaluation,
      (parent) => isRelation(parent) && parent.members.some(({ ref, role }) => ref === id && role === value),
    )
}

/** The first place of an object in its parent: from 0, or from the end if negative. */
function nth({ value, valueAt }: Term, every: boolean): Test {
  const n = /^-?\d{1,9}$/.test(value) ? Number(value) : Number.NaN
  if (Number.isNaN(n) || (every && n === 0))
    throw syntaxError('search', `expected a whole number${every ? ' other than 0' : ''}`, valueAt)
  return ({ id }, evaluation) =>
    someParent(id, evaluation, (parent) => {
      const refs = refsOf(parent)
      const index = refs.indexOf(id)
      return every ? index % n === 0 : index === n || index === refs.length + n
    })
}

function someParent(id: string, evaluation: Evaluation, fits: (parent: Feature) => boolean): boolean {
  return evaluation.scope.graph.parents(id).some((parentId) => {
    const parent = evaluation.get(parentId)
    evaluation.spend(isRelation(parent) ? parent.members.length / 10 : 0)
    return parent !== undefined && fits(parent)
  })
}

function viewOf({ scope: { view } }: Evaluation): BBox[] {
  return view ? [view] : []
}

/** With no box, everything is inside. */
function inBoxes(feature: Feature, evaluation: Evaluation, boxes: readonly BBox[], wholly: boolean): boolean {
  if (boxes.length === 0) return true
  let some = false
  const reached = new Set([feature.id])
  for (const id of reached) {
    const part = id === feature.id ? feature : evaluation.get(id)
    // What the map lacks is not known to be inside.
    if (!part && wholly) return false
    for (const ref of refsOf(part)) reached.add(ref)
    if (!isNode(part)) continue
    evaluation.spend(boxes.length / 50)
    const inside = boxes.some((box) => box.containsPoint(part.lon, part.lat))
    if (inside !== wholly) return inside
    some ||= inside
  }
  return some
}
