import { isClosed, isWay, type Member, type Relation, type Way } from '../model/feature.ts'
import type { Graph } from '../model/graph.ts'
import type { Id } from '../model/id.ts'
import { follow, isJourney, isOnPath, joinsAnywhere } from '../topology/route.ts'
import { trafficOf } from '../topology/traffic.ts'
import { checkMemberCount } from './checks.ts'
import { holdsSurface } from './multipolygon.ts'
import { endsOf } from './node-list.ts'
import { isFromOrTo, isRestriction, isVia, viaNodes } from './restriction.ts'
import { drivenPieces, isDrivenInPart, onePassage } from './split-roundabout.ts'

/** A way and its two pieces, in the way's direction. */
interface Split {
  readonly way: Way
  readonly first: Way
  readonly second: Way
  /** The multipolygon that takes over from the way as an area. */
  readonly surface?: Id
}

/** How many ways back a route is followed, to learn from which side it comes. */
const LOOK_BACK = 16

/** A parent relation after a split. `graph` still has the whole way. */
export function splitMemberships(graph: Graph, relation: Relation, split: Split): Relation {
  const { way, first, second, surface } = split
  const restriction = isRestriction(relation)
  const path = (restriction ? inTravelOrder(relation) : relation.members).filter(isOnPath)
  const inPart = isDrivenInPart(way) && isJourney(relation)
  const passage = isDrivenInPart(way) && !inPart ? onePassage(graph, relation, way) : undefined
  const forwards = directions(graph, path, split)
  const places = [...path.keys()].filter((i) => path[i].ref === way.id)
  let occurrence = 0
  const members = relation.members.flatMap((member) => {
    if (member.ref !== way.id) return [member]
    const { role } = member
    const nth = restriction
      ? places.findIndex((i) => path[i] === member)
      : isOnPath(member)
        ? occurrence++
        : -1
    if (surface && holdsSurface(relation, role)) return [{ ref: surface, role }]
    if (restriction && isFromOrTo(member)) return [{ ref: pieceAtVia(graph, relation, role, split), role }]
    const [entries, exits] =
      inPart && nth >= 0 ? [-1, 1].map((side) => reached(graph, path, places[nth], side)) : (passage ?? [])
    const driven = entries && drivenPieces(way, [first, second], entries, exits)
    const pieces = driven ?? (forwards[nth] === false ? [second, first] : [first, second])
    return pieces.map(({ id }) => ({ ref: id, role }))
  })
  checkMemberCount(relation.id, members.length, relation.members.length)
  return { ...relation, members }
}

/** The nodes at which the ways before (`side` -1) or after (1) a member can lead to it. */
function reached(
  graph: Graph,
  path: readonly Member[],
  index: number,
  side: number,
): readonly Id[] | undefined {
  const near =
    side < 0
      ? path.slice(Math.max(0, index - LOOK_BACK), index)
      : path.slice(index + 1, index + 1 + LOOK_BACK).reverse()
  return follow(near.map(({ ref }) => graph.get(ref) as Way | undefined)).at
}

function inTravelOrder({ members }: Relation): Member[] {
  const playing = (role: string): Member[] => members.filter((member) => member.role === role)
  return [...playing('from'), ...members.filter(isVia), ...playing('to')]
}

function pieceAtVia(graph: Graph, relation: Relation, role: string, { way, first, second }: Split): Id {
  const junctions = viaNodes(graph, relation)
  // Some destination signs name no junction: it is where their two ways meet.
  if (junctions.size === 0)
    for (const member of relation.members) {
      const other = graph.get(member.ref)
      if (isFromOrTo(member) && isWay(other) && other.id !== way.id)
        for (const end of endsOf(other)) junctions.add(end)
    }
  const touching = [first, second].filter((piece) => piece.nodes.some((node) => junctions.has(node)))
  if (touching.length < 2) return touching[0]?.id ?? way.id
  // Both touch it, as the halves of a loop do. Traffic comes from the one that runs into the junction.
  const uTurn =
    relation.tags.restriction?.endsWith('u_turn') &&
    relation.members.every((m) => !isFromOrTo(m) || m.ref === way.id)
  const arrives = (role === 'from' || uTurn === true) !== (way.tags.oneway === '-1')
  return (touching.find((piece) => junctions.has(endsOf(piece)[arrives ? 1 : 0])) ?? touching[0]).id
}

/** For each time that a list of ways holds the split one, whether `first` is travelled before `second`. */
function directions(graph: Graph, members: readonly Member[], split: Split): boolean[] {
  const { id } = split.way
  const result: boolean[] = []
  const neighbour = (i: number): Way | undefined => {
    const way = members[i] && graph.get(members[i].ref)
    return isWay(way) ? way : undefined
  }
  for (let start = 0; start < members.length; start++) {
    if (members[start].ref !== id) continue
    // A way listed several times running is a dead end, travelled there and back.
    let end = start
    while (members[end + 1]?.ref === id && !isClosed(split.way)) end++
    let entersFirst = meetsFirst(split, neighbour(start - 1), 'entry')
    let leavesFirst = meetsFirst(split, neighbour(end + 1), 'exit')
    // Both neighbours may touch both ends, as round a block. Then the ways beyond them tell.
    if (entersFirst === undefined && leavesFirst === undefined) {
      entersFirst = isFirstEnd(split.way, reached(graph, members, start, -1))
      leavesFirst = isFirstEnd(split.way, reached(graph, members, end, 1))
    }
    const byExit = leavesFirst === undefined ? undefined : leavesFirst === ((end - start) % 2 === 1)
    const { role } = members[start]
    const forward =
      entersFirst ?? byExit ?? (role === 'forward' || (role !== 'backward' && trafficOf(split.way.tags) >= 0))
    for (let i = start; i <= end; i++) result.push(forward === ((i - start) % 2 === 0))
    start = end
  }
  return result
}

function isFirstEnd(way: Way, nodes: readonly Id[] = []): boolean | undefined {
  const [atFirst, atLast] = endsOf(way).map((end) => nodes.includes(end))
  return atFirst === atLast ? undefined : atFirst
}

/** Whether a neighbouring member joins the first piece or the second; undefined if it tells nothing. */
function meetsFirst(
  { way, first, second }: Split,
  neighbour: Way | undefined,
  as: 'entry' | 'exit',
): boolean | undefined {
  if (!neighbour || neighbour.id === way.id) return undefined
  // A route may join a roundabout anywhere, and follows it in its own direction.
  const joints = new Set(joinsAnywhere(neighbour) ? neighbour.nodes : endsOf(neighbour))
  const [atFirst, atSecond] = isClosed(way)
    ? [first, second].map(({ nodes }) =>
        (as === 'entry' ? nodes.slice(0, -1) : nodes.slice(1)).some((node) => joints.has(node)),
      )
    : endsOf(way).map((node) => joints.has(node))
  return atFirst === atSecond ? undefined : atFirst
}
