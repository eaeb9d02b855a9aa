import { endsOf, withoutRepeats } from '../edits/node-list.ts'
import { isVia } from '../edits/restriction.ts'
import { nodePairs, pairKey } from '../geometry/node-graph.ts'
import { isWay, type Relation, type Way } from '../model/feature.ts'
import type { Graph } from '../model/graph.ts'
import type { Id } from '../model/id.ts'
import { trafficOf } from './traffic.ts'

export interface RestrictionFault {
  /**
   * - `broken`: its members make no path.
   * - `unclear`: they make more than one.
   * - `needless`: one-way traffic rules the turn out anyway.
   */
  readonly kind: 'broken' | 'unclear' | 'needless'
  /** What follows "The turn restriction". */
  readonly text: string
}

const broken = (text: string): RestrictionFault => ({ kind: 'broken', text })

export function partsOf({ members }: Relation): { from: Id[]; via: Id[]; to: Id[] } {
  const playing = (role: string): Id[] =>
    members.filter((member) => member.role === role).map(({ ref }) => ref)
  return { from: playing('from'), via: members.filter(isVia).map(({ ref }) => ref), to: playing('to') }
}

/** What is wrong with a restriction, as far as the members that the map has can tell. */
export function restrictionFault(get: Graph['get'], relation: Relation): RestrictionFault | undefined {
  const { from, via, to } = partsOf(relation)
  // A destination sign need name no more than where it points.
  if (relation.tags.type === 'destination_sign' && [from, via].some((ids) => ids[0] === undefined))
    return undefined
  const roles = rolesFault(relation, from, via, to)
  if (roles) return broken(roles)
  const ways = (ids: readonly Id[]): Way[] => ids.map((id) => get(id)).filter(isWay)
  const [fromWays, viaWays, toWays] = [ways(from), ways(via), ways(to)]
  if (via[0][0] === 'w' && viaWays.length < via.length) return undefined
  const passages = viaWays.length > 0 ? passagesThrough(viaWays) : [[via[0], via[0]]]
  if (passages.length === 0) return broken('has "via" ways that do not join end to end')
  const faults = passages.map(([entry, exit]) =>
    gravest([
      ...fromWays.map((way) => endFault(way, entry, 'from')),
      ...toWays.map((way) => endFault(way, exit, 'to')),
    ]),
  )
  // Of the two ways through, take the better, or the one that the "from" way leads into.
  const leadsIn = passages.findIndex(([entry]) => fromWays.some((way) => endsOf(way).includes(entry)))
  const sound = faults.findIndex((fault) => fault?.kind !== 'broken')
  const fault = faults.includes(undefined) ? undefined : faults[sound >= 0 ? sound : Math.max(0, leadsIn)]
  return gravest([fault, overlap(fromWays, toWays)])
}

function gravest(faults: readonly (RestrictionFault | undefined)[]): RestrictionFault | undefined {
  const of = (kind: RestrictionFault['kind']): RestrictionFault | undefined =>
    faults.find((fault) => fault?.kind === kind)
  return of('broken') ?? of('unclear') ?? of('needless')
}

function rolesFault({ tags }: Relation, from: Id[], via: Id[], to: Id[]): string | undefined {
  const kinds = Object.entries(tags).filter(([key]) => key.startsWith('restriction'))
  const is = (kind: string): boolean => kinds.some(([, value]) => value.startsWith(kind))
  for (const [role, ids] of Object.entries({ from, via, to }))
    if (ids.length === 0) return `has no "${role}" member`
  const viaFits = via.every((id) => id[0] === 'w') || (via.length === 1 && via[0][0] === 'n')
  if (tags.type !== 'destination_sign') {
    if ([...from, ...to].some((id) => id[0] !== 'w')) return 'has a "from" or "to" that is not a way'
    if (from.length > 1 && !is('no_entry')) return 'has more than one "from" way'
    if (to.length > 1 && !is('no_exit')) return 'has more than one "to" way'
  }
  return viaFits ? undefined : 'needs one node, or only ways, as its "via"'
}

function endFault(way: Way, node: Id, role: 'from' | 'to'): RestrictionFault | undefined {
  const [first, last] = endsOf(way)
  const subject = `has a "${role}" way, ${way.id}, that`
  if (first !== node && last !== node) return broken(`${subject} does not start or end at the "via"`)
  if (withoutRepeats(way.nodes).slice(1, -1).includes(node))
    return { kind: 'unclear', text: `${subject} also passes through the "via"` }
  const travel = (last === node) === (role === 'from') ? 1 : -1
  if (first === last || trafficOf(way.tags) !== -travel) return undefined
  return { kind: 'needless', text: `runs against its one-way "${role}" way, ${way.id}` }
}

function overlap(from: readonly Way[], to: readonly Way[]): RestrictionFault | undefined {
  const driven = new Set(nodePairs(from).map(pairKey))
  const other = to.find(
    (way) =>
      !from.some(({ id }) => id === way.id) && nodePairs([way]).some((pair) => driven.has(pairKey(pair))),
  )
  return other && { kind: 'unclear', text: `has a "to" way, ${other.id}, that runs along its "from" way` }
}

/** The nodes by which a chain of ways, listed in any order, can be entered and left. */
function passagesThrough(ways: readonly Way[]): Id[][] {
  const loose = new Set<Id>()
  for (const end of ways.flatMap(endsOf)) if (!loose.delete(end)) loose.add(end)
  const ends = loose.size === 0 ? endsOf(ways[0]) : [...loose]
  return ends.length === 2 ? [ends, ends.toReversed()] : []
}
