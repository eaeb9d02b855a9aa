import type { Steps } from '../concurrency/steps.ts'
import { BBox } from '../geometry/bbox.ts'
import { METRES_PER_DEGREE, offsetFrom, type Position } from '../geometry/distance.ts'
import { Matrix } from '../geometry/matrix.ts'
import { fitPoints } from '../geometry/matrix-fit.ts'
import { isNode, type Node, refsOf } from '../model/feature.ts'
import type { Draft, Graph } from '../model/graph.ts'
import type { Id } from '../model/id.ts'
import { Refusal } from '../model/refusal.ts'
import { need } from './checks.ts'
import type { CommandOf } from './schema.ts'

type Transform = CommandOf<'transform'>

/** A 2×3 matrix on metres east and north of an origin. */
interface Mapping {
  readonly origin: Position
  readonly matrix: Matrix
}

const RADIANS = Math.PI / 180

/** Objects between two chances to pause. */
const STRIDE = 500

export function* transform(draft: Draft, command: Transform): Steps {
  const { nodes } = yield* nodesUnder(draft, command.ids)
  if (nodes.length === 0) return
  const mapping = command.fit ? fitted(command.fit) : composed(command, command.pivot ?? centreOf(nodes))
  const results: Node[] = []
  for (const node of nodes) if (results.push(moved(node, mapping)) % STRIDE === 0) yield
  for (const node of results) draft.put(node)
}

/** Each node once, and how many objects were looked up. Members that an extract lacks are passed over. */
export function* nodesUnder(graph: Graph, ids: readonly Id[]): Steps<{ nodes: Node[]; reached: number }> {
  const reached = new Set(ids.map((id) => need(graph, id).id))
  const nodes: Node[] = []
  for (const id of reached) {
    const feature = graph.get(id)
    for (const ref of refsOf(feature)) reached.add(ref)
    if (!isNode(feature) || nodes.push(feature) % STRIDE === 0) yield
  }
  return { nodes, reached: reached.size }
}

function centreOf(points: readonly Position[]): Position {
  return BBox.ofPoints(points).centre ?? points[0]
}

function composed(
  { move = { east: 0, north: 0 }, rotate = 0, scale = 1 }: Transform,
  origin: Position,
): Mapping {
  const cos = scale * Math.cos(rotate * RADIANS)
  const sin = scale * Math.sin(rotate * RADIANS)
  return { origin, matrix: Matrix.from(2, 3, [cos, sin, move.east, -sin, cos, move.north]) }
}

function fitted({
  points,
  model = points.length > 1 ? 'similarity' : 'translation',
}: NonNullable<Transform['fit']>): Mapping {
  const origin = centreOf(points.map((point) => point.from))
  const from = points.map((point) => offsetFrom(origin, point.from))
  const to = points.map((point) => offsetFrom(origin, point.to))
  const matrix = fitPoints(from, to, model)
  if (matrix) return { origin, matrix }
  const needed =
    model === 'affine' ? 'three control points that are not in line' : 'two control points that are apart'
  throw new Refusal('too-few-points', `The ${model} fit needs ${needed}`)
}

function moved(node: Node, { origin, matrix }: Mapping): Node {
  const [x, y] = offsetFrom(origin, node)
  const east = matrix.get(0, 0) * x + matrix.get(0, 1) * y + matrix.get(0, 2)
  const north = matrix.get(1, 0) * x + matrix.get(1, 1) * y + matrix.get(1, 2)
  return placedAt(node, origin, east, north)
}

/** The node at so many metres from `origin`, as precisely as it was given. */
export function placedAt(node: Node, origin: Position, east: number, north: number): Node {
  const lat = origin.lat + north / METRES_PER_DEGREE
  const lon = origin.lon + east / (METRES_PER_DEGREE * Math.cos(origin.lat * RADIANS))
  if (!(Math.abs(lat) <= 90 && Math.abs(lon) <= 540))
    throw new Refusal('out-of-range', `This would move ${node.id} off the map`, { details: { id: node.id } })
  const decimals = Math.max(decimalsOf(node.lat), decimalsOf(node.lon))
  // Adding zero turns -0, which JSON cannot carry, into 0.
  const round = (degrees: number): number => Number(degrees.toFixed(decimals)) + 0
  return { ...node, lat: round(lat), lon: round(Math.abs(lon) > 180 ? lon - 360 * Math.sign(lon) : lon) }
}

/** OSM's seven, or as many as a finer survey gave. */
function decimalsOf(degrees: number): number {
  if (Math.round(degrees * 1e7) / 1e7 === degrees) return 7
  let decimals = 8
  while (decimals < 15 && Number(degrees.toFixed(decimals)) !== degrees) decimals++
  return decimals
}
