import type { Base } from '../base/base.ts'
import type { Change } from '../model/change.ts'
import { type Feature, isNode, refsOf, sameFeature } from '../model/feature.ts'
import { type Graph, Layer } from '../model/graph.ts'
import { type Id, type IdSource, isNewId, typeOf } from '../model/id.ts'
import { hasTags } from '../model/tags.ts'
import { type Element, renumbered } from './element.ts'

export interface ChangePlan {
  readonly changes: Change[]
  /** The id that each placeholder got. */
  readonly ids: Record<Id, Id>
  /**
   * - `not-found`: the map never had it, as with most of a worldwide diff.
   * - `deleted`: it is to be modified, and is gone.
   * - `outdated`: the import has a later version.
   * - `in-use`: it is to be deleted, and a way or relation that stays still needs it.
   * - `changed`: it is from an Overpass answer, and has been edited here.
   */
  readonly skipped: { id: Id; reason: 'not-found' | 'deleted' | 'outdated' | 'in-use' | 'changed' }[]
}

/** What an osmChange does to `graph`. An object that it names several times ends as its newest version. */
export function planChange(
  elements: readonly Element[],
  graph: Graph,
  base: Base,
  newId: IdSource,
): ChangePlan {
  const { changes, ids, skipped }: ChangePlan = { changes: [], ids: {}, skipped: [] }
  const newest = new Map<Id, Element>()
  const created = new Set<Id>()
  for (const element of elements) {
    const { id } = element.feature
    if (element.action === 'create') created.add(id)
    if (!isOlder(element.meta?.version, newest.get(id)?.meta?.version)) newest.set(id, element)
  }
  for (const id of created) if (isNewId(id)) ids[id] = newId(typeOf(id))

  for (const [named, { feature, meta, action, gone, fetched }] of newest) {
    const id = ids[named] ?? named
    const before = graph.get(id) ?? null
    const after = action === 'delete' || gone ? null : renumbered(feature, (old) => ids[old] ?? old)
    if (isOlder(meta?.version, base.meta(id)?.version)) skipped.push({ id, reason: 'outdated' })
    else if (fetched && graph.isDeleted(id)) skipped.push({ id, reason: 'deleted' })
    else if (fetched && before) {
      const whole = completed(feature, before, meta?.version)
      if (sameFeature(before, whole)) continue
      if (sameFeature(before, base.get(id))) changes.push({ id, before, after: whole })
      else skipped.push({ id, reason: 'changed' })
    } else if (!before && !created.has(named)) {
      if (!graph.isDeleted(id)) skipped.push({ id, reason: 'not-found' })
      else if (after) skipped.push({ id, reason: 'deleted' })
    } else if (!sameFeature(before, after)) changes.push({ id, before, after })
  }
  const used = stillUsed(graph, changes)
  for (const id of used) skipped.push({ id, reason: 'in-use' })
  return { changes: changes.filter(({ id }) => !used.has(id)), ids, skipped }
}

/** The deletions that would leave a reference to nothing, and those of the parts of such objects. */
function stillUsed(graph: Graph, changes: readonly Change[]): Set<Id> {
  const result = new Layer(graph)
  result.apply(changes)
  const going = new Set(changes.filter(({ after }) => !after).map(({ id }) => id))
  const used = new Set([...going].filter((id) => result.parents(id).length > 0))
  for (const id of used) for (const ref of refsOf(graph.get(id))) if (going.has(ref)) used.add(ref)
  return used
}

/** Overpass's `out skel` leaves out tags, and `out tags` nodes and members. That is no wish to remove them. */
function completed(fetched: Feature, known: Feature, version: number | undefined): Feature {
  const shape = isNode(fetched) || refsOf(fetched).length > 0 ? fetched : known
  return { ...shape, tags: version || hasTags(fetched.tags) ? fetched.tags : known.tags }
}

const isOlder = (version: number | undefined, than = 0): boolean => Boolean(version && version < than)
