import { distance } from '../../geometry/distance.ts'
import { isClosed, isNode, isWay, type Member, sameIds, sameMembers, type Way } from '../../model/feature.ts'
import type { Graph } from '../../model/graph.ts'
import type { Id } from '../../model/id.ts'
import { endsOf } from '../node-list.ts'
import { type ListRules, mergeLists } from './merge-lists.ts'

/** Whether what two versions of a way share mostly comes in opposite orders. */
export function runsAgainst(a: readonly Id[], b: readonly Id[]): boolean {
  if (sameIds(a, b)) return false
  if (sameIds(a, b.toReversed())) return true
  const votes = (vote: (from: Id, to: Id) => number, list: readonly Id[]): number =>
    list.reduce((sum, node, i) => (i > 0 ? sum + vote(list[i - 1], node) : 0), 0)
  // Segments come first, because a ring's nodes are in order wherever it starts.
  const segments = new Set(a.map((node, i) => a[i - 1] + node))
  const bySegments = votes((from, to) => Number(segments.has(from + to)) - Number(segments.has(to + from)), b)
  if (bySegments !== 0) return bySegments < 0
  const places = new Map(a.map((node, i) => [node, i]))
  const rise = (from: Id, to: Id): number => Math.sign((places.get(to) ?? 0) - (places.get(from) ?? 0))
  return (
    votes(
      rise,
      b.filter((node) => places.has(node)),
    ) < 0
  )
}

/** Whether both sides have taken the same end to different nodes. Merged, that would be a zigzag. */
export function endsClash(before: Way, after: Way, current: Way): boolean {
  if (sameIds(before.nodes, current.nodes) || [before, after, current].every(isClosed)) return false
  const endsOf = ({ nodes }: Way): (Id | undefined)[] =>
    runsAgainst(before.nodes, nodes) ? [nodes.at(-1), nodes[0]] : [nodes[0], nodes.at(-1)]
  const [had, sent, now] = [before, after, current].map(endsOf)
  return had.some((end, i) => new Set([end, sent[i], now[i]]).size === 3)
}

/** Merges three versions of a way that run in the same direction. */
export function mergeNodeLists(
  graph: Graph,
  base: Way,
  wanted: Way,
  current: Way,
): { list: readonly Id[]; complete: boolean } {
  if (sameIds(base.nodes, current.nodes)) return { list: wanted.nodes, complete: true }
  if (sameIds(base.nodes, wanted.nodes) || sameIds(wanted.nodes, current.nodes))
    return { list: current.nodes, complete: true }
  const rules: ListRules<Id> = {
    key: (id) => id,
    anchored: true,
    gap(a, b) {
      const [from, to] = [graph.get(a), graph.get(b)]
      return isNode(from) && isNode(to) ? distance(from, to) : 0
    },
  }
  const versions = [base, wanted, current]
  const [inBase, inWanted] = [new Set(base.nodes), new Set(wanted.nodes)]
  const start =
    versions.every(isClosed) && current.nodes.find((node) => inBase.has(node) && inWanted.has(node))
  // Rings may start anywhere, so they are compared from a node that all three have.
  const [from, to, now] = versions.map(({ nodes }) => (start ? startingAt(nodes, start) : nodes))
  const { list, complete } = mergeLists(from, to, now, rules)
  return {
    list: start && list.includes(current.nodes[0]) ? startingAt(list, current.nodes[0]) : list,
    complete,
  }
}

function startingAt(ring: readonly Id[], node: Id): Id[] {
  const at = ring.indexOf(node)
  return ring.slice(at).concat(ring.slice(1, at + 1))
}

export function mergeMemberLists(
  graph: Graph,
  base: readonly Member[],
  wanted: readonly Member[],
  current: readonly Member[],
): { list: readonly Member[]; complete: boolean } {
  if (sameMembers(base, current)) return { list: wanted, complete: true }
  if (sameMembers(base, wanted) || sameMembers(wanted, current)) return { list: current, complete: true }
  const rules: ListRules<Member> = {
    key: ({ ref, role }) => `${ref} ${role}`,
    gap(a, b) {
      const [from, to] = [graph.get(a.ref), graph.get(b.ref)]
      return isWay(from) && isWay(to) && endsOf(from).some((end) => endsOf(to).includes(end)) ? 0 : 1
    },
  }
  const [baseKeys, wantedKeys, currentKeys] = [base, wanted, current].map((list) => list.map(rules.key))
  const turn = isTurnedRound(baseKeys, currentKeys) && !isTurnedRound(baseKeys, wantedKeys)
  return turn
    ? mergeLists(base.toReversed(), wanted.toReversed(), current, rules)
    : mergeLists(base, wanted, current, rules)
}

/** Two members that changed places are not yet a route that was reversed. */
function isTurnedRound(a: readonly string[], b: readonly string[]): boolean {
  return a.length > 2 && runsAgainst(a, b)
}
