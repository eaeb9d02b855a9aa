import { isRestriction } from '../../edits/index.ts'
import { endsOf } from '../../edits/node-list.ts'
import { isRelation, isWay, type Relation, type Way } from '../../model/feature.ts'
import type { Id } from '../../model/id.ts'
import type { Finding } from '../issue.ts'
import { directionOf } from '../roads.ts'
import type { Subject } from '../subject.ts'

const AGAINST = 'runs against its one-way'

export function brokenRestriction({ feature, member }: Subject): Finding[] {
  if (!isRelation(feature) || !isRestriction(feature)) return []
  const [from, via, to] = ['from', 'via', 'to'].map((role) =>
    feature.members.filter((entry) => entry.role === role).map(({ ref }) => ref),
  )
  if ([...from, ...via, ...to].some((id) => !member(id))) return []
  const ways = (ids: readonly Id[]): Way[] => ids.map(member).filter(isWay)
  const fault = rolesFault(feature, from, via, to) ?? pathFault(ways(from), via, ways(via), ways(to))
  if (!fault) return []
  return [
    {
      code: 'broken-restriction',
      // A turn that one-way traffic rules out anyway misleads no router.
      severity: fault.startsWith(AGAINST) ? 'warning' : 'error',
      message: `The turn restriction ${fault}`,
      features: [feature.id, ...new Set([...from, ...via, ...to].slice(0, 20))],
    },
  ]
}

function rolesFault({ tags }: Relation, from: Id[], via: Id[], to: Id[]): string | undefined {
  const kinds = Object.entries(tags).filter(([key]) => key.startsWith('restriction'))
  const is = (kind: string): boolean => kinds.some(([, value]) => value.startsWith(kind))
  for (const [role, ids] of Object.entries({ from, via, to }))
    if (ids.length === 0) return `has no "${role}" member`
  if ([...from, ...to].some((id) => id[0] !== 'w')) return 'has a "from" or "to" that is not a way'
  if (from.length > 1 && !is('no_entry')) return 'has more than one "from" way'
  if (to.length > 1 && !is('no_exit')) return 'has more than one "to" way'
  const viaFits = via.every((id) => id[0] === 'w') || (via.length === 1 && via[0][0] === 'n')
  return viaFits ? undefined : 'needs one node, or only ways, as its "via"'
}

function pathFault(from: Way[], via: Id[], viaWays: Way[], to: Way[]): string | undefined {
  const passages = viaWays.length > 0 ? passagesThrough(viaWays) : [[via[0], via[0]]]
  if (passages.length === 0) return 'has "via" ways that do not join end to end'
  const faults = passages.map(([entry, exit]) => endsFault(from, entry, 'from') ?? endsFault(to, exit, 'to'))
  if (faults.includes(undefined)) return undefined
  // Of the two ways through, report on the one that the "from" way leads into.
  return faults[passages.findIndex(([entry]) => endsOf(from[0]).includes(entry))] ?? faults[0]
}

function endsFault(ways: readonly Way[], node: Id, role: 'from' | 'to'): string | undefined {
  for (const way of ways) {
    const [first, last] = endsOf(way)
    if (first !== node && last !== node)
      return `has a "${role}" way, ${way.id}, that does not start or end at the "via"`
    const travel = (last === node) === (role === 'from') ? 1 : -1
    if (first !== last && directionOf(way.tags) === -travel) return `${AGAINST} "${role}" way, ${way.id}`
  }
}

/** The nodes by which a chain of ways, listed in any order, can be entered and left. */
function passagesThrough(ways: readonly Way[]): Id[][] {
  const loose = new Set<Id>()
  for (const end of ways.flatMap(endsOf)) if (!loose.delete(end)) loose.add(end)
  const ends = loose.size === 0 ? endsOf(ways[0]) : [...loose]
  return ends.length === 2 ? [ends, ends.toReversed()] : []
}
