import { isClosed, isWay, type Member, type Relation, type Way } from '../model/feature.ts'
import type { Graph } from '../model/graph.ts'
import type { Id } from '../model/id.ts'
import { checkMemberCount } from './checks.ts'
import { endsOf } from './node-list.ts'
import { isFromOrTo, isRestriction, isVia, viaNodes } from './restriction.ts'

/** A way and its two pieces, in the way's direction. */
interface Split {
  readonly way: Way
  readonly first: Way
  readonly second: Way
}

/** A parent relation after a split. `graph` still has the whole way. */
export function splitMemberships(graph: Graph, relation: Relation, split: Split): Relation {
  const restriction = isRestriction(relation)
  const travelled = restriction ? inTravelOrder(relation) : relation.members
  const forwards = directions(
    graph,
    travelled.filter((member) => member.ref[0] === 'w'),
    split,
  )
  let occurrence = 0
  const members = relation.members.flatMap((member) => {
    if (member.ref !== split.way.id) return [member]
    const { role } = member
    const forward =
      forwards[restriction ? travelled.filter(({ ref }) => ref === member.ref).indexOf(member) : occurrence++]
    if (restriction && isFromOrTo(member)) return [{ ref: pieceAtVia(graph, relation, role, split), role }]
    const pieces = forward === false ? [split.second, split.first] : [split.first, split.second]
    return pieces.map(({ id }) => ({ ref: id, role }))
  })
  checkMemberCount(relation.id, members.length, relation.members.length)
  return { ...relation, members }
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
    const entersFirst = meetsFirst(split, neighbour(start - 1), 'entry')
    const leavesFirst = meetsFirst(split, neighbour(end + 1), 'exit')
    const byExit = leavesFirst === undefined ? undefined : leavesFirst === ((end - start) % 2 === 1)
    const forward = entersFirst ?? byExit ?? members[start].role !== 'backward'
    for (let i = start; i <= end; i++) result.push(forward === ((i - start) % 2 === 0))
    start = end
  }
  return result
}

/** Whether a neighbouring member joins the first piece or the second; undefined if it tells nothing. */
function meetsFirst(
  { way, first, second }: Split,
  neighbour: Way | undefined,
  as: 'entry' | 'exit',
): boolean | undefined {
  if (!neighbour || neighbour.id === way.id) return undefined
  // A route may join a roundabout anywhere, and follows it in its own direction.
  const joints = new Set(isClosed(neighbour) ? neighbour.nodes : endsOf(neighbour))
  const [atFirst, atSecond] = isClosed(way)
    ? [first, second].map(({ nodes }) =>
        (as === 'entry' ? nodes.slice(0, -1) : nodes.slice(1)).some((node) => joints.has(node)),
      )
    : endsOf(way).map((node) => joints.has(node))
  return atFirst === atSecond ? undefined : atFirst
}
