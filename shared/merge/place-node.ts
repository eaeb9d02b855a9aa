import { project } from '../geometry/distance.ts'
import { isClosed, isNode, type Way } from '../model/feature.ts'
import type { Graph } from '../model/graph.ts'
import type { Id } from '../model/id.ts'
import type { Rebase } from './rebase.ts'
import { endsAt, livingSuccessors, nodeFor, type Successor, wayGone } from './successor-ways.ts'

interface Segment {
  readonly way: Id
  readonly from: Id
  readonly to: Id
}

/**
 * Puts a node where `mine` has it, in whichever way holds that place now. `before` and `after` are the
 * author's nodes on either side of it, nearest first.
 */
export function placeNode(
  rebase: Rebase,
  mine: Way,
  node: Id,
  before: readonly Id[],
  after: readonly Id[],
): void {
  const successors = livingSuccessors(rebase, mine)
  const survives = (id: Id): boolean => successors.some((successor) => nodeFor(successor, id))
  const [left, right] = [before.find(survives), after.find(survives)]
  const chain = left && right ? chainBetween(successors, left, right) : undefined
  if (chain?.some(({ from, to }) => from === node || to === node)) return
  const only = left && right ? undefined : (left ?? right)
  const end = only && successors.find((c) => !isClosed(c.way) && endsAt(c.way, nodeFor(c, only)))
  if (only && end) {
    const from = nodeFor(end, only) ?? only
    if (from !== node) rebase.run({ op: 'extendWay', way: end.way.id, from, nodes: [node] })
    return
  }
  if (!chain && successors.some(({ way }) => way.nodes.includes(node))) return
  const segment = chain ? inOrder(rebase.draft, chain, node) : nearest(rebase.draft, successors, node)
  if (!segment) throw wayGone(mine)
  rebase.run({ op: 'insertNode', way: segment.way, node, between: [segment.from, segment.to] })
}

/** Puts a node back into a way that it has left since the author looked. */
export function restorePlace(rebase: Rebase, mine: Way, at: Id, node: Id = at): void {
  const index = mine.nodes.indexOf(at)
  const [head, tail] = [mine.nodes.slice(0, index), mine.nodes.slice(index + 1)]
  const round = isClosed(mine) ? [...tail.slice(0, -1), ...head] : undefined
  placeNode(rebase, mine, node, (round ?? head).toReversed(), round ?? tail)
}

/** The segments from one of the author's nodes to another, through nothing but newer nodes. */
function chainBetween(successors: readonly Successor[], left: Id, right: Id): Segment[] | undefined {
  const onward = new Map<Id, (Segment & { known: Id | undefined })[]>()
  for (const { way, known, reversed } of successors) {
    const indexes = reversed ? [...way.nodes.keys()].reverse() : [...way.nodes.keys()]
    for (let i = 1; i < indexes.length; i++) {
      const from = way.nodes[indexes[i - 1]]
      const segment = { way: way.id, from, to: way.nodes[indexes[i]], known: known[indexes[i]] }
      onward.set(from, [...(onward.get(from) ?? []), segment])
    }
  }
  const paths = new Map<Id, Segment[]>(successors.map((successor) => [nodeFor(successor, left) ?? left, []]))
  for (const [at, path] of paths) {
    for (const segment of onward.get(at) ?? []) {
      if (segment.known === right) return [...path, segment]
      if (!segment.known && !paths.has(segment.to)) paths.set(segment.to, [...path, segment])
    }
  }
  return undefined
}

/** Ties go by id, so that the order does not depend on whose edit came first. */
function inOrder(graph: Graph, chain: readonly Segment[], node: Id): Segment {
  const along = (id: Id): number =>
    projection(graph, id, chain[0].from, chain[chain.length - 1].to)?.along ?? 0
  const mine = along(node)
  const next = chain.slice(0, -1).find(({ to }) => (along(to) === mine ? to > node : along(to) > mine))
  return next ?? chain[chain.length - 1]
}

function nearest(graph: Graph, successors: readonly Successor[], node: Id): Segment | undefined {
  let best: Segment | undefined
  let least = Infinity
  for (const { way } of successors) {
    for (let i = 1; i < way.nodes.length; i++) {
      const [from, to] = [way.nodes[i - 1], way.nodes[i]]
      const metres = projection(graph, node, from, to)?.metres ?? Infinity
      if (metres < least) [best, least] = [{ way: way.id, from, to }, metres]
    }
  }
  return best
}

function projection(
  graph: Graph,
  ...ids: [point: Id, from: Id, to: Id]
): ReturnType<typeof project> | undefined {
  const [point, from, to] = ids.map((id) => graph.get(id))
  return isNode(point) && isNode(from) && isNode(to) ? project(point, from, to) : undefined
}
