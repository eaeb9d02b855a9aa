import type { Steps } from '../concurrency/steps.ts'
import { endsOf } from '../edits/node-list.ts'
import { diffRefs, type Relation, type Way } from '../model/feature.ts'
import type { Id } from '../model/id.ts'
import {
  follow,
  hasDirectionRole,
  isJourney,
  isRoute,
  joinsAnywhere,
  type Leg,
  legSteps,
  type Network,
  networkSteps,
} from '../topology/route.ts'
import type { Difference, Versions } from './difference.ts'
import { some, type Warning, warn } from './warning.ts'

/** Whether a way may join others in another manner than it did. Most changes only add or drop a node of its own. */
export function rewires({ graph }: Difference, { before, after }: Versions<Way>): boolean {
  if (!before || !after) return true
  if (endsOf(before).sort().join() !== endsOf(after).sort().join()) return true
  const { added, removed } = diffRefs(before.nodes, after.nodes)
  if (after.nodes.length - before.nodes.length !== added.length - removed.length) return true
  return (
    removed.some((node) => graph.parents(node).length > 1) ||
    added.some((node) => graph.parents(node).length > 0)
  )
}

/** A route on one side of an edit. */
interface Course {
  readonly legs: readonly Leg[]
  readonly network: Network
  /** The legs that do not go on from the one before. */
  readonly breaks: readonly number[]
}

function* courseOf(legs: readonly Leg[]): Steps<Course> {
  return { legs, network: yield* networkSteps(legs), breaks: follow(legs.map(({ way }) => way)).breaks }
}

/**
 * Most routes are unsorted, forked or cut off by the extract, so a gap is a way in which one hangs together worse
 * than it did. A route that only gets shorter or longer at an end has none.
 */
export function* routeGap(
  difference: Difference,
  { id, before, after }: Versions<Relation>,
): Steps<Warning | undefined> {
  if (!after || difference.revives(id)) return undefined
  // A river's relation is a line of ways too.
  if (!isRoute(after) && after.tags.type !== 'waterway') return undefined
  const was = yield* courseOf(before ? yield* legSteps({ get: difference.before }, before) : [])
  const is = yield* courseOf(yield* legSteps({ get: difference.after }, after))
  const loose = [...is.network.deadEnds].filter(([node]) => !was.network.deadEnds.has(node))
  const gap = (ways: readonly Id[]): Warning => {
    const at =
      before && loose.length > 0 ? ` at ${some(loose.map(([node]) => node))}` : ` beside ${some(ways)}`
    return warn('route-gap', after, `gets a gap${at}`, [...loose.map(([, way]) => way.id), ...ways])
  }
  for (const find of [cutOff, adrift, lostLink]) {
    yield
    const parted = find(was, is)
    if (parted) return gap([parted])
  }
  yield
  if (!before) return undefined
  const old = new Set(was.legs.map(({ ref }) => ref))
  // The far end of a new branch is no gap.
  const ends = [...is.network.deadEnds].filter(
    ([node, way]) => old.has(way.id) || was.network.partOf.has(node),
  )
  const moreEnds = ends.length > was.network.deadEnds.size
  const moreBreaks = is.breaks.length > was.breaks.length
  // An old route that lists its ways in any order is held to none.
  const inOrder =
    isJourney(after) && (was.breaks.length === 0 || after.tags['public_transport:version'] === '2')
  if (moreBreaks && (moreEnds || inOrder)) {
    const known = new Set(was.breaks.map((i) => was.legs[i].ref))
    const at = is.breaks.find((i) => !known.has(is.legs[i].ref)) ?? is.breaks[0]
    return gap([is.legs[at - 1].ref, is.legs[at].ref])
  }
  const opened = was.legs.length > 1 && was.network.deadEnds.size === 0 && ends.length > 1
  return opened || (moreEnds && ends.length > 2) ? gap(loose.map(([, way]) => way.id)) : undefined
}

/** A way of a part that has come loose from what it was joined to. */
function cutOff(was: Course, is: Course): Id | undefined {
  const heirs = new Map<Id, Id>()
  for (const [node, part] of is.network.partOf) {
    const old = was.network.partOf.get(node)
    if (old === undefined) continue
    if ((heirs.get(old) ?? part) !== part) return part
    heirs.set(old, part)
  }
  return undefined
}

/** A way of a new part that joins nothing, in a route of which the map has every way. */
function adrift(was: Course, is: Course): Id | undefined {
  if (is.network.parts <= Math.max(1, was.network.parts) || is.legs.some(({ way }) => !way)) return undefined
  const isOld = (node: Id): boolean => was.network.partOf.has(node)
  const anchored = new Set([...is.network.partOf].flatMap(([node, part]) => (isOld(node) ? part : [])))
  return [...is.network.partOf.values()].findLast((part) => !anchored.has(part))
}

/**
 * A way that left the route with nothing in its place, though the rest seems as whole as before: the last before
 * the edge of the extract, or one carriageway of two.
 */
function lostLink(was: Course, is: Course): Id | undefined {
  const [old, kept] = [was, is].map(({ legs }) => new Set(legs.map(({ ref }) => ref)))
  if (is.legs.some(({ ref }) => !old.has(ref))) return undefined
  const onRoute = (node: Id): boolean => is.network.partOf.has(node)
  const segments = new Set(
    is.legs.flatMap(({ way }) =>
      way ? way.nodes.slice(1).flatMap((node, i) => [way.nodes[i] + node, node + way.nodes[i]]) : [],
    ),
  )
  return was.legs.find((leg, i) => {
    const { way } = leg
    if (!way || kept.has(way.id) || segments.has(way.nodes[0] + way.nodes[1])) return false
    if (hasDirectionRole(leg) && !joinsAnywhere(way) && endsOf(way).every(onRoute)) return true
    const beside = [was.legs[i - 1], was.legs[i + 1]]
    return (
      beside.every((other) => other && kept.has(other.ref)) &&
      beside.some((other) => !other.way) &&
      way.nodes.some(onRoute)
    )
  })?.ref
}
