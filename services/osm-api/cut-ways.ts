import { isWay, refsOf, sameIds, type Way } from '../../shared/model/feature.ts'
import type { Graph } from '../../shared/model/graph.ts'
import type { Id } from '../../shared/model/id.ts'
import { preconditionFailed } from './errors.ts'
import type { Intent } from './intents.ts'

/**
 * An extract may hold a way without all its nodes, which iD and Vespucci cannot load. So editors are shown such a
 * way without the nodes that it lacks, and what they upload gets those back.
 */

const isLacking = (graph: Graph, id: Id): boolean => !graph.get(id) && !graph.isDeleted(id)

/** The way as an editor is shown it. */
export function withoutLacking(graph: Graph, way: Way): Way {
  const present = way.nodes.filter((node) => !isLacking(graph, node))
  if (present.length === way.nodes.length) return way
  return { ...way, nodes: present.filter((node, i) => node !== present[i - 1]) }
}

/** Nodes that the extract lacks, and the nodes on either side of them. At an end of the way one is absent. */
interface Gap {
  readonly from: Id | undefined
  readonly nodes: Id[]
  readonly to: Id | undefined
}

/** Puts the nodes that an editor was not shown back in their way, or in the piece or combination that has their place. */
export function withLacking(graph: Graph, intents: Intent[]): Intent[] {
  const cut = intents.filter(
    ({ before, after }) =>
      isWay(before) &&
      withoutLacking(graph, before) !== before &&
      !refsOf(after).some((node) => isLacking(graph, node)),
  )
  if (cut.length === 0) return intents
  const lists = new Map(intents.flatMap(({ id, after }) => (isWay(after) ? [[id, after.nodes]] : [])))
  const gainers = gainersOf(intents)
  for (const { id, named, before, after } of cut) {
    if (!isWay(before)) continue
    const shown = withoutLacking(graph, before).nodes
    if (sameIds(shown, lists.get(id) ?? [])) lists.set(id, before.nodes)
    else {
      for (const gap of gapsIn(graph, before)) {
        const heirs = gainers.get(gap.from ?? gap.to ?? '') ?? []
        if ([id, ...heirs].some((way) => fill(lists, way, gap)) || !after) continue
        throw preconditionFailed(
          `The way ${named.slice(1)} goes on outside this extract, and cannot be reshaped where it leaves.`,
        )
      }
    }
  }
  return intents.map((intent) =>
    isWay(intent.after)
      ? { ...intent, after: { ...intent.after, nodes: lists.get(intent.id) ?? [] } }
      : intent,
  )
}

/** For each node, the ways that take over a segment at it from another way of the upload. */
function gainersOf(intents: readonly Intent[]): Map<Id, Id[]> {
  const segmentsOf = (nodes: readonly Id[]): string[] =>
    nodes.slice(1).map((node, i) => [nodes[i], node].sort().join())
  const ways = intents.filter(({ id }) => id[0] === 'w')
  const owners = new Map(ways.flatMap(({ id, before }) => refsOf(before).map((node) => [node, id])))
  const gainers = new Map<Id, Id[]>()
  for (const { id, before, after } of ways) {
    const had = new Set(segmentsOf(refsOf(before)))
    for (const segment of segmentsOf(refsOf(after))) {
      const ends = segment.split(',')
      if (had.has(segment) || !ends.every((node) => owners.has(node))) continue
      for (const node of ends) if (!gainers.get(node)?.push(id)) gainers.set(node, [id])
    }
  }
  return gainers
}

function gapsIn(graph: Graph, { nodes }: Way): Gap[] {
  const gaps: Gap[] = []
  let start = 0
  for (let at = 0; at <= nodes.length; at++) {
    if (at < nodes.length && isLacking(graph, nodes[at])) continue
    if (at > start) gaps.push({ from: nodes[start - 1], nodes: nodes.slice(start, at), to: nodes[at] })
    start = at + 1
  }
  return gaps
}

/** Whether the way has the gap's place, in either direction. If so, it gets the nodes. */
function fill(lists: Map<Id, readonly Id[]>, way: Id, { from, nodes, to }: Gap): boolean {
  const list = lists.get(way) ?? []
  for (let at = 0; list.length > 0 && at <= list.length; at++) {
    const along = list[at - 1] === from && list[at] === to
    if (!along && !(list[at - 1] === to && list[at] === from)) continue
    lists.set(way, list.toSpliced(at, 0, ...(along ? nodes : nodes.toReversed())))
    return true
  }
  return false
}
