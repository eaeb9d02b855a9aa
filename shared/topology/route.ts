import { atOnce, type Steps } from '../concurrency/steps.ts'
import { isClosed, isWay, type Member, type Relation, type Way } from '../model/feature.ts'
import type { Graph } from '../model/graph.ts'
import type { Id } from '../model/id.ts'
import { isRoundabout } from './traffic.ts'

/** One way of a route. `way` is undefined if the map lacks it. */
export interface Leg extends Member {
  readonly way: Way | undefined
}

const TRANSIT =
  /^(bus|trolleybus|minibus|share_taxi|coach|tram|train|subway|light_rail|monorail|funicular|ferry)$/
const BESIDE_THE_PATH = /platform|stop|station|guidepost|shelter|marker|information|label/

export function isRoute({ tags }: Relation): boolean {
  return tags.type === 'route'
}

export function hasDirectionRole({ role }: Member): boolean {
  return role === 'forward' || role === 'backward'
}

/**
 * Whether a route lists one journey of a vehicle, in order. Any other may be travelled both ways, and may fork.
 * A line that states no version of the public transport scheme is told by its roles.
 */
export function isJourney(relation: Relation): boolean {
  if (!isRoute(relation)) return false
  const version = relation.tags['public_transport:version']
  if (version !== undefined) return version === '2'
  return TRANSIT.test(relation.tags.route ?? '') && !relation.members.some(hasDirectionRole)
}

export function isOnPath({ ref, role }: Member): boolean {
  return ref[0] === 'w' && (role === '' || !BESIDE_THE_PATH.test(role))
}

/** Older routes list their platforms with no role. */
export function isPlatform({ tags }: Way): boolean {
  return tags.public_transport === 'platform' || tags.highway === 'platform' || tags.railway === 'platform'
}

/** The ways that a route runs along, as listed. */
export function legsOf(graph: Pick<Graph, 'get'>, route: Relation): Leg[] {
  return atOnce(legSteps(graph, route))
}

export function* legSteps(graph: Pick<Graph, 'get'>, { members }: Relation): Steps<Leg[]> {
  const legs: Leg[] = []
  for (const member of members) {
    if (!isOnPath(member)) continue
    const found = graph.get(member.ref)
    const way = isWay(found) && found.nodes.length > 1 ? found : undefined
    if (!way || !isPlatform(way)) legs.push({ ref: member.ref, role: member.role, way })
    yield
  }
  return legs
}

/** Whether a route may join and leave a way at any node, and not only at its ends. */
export function joinsAnywhere(way: Way): boolean {
  return isClosed(way) || isRoundabout(way.tags)
}

/**
 * Where a traveller can be after a way, who was at one of the nodes `at` before it, or anywhere if that is not
 * known. Empty if the way cannot be entered from there.
 */
export function travel(way: Way, at?: readonly Id[]): readonly Id[] {
  const { nodes } = way
  if (joinsAnywhere(way)) {
    const reached = at && new Set(at)
    return !reached || nodes.some((node) => reached.has(node)) ? nodes : []
  }
  const [first, last] = [nodes[0], nodes[nodes.length - 1]]
  if (!at) return [first, last]
  return [...(at.includes(last) ? [first] : []), ...(at.includes(first) ? [last] : [])]
}

/** Follows ways in order. Gives the indexes of those that do not go on from the one before, and where it ends. */
export function follow(ways: readonly (Way | undefined)[]): {
  breaks: number[]
  at: readonly Id[] | undefined
} {
  const breaks: number[] = []
  let at: readonly Id[] | undefined
  ways.forEach((way, i) => {
    at = way && travel(way, at)
    if (!way || at?.length !== 0) return
    breaks.push(i)
    at = travel(way)
  })
  return { breaks, at }
}

/** How the ways of a route hang together, whatever order they are listed in. */
export interface Network {
  /** For each node, the first listed way of its connected part. */
  readonly partOf: ReadonlyMap<Id, Id>
  readonly parts: number
  /** The ends at which the route touches nothing, each with its way. */
  readonly deadEnds: ReadonlyMap<Id, Way>
}

export function networkOf(legs: readonly Leg[]): Network {
  return atOnce(networkSteps(legs))
}

export function* networkSteps(legs: readonly Leg[]): Steps<Network> {
  const ways = new Set(legs.flatMap(({ way }) => way ?? []))
  const waysAt = new Map<Id, Way[]>()
  for (const way of ways) {
    for (const node of way.nodes) waysAt.get(node)?.push(way) ?? waysAt.set(node, [way])
    yield
  }
  const partOf = new Map<Id, Id>()
  const deadEnds = new Map<Id, Way>()
  let parts = 0
  for (const start of ways) {
    for (const end of joinsAnywhere(start) ? [] : [start.nodes[0], start.nodes[start.nodes.length - 1]])
      if (waysAt.get(end)?.length === 1) deadEnds.set(end, start)
    if (partOf.has(start.nodes[0])) continue
    parts++
    const part = new Set([start])
    for (const { nodes } of part) {
      yield
      for (const node of nodes) {
        if (partOf.has(node)) continue
        partOf.set(node, start.id)
        for (const other of waysAt.get(node) ?? []) part.add(other)
      }
    }
  }
  return { partOf, parts, deadEnds }
}
