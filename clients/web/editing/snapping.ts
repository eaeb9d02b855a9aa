import { BBox } from '../../../shared/geometry/bbox.ts'
import { distance, METRES_PER_DEGREE, type Position, project } from '../../../shared/geometry/distance.ts'
import { sideOf } from '../../../shared/geometry/rings.ts'
import { isNode, isWay, type Node, refsOf } from '../../../shared/model/feature.ts'
import type { Id } from '../../../shared/model/id.ts'
import { between, metresPerPixel, rounded } from '../map/mercator.ts'
import { type Loaded, type Shape, type Shapes, waysOf } from '../map/shapes.ts'

export interface Pointer {
  readonly at: Position
  /** How far off a thing may be and still be meant, in metres: more for a finger, and when zoomed out. */
  readonly reach: number
  readonly zoom: number
  readonly shift?: boolean
  /** Turns snapping off. */
  readonly alt?: boolean
}

/** Where a node is to go: onto a node, into a segment of a way, or anywhere. */
export interface Snap {
  readonly at: Position
  readonly node?: Id
  /** The ways through that node. */
  readonly through?: readonly Id[]
  readonly way?: Id
  /** The segment of that way, and how far along it, from 0 to 1. */
  readonly segment?: { readonly ends: readonly [Id, Id]; readonly along: number }
}

export interface Exclusions {
  /** The node being dragged. The segments that end at it are passed over too. */
  readonly dragged?: Id
  /** Nodes not to snap to. */
  skipped?(node: Id): boolean
}

export interface Segment {
  readonly way: Id
  readonly from: Node
  readonly to: Node
  /** The place on it that is nearest. */
  readonly at: Position
  readonly along: number
  readonly metres: number
}

/** Further out, vertices lie so close together that a way could not be picked between them. */
export const VERTEX_ZOOM = 16

const GRIP_PIXELS = 10
/** A shorter segment has no room for a handle between its nodes. */
const MIDPOINT_PIXELS = 45

/** How near a press must be, in metres, to take hold of something. A finger gets no more room than a mouse. */
export function gripOf({ at, zoom, reach }: Pointer): number {
  return Math.min(reach, GRIP_PIXELS * metresPerPixel(at.lat, zoom))
}

/** Prefers a node to a segment. */
export function snap(
  graph: Loaded,
  shapes: Shapes,
  pointer: Pointer,
  { dragged, skipped }: Exclusions = {},
): Snap {
  if (pointer.alt) return { at: rounded(pointer.at) }
  const near = shapesNear(shapes, pointer)
  const ids = near.flatMap(({ id }) => (id[0] === 'w' ? refsOf(graph.get(id)) : id))
  const node = nearestNode(
    graph,
    ids.filter((id) => id !== dragged && !skipped?.(id)),
    pointer,
  )
  if (node) return { at: { lat: node.lat, lon: node.lon }, node: node.id, through: waysOf(graph, node.id) }
  const segment = nearestWay(graph, near, pointer, dragged)
  // At either end of the segment is a node that was skipped, and a new one would lie on top of it.
  return segment && segment.along > 0 && segment.along < 1 ? snapOnto(segment) : { at: rounded(pointer.at) }
}

export function snapOnto({ way, from, to, at, along }: Segment): Snap {
  return { at, way, segment: { ends: [from.id, to.id], along } }
}

/** What a click means: a point, a vertex of a `selected` way, a line, or else the smallest area round it. */
export function pick(
  graph: Loaded,
  shapes: Shapes,
  pointer: Pointer,
  selected: readonly Id[],
): Id | undefined {
  const near = shapesNear(shapes, pointer)
  const nodes = [
    ...near.map(({ id }) => id),
    ...(pointer.zoom >= VERTEX_ZOOM ? verticesOf(graph, selected) : []),
  ]
  const found = nearestNode(graph, nodes, pointer)?.id ?? nearestWay(graph, near, pointer)?.way
  if (found) return found
  const holds = ({ geometry, look, parts }: Shape): boolean =>
    geometry === 'area' &&
    look.kind !== 'path' &&
    parts.filter(
      (ring) =>
        sideOf(
          ring.map(([lon, lat]) => ({ lat, lon })),
          pointer.at,
        ) > 0,
    ).length %
      2 ===
      1
  return near.sort((a, b) => a.box.area - b.box.area).find(holds)?.id
}

/** The selected nodes, the nodes of the selected ways, and the rest of the ways that a selected node is in. */
export function verticesOf(graph: Loaded, selected: readonly Id[]): Id[] {
  const ways = selected
    .flatMap((id) => (id[0] === 'n' ? graph.parents(id) : id))
    .filter((id) => id[0] === 'w')
  return [
    ...new Set([...selected.filter((id) => id[0] === 'n'), ...ways.flatMap((id) => refsOf(graph.get(id)))]),
  ]
}

/** The handles that add a node when dragged. */
export function midpointsOf(graph: Loaded, selected: readonly Id[], zoom: number): Snap[] {
  return selected.flatMap((way) =>
    segmentsOf(graph, way)
      .filter(([from, to]) => distance(from, to) > MIDPOINT_PIXELS * metresPerPixel(from.lat, zoom))
      .map(([from, to]) => snapOnto({ way, from, to, at: between(from, to, 0.5), along: 0.5, metres: 0 })),
  )
}

export function nearestSegment(graph: Loaded, way: Id, point: Position, ignored?: Id): Segment | undefined {
  let best: Segment | undefined
  for (const [from, to] of segmentsOf(graph, way)) {
    if (from.id === ignored || to.id === ignored) continue
    const { along, metres } = project(point, from, to)
    if (!best || metres < best.metres) best = { way, from, to, along, metres, at: between(from, to, along) }
  }
  return best
}

export function segmentsOf(graph: Loaded, id: Id): [Node, Node][] {
  const way = graph.get(id)
  const nodes = isWay(way) ? way.nodes.map((node) => graph.get(node)) : []
  return nodes.flatMap((to, i): [Node, Node][] => {
    const from = nodes[i - 1]
    return isNode(from) && isNode(to) ? [[from, to]] : []
  })
}

function shapesNear(shapes: Shapes, { at, reach, zoom }: Pointer): Shape[] {
  const degrees = reach / METRES_PER_DEGREE / Math.cos((at.lat * Math.PI) / 180)
  return shapes.within(BBox.around(at.lon, at.lat, degrees)).filter(({ look }) => look.from <= zoom)
}

function nearestNode(graph: Loaded, ids: readonly Id[], { at, reach }: Pointer): Node | undefined {
  let best: Node | undefined
  let least = reach
  for (const id of ids) {
    const node = graph.get(id)
    if (!isNode(node) || distance(node, at) >= least) continue
    best = node
    least = distance(node, at)
  }
  return best
}

function nearestWay(
  graph: Loaded,
  near: readonly Shape[],
  pointer: Pointer,
  ignored?: Id,
): Segment | undefined {
  let best: Segment | undefined
  let least = pointer.reach
  for (const { id, geometry } of near) {
    const segment = nearestSegment(graph, id, pointer.at, ignored)
    // Where a road and an area's edge share their nodes, the area can still be picked from inside.
    const metres = segment ? segment.metres + (geometry === 'area' ? pointer.reach / 10 : 0) : least
    if (!segment || metres >= least) continue
    best = segment
    least = metres
  }
  return best
}
