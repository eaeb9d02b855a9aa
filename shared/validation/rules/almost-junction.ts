import type { Command } from '../../edits/index.ts'
import { BBox } from '../../geometry/bbox.ts'
import { distance, METRES_PER_DEGREE, offsetFrom, project } from '../../geometry/distance.ts'
import { isNode, type Node, refsOf } from '../../model/feature.ts'
import type { Graph } from '../../model/graph.ts'
import { compareIds, type Id } from '../../model/id.ts'
import { MAX_WAY_NODES } from '../../model/limits.ts'
import { crossingsOf, rounded } from '../crossings.ts'
import type { Finding } from '../issue.ts'
import { isRoad, nearLongitude, pointOf, type Road, type Roads } from '../roads.ts'

/** All in metres. A gap under `TOUCHING` is a slip whichever way the road points. */
const MAX_GAP = 4
const TOUCHING = 1
/** Paths in a cemetery or a garden end close to others that they do not reach. */
const MAX_PATH_GAP = 2.5
const PATHS = new Set(['path', 'footway', 'steps', 'corridor'])
/** A road that can be reached by so short a walk is joined already. */
const SHORT_WALK = 30
/** How far from a dead end the shape of another road can matter. */
export const REACH = 3 * MAX_GAP

/** Among more roads than this, nobody can say which one a dead end was meant for. */
const MAX_NEAR = 200

export interface DeadEnd {
  readonly node: Node
  readonly road: Road
}

interface Gap {
  readonly target: Road
  readonly segment: number
  readonly along: number
  readonly metres: number
}

/** Undefined if the road goes on, or stops at something: a door, a wall, a gate, a turning place. */
export function deadEndAt(graph: Graph, roads: Roads, id: Id): DeadEnd | undefined {
  const ways = graph.parents(id).filter((parent) => parent[0] === 'w')
  const road = ways.length === 1 ? roads.get(ways[0]) : undefined
  if (!road || (road.first === id) === (road.last === id)) return undefined
  const node = graph.get(id)
  if (!isNode(node)) return undefined
  const { noexit, entrance, door, barrier, amenity, building, railway, highway = '' } = node.tags
  const stops = noexit === 'yes' || entrance || door || barrier || amenity || building || railway
  return stops || /^(turning_|elevator)/.test(highway) ? undefined : { node, road }
}

/** A road that stops just short of another, which it is heading for. */
export function almostJunction(graph: Graph, roads: Roads, end: DeadEnd): Finding[] {
  const gap = gapAt(graph, roads, end)
  if (!gap) return []
  const { node, road } = end
  const { target, segment, along, metres } = gap
  // Two dead ends that face each other are one issue.
  const other = deadEndAt(graph, roads, nodeAt(graph, gap) ?? '')
  if (other && compareIds(other.node.id, node.id) < 0) {
    const back = gapAt(graph, roads, other)
    if (back && nodeAt(graph, back) === node.id) return []
  }
  const nodes = refsOf(graph.get(target.id))
  const vertex = nodeAt(graph, gap)
  const [a, b] = [pointOf(target, segment), pointOf(target, segment + 1)]
  const foot = rounded(a.lon + along * (nearLongitude(b.lon, a.lon) - a.lon), a.lat + along * (b.lat - a.lat))
  const fix: Command[] = vertex
    ? [{ op: 'extendWay', way: road.id, from: node.id, nodes: [vertex] }]
    : [
        { op: 'moveNode', id: node.id, ...foot },
        { op: 'insertNode', way: target.id, node: node.id, between: [nodes[segment], nodes[segment + 1]] },
      ]
  return [
    {
      code: 'almost-junction',
      severity: 'warning',
      message: `${road.id} (${road.kind}) ends ${metres.toFixed(1)} m short of ${target.id} (${target.kind})`,
      features: [node.id, road.id, target.id],
      at: [node],
      fix: refsOf(graph.get(vertex ? road.id : target.id)).length < MAX_WAY_NODES ? fix : undefined,
    },
  ]
}

/** The box that holds all within so many metres of `box`. */
export function padMetres(box: BBox, metres: number): BBox {
  const latitude = Math.min(89, Math.max(Math.abs(box.south), Math.abs(box.north)))
  return box.pad((1.01 * metres) / METRES_PER_DEGREE / Math.cos((latitude * Math.PI) / 180))
}

function gapAt(graph: Graph, roads: Roads, end: DeadEnd): Gap | undefined {
  const { node, road } = end
  const near = roads.meeting(padMetres(BBox.around(node.lon, node.lat), MAX_GAP))
  if (near.length > MAX_NEAR) return undefined
  const gaps = near
    .filter((target) => target.id !== road.id && target.storey === road.storey)
    .flatMap((target) => nearestOn(target, node, PATHS.has(road.kind) ? MAX_PATH_GAP : MAX_GAP) ?? [])
    .sort((a, b) => a.metres - b.metres || compareIds(a.target.id, b.target.id))
  // Nodes on one spot, and a road that overshoots another, have rules of their own.
  if (gaps.some(({ metres, along }) => metres === 0 && along % 1 === 0)) return undefined
  const overshoots = ({ target }: Gap): boolean =>
    crossingsOf(road, target).some(({ point }) => distance(point, node) <= 2 * MAX_GAP)
  const ahead = gaps.filter((gap) => (gap.metres < TOUCHING || isAhead(end, gap)) && !overshoots(gap))
  if (ahead.length === 0) return undefined
  const joined = roadsWithinWalk(graph, node)
  return ahead.find(({ target }) => !joined.has(target.id))
}

function nearestOn(target: Road, node: Node, within: number): Gap | undefined {
  const { points } = target
  const margin = within / METRES_PER_DEGREE
  let best: Gap | undefined
  for (let segment = 0; 2 * segment + 3 < points.length; segment++) {
    const from = points[2 * segment + 1] - node.lat
    const to = points[2 * segment + 3] - node.lat
    if (Math.min(from, to) > margin || Math.max(from, to) < -margin) continue
    const { along, metres } = project(node, pointOf(target, segment), pointOf(target, segment + 1))
    if (metres < (best?.metres ?? within)) best = { target, segment, along, metres }
  }
  return best
}

/** Within 45° of straight on. A pavement that stops beside its street is not trying to reach it. */
function isAhead({ node, road }: DeadEnd, { target, segment, along }: Gap): boolean {
  const [backX, backY] = offsetFrom(
    node,
    pointOf(road, road.first === node.id ? 1 : road.points.length / 2 - 2),
  )
  const [ax, ay] = offsetFrom(node, pointOf(target, segment))
  const [bx, by] = offsetFrom(node, pointOf(target, segment + 1))
  const [x, y] = [ax + along * (bx - ax), ay + along * (by - ay)]
  return -(backX * x + backY * y) >= Math.SQRT1_2 * Math.hypot(backX, backY) * Math.hypot(x, y)
}

/** The target's node where the gap ends, or so near that a second beside it would be clutter. */
function nodeAt(graph: Graph, { target, segment, along }: Gap): Id | undefined {
  const length = distance(pointOf(target, segment), pointOf(target, segment + 1))
  if (Math.min(along, 1 - along) * length > 0.1) return undefined
  return refsOf(graph.get(target.id))[segment + Math.round(along)]
}

function roadsWithinWalk(graph: Graph, start: Node): Set<Id> {
  const found = new Set<Id>()
  const shortest = new Map([[start.id, 0]])
  const queue = [{ node: start, walked: 0 }]
  for (const { node, walked } of queue) {
    if (walked !== shortest.get(node.id)) continue
    for (const parent of graph.parents(node.id)) {
      const way = parent[0] === 'w' ? graph.get(parent) : undefined
      if (!isRoad(way)) continue
      found.add(way.id)
      for (const id of way.nodes.filter(
        (_, i) => way.nodes[i - 1] === node.id || way.nodes[i + 1] === node.id,
      )) {
        const next = graph.get(id)
        if (!isNode(next)) continue
        const further = walked + distance(node, next)
        if (further >= (shortest.get(id) ?? SHORT_WALK)) continue
        shortest.set(id, further)
        queue.push({ node: next, walked: further })
      }
    }
  }
  return found
}
