import { isRestriction } from '../edits/index.ts'
import { isClosed, isWay, type Relation } from '../model/feature.ts'
import type { Graph } from '../model/graph.ts'
import type { Id } from '../model/id.ts'
import { partsOf, restrictionFault } from '../topology/restriction.ts'
import { trafficOf } from '../topology/traffic.ts'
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
  const worse = gravity(difference.after, after) > (before ? gravity(difference.before, before) : NEEDLESS)
  const loop = before && !loopIn(difference.before, before) ? loopIn(difference.after, after) : undefined
  if (!worse && (!loop || gravity(difference.after, after) > NEEDLESS)) return undefined
  const fault = worse
    ? restrictionFault(difference.after, after)?.text
    : `has a way, ${loop}, that makes a loop`
  const members = Object.values(partsOf(after)).flat()
  return warn('restriction-broken', after, `now ${fault}`, members)
}

/** A two-way member that closes on itself, so that nothing tells which end is meant. */
function loopIn(get: Graph['get'], relation: Relation): Id | undefined {
  const { from, via, to } = partsOf(relation)
  return [...from, ...via, ...to].find((id) => {
    const way = get(id)
    if (!isWay(way) || trafficOf(way.tags) !== 0) return false
    return via.includes(id) ? new Set(way.nodes).size < way.nodes.length : isClosed(way)
  })
}

const [NEEDLESS, UNCLEAR, BROKEN] = [1, 2, 3]

function gravity(get: Graph['get'], relation: Relation): number {
  const kind = restrictionFault(get, relation)?.kind
  return kind ? { needless: NEEDLESS, unclear: UNCLEAR, broken: BROKEN }[kind] : 0
}
