import type { Steps } from '../concurrency/steps.ts'
import { endsOf } from '../edits/node-list.ts'
import { isClosed, isWay, type Relation, type Way } from '../model/feature.ts'
import type { Graph } from '../model/graph.ts'
import type { Id } from '../model/id.ts'
import { hasDirectionRole, isJourney, isRoute, type Leg, legSteps, travel } from '../topology/route.ts'
import { trafficOf } from '../topology/traffic.ts'
import type { Difference, Versions } from './difference.ts'
import { some, type Warning, warn } from './warning.ts'

// Harm to what runs in one direction: one-way traffic, and the coast, which has the land on its left.

const ON_FOOT = /^(foot|hiking|walking|running|fitness_trail|nordic_walking)$/
const VEHICLES: readonly (readonly [RegExp, readonly string[]])[] = [
  [/^(bicycle|mtb)$/, ['bicycle']],
  [/^(bus|trolleybus|minibus|coach|share_taxi)$/, ['bus', 'psv']],
]

/** Whether a one-way has been reversed together with its traffic. */
export function turnsTraffic({ before, after }: Versions<Way>): boolean {
  if (!before || !after || trafficOf(before.tags) * trafficOf(after.tags) !== 1) return false
  const [[first, last], ends] = [endsOf(before), endsOf(after)]
  return first !== last && ends[0] === last && ends[1] === first
}

/** A route that now meets the traffic of one of the `turned` ways head on. */
export function* wrongWay(
  difference: Difference,
  { before, after }: Versions<Relation>,
  turned: ReadonlySet<Id>,
): Steps<Warning | undefined> {
  if (turned.size === 0 || !before || !after || !isRoute(after)) return undefined
  const known = againstTraffic(before, yield* legSteps({ get: difference.before }, before))
  const found = againstTraffic(after, yield* legSteps({ get: difference.after }, after))
  const ways = [...found].filter((id) => turned.has(id) && !known.has(id))
  if (ways.length === 0) return undefined
  return warn('wrong-way', after, `now runs against the one-way traffic of ${some(ways)}`, ways)
}

function againstTraffic(route: Relation, legs: readonly Leg[]): Set<Id> {
  const kind = route.tags.route ?? ''
  const modes = VEHICLES.find(([kinds]) => kinds.test(kind))?.[1] ?? []
  const inOrder = isJourney(route)
  const against = legs.filter((leg, i) => {
    const { way } = leg
    if (!way || ON_FOOT.test(kind) || modes.some((mode) => way.tags[`oneway:${mode}`] === 'no')) return false
    const traffic = trafficOf(way.tags)
    if (hasDirectionRole(leg)) return traffic === (leg.role === 'forward' ? -1 : 1)
    if (!inOrder || traffic === 0) return false
    const [entry, exit] = traffic > 0 ? endsOf(way) : endsOf(way).toReversed()
    const meetsOnly = (other: Way | undefined, node: Id, not: Id): boolean =>
      other !== undefined && travel(other, [node]).length > 0 && travel(other, [not]).length === 0
    return meetsOnly(legs[i - 1]?.way, exit, entry) || meetsOnly(legs[i + 1]?.way, entry, exit)
  })
  return new Set(against.map(({ ref }) => ref))
}

const isCoast = (way: Way | undefined): way is Way => way?.tags.natural === 'coastline'

/** A coastline is one ring with no relation: wherever one of its ways ends, the next must start. */
export function brokenCoast({ graph, ways, before, after }: Difference): Warning[] {
  const waysAt = new Map<Id, Set<Id>>()
  for (const version of ways) {
    for (const end of [version.before, version.after].filter(isCoast).flatMap(endsOf))
      waysAt.set(end, (waysAt.get(end) ?? new Set(graph.parents(end))).add(version.id))
  }
  const coastAt = (get: Graph['get'], node: Id): Way[] =>
    [...(waysAt.get(node) ?? [])]
      .map((id) => get(id))
      .filter(isWay)
      .filter((way) => isCoast(way) && !isClosed(way) && endsOf(way).includes(node))
  const goesOn = (get: Graph['get'], node: Id): boolean =>
    coastAt(get, node).reduce((sum, way) => sum + (way.nodes[0] === node ? 1 : -1), 0) === 0
  const nodes = [...waysAt.keys()]
  const loose = nodes.filter((node) => !goesOn(after, node))
  // A loose end that only moves is the edge of the extract, unless two ways meet head on there.
  const worse =
    loose.length > nodes.filter((node) => !goesOn(before, node)).length &&
    loose.some((node) => coastAt(before, node).length > 1)
  const fresh = loose.filter((node) => goesOn(before, node) && (worse || coastAt(after, node).length > 1))
  const [first, ...others] = fresh.flatMap((node) => coastAt(after, node))
  if (!first) return []
  const ids = others.map(({ id }) => id)
  return [warn('ring-opens', first, `is a coastline that no longer goes on at ${some(fresh)}`, ids)]
}
