import { type Feature, isRelation, isWay, type Relation } from '../../model/feature.ts'
import type { Id } from '../../model/id.ts'
import {
  follow,
  hasDirectionRole,
  isJourney,
  isRoute,
  joinsAnywhere,
  type Leg,
  legsOf,
  networkOf,
} from '../../topology/route.ts'
import type { Finding } from '../issue.ts'
import type { Subject } from '../subject.ts'

const MAX_GAPS_SHOWN = 10

/** One issue for a route, on the ways at its gaps. */
export function routeGap({ feature, member, memberWithList }: Subject): Finding[] {
  if (!isRelation(feature) || !isRoute(feature)) return []
  // A route that is whole and in order shows it by the ends of its ways, and need not be checked again for the rest.
  const byEnds = (id: Id): Feature | undefined => {
    const way = member(id)
    return isWay(way) && joinsAnywhere(way) ? memberWithList(id) : way
  }
  const { breaks } = follow(legsOf({ get: byEnds }, feature).map(({ way }) => way))
  if (breaks.length === 0 && feature.tags.roundtrip !== 'yes') return []
  const gaps = gapsIn(feature, legsOf({ get: memberWithList }, feature), breaks)
  if (gaps.length === 0) return []
  const more = gaps.length > 1 ? `, and ${gaps.length - 1} more` : ''
  return [
    {
      code: 'route-gap',
      severity: 'warning',
      message: `The route has a gap between ${gaps[0].join(' and ')}${more}`,
      features: [feature.id, ...new Set(gaps.slice(0, MAX_GAPS_SHOWN).flat())],
    },
  ]
}

/** The ways on the two sides of each gap. */
function gapsIn(route: Relation, legs: readonly Leg[], breaks: readonly number[]): Id[][] {
  const pairOf = (i: number): Id[] => [legs[i - 1].ref, legs[i].ref]
  const { partOf, parts, deadEnds } = networkOf(legs)
  const partAt = (i: number): Id | undefined => partOf.get(legs[i].way?.nodes[0] ?? '')
  const loose = new Set([...deadEnds.values()].map(({ id }) => id))
  const apart = breaks.filter((i) => partAt(i - 1) !== partAt(i))
  const facing = (i: number): boolean => pairOf(i).every((id) => loose.has(id))
  const present = legs.filter(({ way }) => way).length
  const sorted = !legs.some(hasDirectionRole) && breaks.length <= Math.max(1, present / 10)
  if (isJourney(route) && route.tags['public_transport:version'] === '2') return breaks.map(pairOf)
  // The ways that the extract lacks may join the parts, unless the order of the list says where those ways are.
  if (present < legs.length) return sorted ? apart.filter(facing).map(pairOf) : []
  if (parts > 1) {
    const likeliest = apart.filter(facing)
    return (likeliest.length > 0 ? likeliest : apart).slice(0, parts - 1).map(pairOf)
  }
  // A round trip that lists a way twice may go there and back.
  const once = new Set(legs.map(({ ref }) => ref)).size === legs.length
  if (route.tags.roundtrip === 'yes' && once && deadEnds.size === 2 && loose.size === 2) return [[...loose]]
  return sorted && deadEnds.size > 2 ? breaks.filter(facing).map(pairOf) : []
}
