import { distance } from '../../../shared/geometry/distance.ts'
import { isNode } from '../../../shared/model/feature.ts'
import type { Id } from '../../sdk/index.ts'
import { between } from '../map/mercator.ts'
import { type Loaded, waysOf } from '../map/shapes.ts'
import { nearestSegment, type Snap, segmentsOf, snapOnto } from './snapping.ts'

/** In metres: how far off a way may be and still take a snap whose own node or segment has gone. */
const LEEWAY = 10
const SAME_PLACE = 0.05

/**
 * A snap on the map as it is now. It holds on to nodes and segments rather than to a way's id or a position, so it
 * follows a split, a combine and a move. If what it was on has gone, it is a free place.
 */
export function followSnap(graph: Loaded, snap: Snap): Snap {
  const { node, segment, at } = snap
  const held = node && graph.get(node)
  if (held && isNode(held)) return { ...snap, at: { lat: held.lat, lon: held.lon } }
  const ends = (segment?.ends ?? []).map((id) => graph.get(id)).filter(isNode)
  const ways = segment ? waysAlong(graph, segment.ends) : []
  if (segment && ways.length > 0) {
    const way = ways.find((id) => id === snap.way) ?? ways[0]
    return { at: between(ends[0], ends[1], segment.along), way, segment }
  }
  // The segment has been divided, or a node has been merged or taken out.
  const near = [
    ...(snap.way ? [snap.way] : []),
    ...(snap.through ?? []),
    ...ends.flatMap(({ id }) => waysOf(graph, id)),
  ]
  const [best] = near
    .flatMap((way) => nearestSegment(graph, way, at) ?? [])
    .sort((a, b) => a.metres - b.metres)
  const leeway = Math.max(LEEWAY, ends.length === 2 ? distance(ends[0], ends[1]) / 2 : 0)
  if (!best || best.metres > leeway) return { at }
  const end = [best.from, best.to].find((one) => distance(one, best.at) < SAME_PLACE)
  return end ? { at: best.at, node: end.id } : snapOnto(best)
}

/** The ways that go straight from one of two nodes to the other. */
export function waysAlong(graph: Loaded, ends: readonly [Id, Id]): Id[] {
  return waysOf(graph, ends[0]).filter((way) =>
    segmentsOf(graph, way).some(([from, to]) => ends.includes(from.id) && ends.includes(to.id)),
  )
}
