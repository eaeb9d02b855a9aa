import { isClosed, type Relation, type Way } from '../model/feature.ts'
import type { Graph } from '../model/graph.ts'
import type { Id } from '../model/id.ts'
import { hasDirectionRole, isRoute, legsOf } from '../topology/route.ts'
import { isRoundabout, trafficOf } from '../topology/traffic.ts'
import { endsOf } from './node-list.ts'

/** Whether a route may drive only a part of this way: a roundabout, an arc of one, or a one-way loop. */
export function isDrivenInPart(way: Way): boolean {
  return isRoundabout(way.tags) || (isClosed(way) && trafficOf(way.tags) !== 0)
}

/**
 * Where a route that is no journey comes onto a ring and leaves it, if its roles say that it passes just once:
 * one way leads in, one leads out, and no other touches the ring.
 */
export function onePassage(graph: Graph, route: Relation, ring: Way): [Id[], Id[]] | undefined {
  if (!isRoute(route) || !isClosed(ring)) return undefined
  const onRing = new Set(ring.nodes)
  const [entries, exits]: Id[][] = [[], []]
  for (const leg of legsOf(graph, route)) {
    const { way } = leg
    if (!way || way.id === ring.id || !way.nodes.some((node) => onRing.has(node))) continue
    const [from, to] = leg.role === 'backward' ? endsOf(way).toReversed() : endsOf(way)
    if (!hasDirectionRole(leg) || onRing.has(from) === onRing.has(to)) return undefined
    if (onRing.has(to)) entries.push(to)
    else exits.push(from)
  }
  return entries.length === 1 && exits.length === 1 ? [entries, exits] : undefined
}

/**
 * The pieces of a split roundabout that a journey drives, in order, given the nodes at which it can come and go.
 * Undefined if those do not tell.
 */
export function drivenPieces(
  way: Way,
  pieces: readonly Way[],
  entries: readonly Id[] = [],
  exits: readonly Id[] = [],
): Way[] | undefined {
  const against = trafficOf(way.tags) < 0
  const segments = pieces.flatMap((piece) =>
    piece.nodes.slice(1).map((node, i) => {
      const [from, to] = against ? [node, piece.nodes[i]] : [piece.nodes[i], node]
      return { piece, from, to }
    }),
  )
  if (against) segments.reverse()
  const [comes, goes] = [new Set(entries), new Set(exits)]
  const starts = [...segments.keys()].filter((i) => comes.has(segments[i].from))
  const ends = [...segments.keys()].filter((i) => goes.has(segments[i].to))
  const [start, end] = [starts[0], ends[ends.length - 1]]
  if (start === undefined || end === undefined) return undefined
  if (isClosed(way) ? starts.length > 1 || ends.length > 1 : end < start) return undefined
  const driven =
    end < start ? [...segments.slice(start), ...segments.slice(0, end + 1)] : segments.slice(start, end + 1)
  return driven.map(({ piece }) => piece).filter((piece, i, all) => piece !== all[i - 1])
}
