import type { Base } from '../base/base.ts'
import { type Feature, isNode, refsOf, sameFeature } from '../model/feature.ts'
import { compareIds, type Id, isNewId, typeOf } from '../model/id.ts'
import type { Action, Element } from './element.ts'

/** The objects written since the import; null for a deleted one. */
export type Edited = ReadonlyMap<Id, Feature | null>
/** What the map's source has, which decides what is pending and on which version. At first it is the import. */
export type Origin = Pick<Base, 'get' | 'meta' | 'state'>
export type Pending = Element & { readonly action: Action }

/** Every object of a base with edits laid over it, in `compareIds` order. */
export function* elementsOf(base: Base, edited: Edited, origin: Origin = base): Generator<Element> {
  yield* elementsIn(base, edited, origin, { from: 0, to: base.size, added: addedTo(base, edited) })
}

/** The edited objects that the base lacks, in `compareIds` order. */
export function addedTo(base: Base, edited: Edited): Id[] {
  return [...edited.keys()].filter((id) => base.indexOf(id) < 0).sort(compareIds)
}

/** The same for a run of the base's indexes, with `added` in their places among them. */
export function* elementsIn(
  base: Base,
  edited: Edited,
  origin: Origin,
  { from, to, added }: { from: number; to: number; added: readonly Id[] },
): Generator<Element> {
  let next = 0
  for (let index = from; index <= to; index++) {
    const feature = index < to ? base.featureAt(index) : undefined
    while (next < added.length && (!feature || compareIds(added[next], feature.id) < 0)) {
      yield* ifPresent(origin, edited.get(added[next++]))
    }
    if (!feature) return
    if (edited.has(feature.id)) yield* ifPresent(origin, edited.get(feature.id))
    else if (isNewId(feature.id) || base.stateAt(index) === 'modified') yield* ifPresent(origin, feature)
    else yield { feature, meta: base.metaAt(index) }
  }
}

function ifPresent(origin: Origin, feature: Feature | null | undefined): Element[] {
  return feature
    ? [{ feature, meta: origin.meta(feature.id), action: actionOf(origin, feature.id, feature) }]
    : []
}

/**
 * What there is to upload: the edits, and what the imported file itself held as pending. Each object has
 * the version that it was based on. The API takes an upload in order, so whatever is used is created
 * before its user and deleted after it.
 */
export function* pendingOf(base: Base, edited: Edited, origin: Origin = base): Generator<Pending> {
  const pending = (action: Action, feature: Feature): Pending => ({
    feature,
    meta: origin.meta(feature.id),
    action,
  })
  const later: Record<Action, Feature[]> = { create: [], modify: [], delete: [] }
  for (const id of touched(base, edited)) {
    const feature = edited.has(id) ? edited.get(id) : base.get(id)
    const action = actionOf(origin, id, feature)
    // An object that its source has deleted comes back by `modify`, and like a new one before its users.
    const arrives = action === 'create' || (action === 'modify' && !origin.get(id))
    // A whole imported map may be new, so its nodes and ways are not collected first.
    if (feature && action && arrives && id[0] !== 'r') yield pending(action, feature)
    else if (action) later[arrives ? 'create' : action].push(feature ?? origin.get(id) ?? bare(id))
  }
  for (const feature of membersFirst(later.create))
    yield pending(actionOf(origin, feature.id, feature) ?? 'create', feature)
  for (const feature of later.modify) yield pending('modify', feature)
  const deleted = membersFirst(later.delete.sort((a, b) => compareIds(a.id, b.id)))
  for (const feature of deleted.reverse()) yield pending('delete', emptied(feature))
}

/** In `compareIds` order, except that what the file itself deleted comes late. */
function* touched(base: Base, edited: Edited): Generator<Id> {
  const ids = [...edited.keys()].sort(compareIds)
  let next = 0
  for (const id of base.pending()) {
    while (next < ids.length && compareIds(ids[next], id) < 0) yield ids[next++]
    if (!edited.has(id)) yield id
  }
  yield* ids.slice(next)
}

function actionOf(origin: Origin, id: Id, feature: Feature | null | undefined): Action | undefined {
  const state = origin.state(id)
  if (isNewId(id) || state === 'missing') return feature ? 'create' : undefined
  if (!feature) return state === 'gone' ? undefined : 'delete'
  return state === 'unchanged' && sameFeature(origin.get(id), feature) ? undefined : 'modify'
}

/** Keeps the order, except that a relation comes after the relations in it. */
export function membersFirst(features: readonly Feature[]): Feature[] {
  const waiting = new Map(features.map((feature) => [feature.id, feature]))
  const ordered: Feature[] = []
  const path: { feature: Feature; refs: Id[] }[] = []
  const enter = (feature: Feature | undefined): void => {
    if (feature && waiting.delete(feature.id)) path.push({ feature, refs: [...refsOf(feature)] })
  }
  for (const feature of features) {
    enter(feature)
    for (let last = path.at(-1); last; last = path.at(-1)) {
      const ref = last.refs.pop()
      if (ref) enter(waiting.get(ref))
      else {
        ordered.push(last.feature)
        path.pop()
      }
    }
  }
  return ordered
}

function emptied(feature: Feature): Feature {
  return isNode(feature) ? { ...feature, tags: {} } : bare(feature.id)
}

/** An object of which only the id is known. */
export function bare(id: Id): Feature {
  if (typeOf(id) === 'node') return { id, lat: Number.NaN, lon: Number.NaN, tags: {} }
  return typeOf(id) === 'way' ? { id, nodes: [], tags: {} } : { id, members: [], tags: {} }
}
