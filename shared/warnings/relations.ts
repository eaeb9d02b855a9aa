import { isRestriction } from '../edits/index.ts'
import type { Relation } from '../model/feature.ts'
import type { Graph } from '../model/graph.ts'
import { partsOf, restrictionFault } from '../topology/restriction.ts'
import type { Difference, Versions } from './difference.ts'
import { some, type Warning, warn } from './warning.ts'

export function emptyRelation(_: Difference, { before, after }: Versions<Relation>): Warning | undefined {
  if (!before?.members.length || after?.members.length !== 0) return undefined
  return warn('empty-relation', after, 'is left with no members')
}

/** Deleting a way or a via takes its restrictions along, and few who do it know that they are there. */
export function deletedRestriction(
  difference: Difference,
  { id, before, after }: Versions<Relation>,
): Warning | undefined {
  if (!before || after || !isRestriction(before) || gravity(difference.before, before) === BROKEN)
    return undefined
  const gone = before.members
    .map(({ ref }) => ref)
    .filter((ref) => difference.before(ref) && !difference.after(ref))
  if (gone.length === 0 || difference.deletesByName(id)) return undefined
  return warn('restriction-deleted', before, `is deleted along with ${some(gone)}`, gone)
}

export function brokenRestriction(
  difference: Difference,
  { id, before, after }: Versions<Relation>,
): Warning | undefined {
  if (!after || !isRestriction(before ?? after) || difference.revives(id)) return undefined
  // One that is put together member by member is not whole at first.
  if (!before && after.members.length < 3) return undefined
  if (gravity(difference.after, after) <= (before ? gravity(difference.before, before) : 0)) return undefined
  const members = Object.values(partsOf(after)).flat()
  return warn('restriction-broken', after, `now ${restrictionFault(difference.after, after)?.text}`, members)
}

const BROKEN = 2

function gravity(get: Graph['get'], relation: Relation): number {
  const kind = restrictionFault(get, relation)?.kind
  return kind === 'broken' ? BROKEN : Number(kind === 'unclear')
}
