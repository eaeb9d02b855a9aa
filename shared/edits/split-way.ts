import { distance } from '../geometry/distance.ts'
import { isClosed, isNode, type Way } from '../model/feature.ts'
import type { Draft, Graph } from '../model/graph.ts'
import type { Id } from '../model/id.ts'
import { Refusal } from '../model/refusal.ts'
import { claim, needWay, notInWay } from './checks.ts'
import { withoutRepeats } from './node-list.ts'
import { parentRelations } from './parents.ts'
import type { CommandOf } from './schema.ts'
import { splitMemberships } from './split-memberships.ts'

export function splitWay(draft: Draft, command: CommandOf<'splitWay'>): void {
  const whole = needWay(draft, command.way)
  const way = { ...whole, nodes: withoutRepeats(whole.nodes) }
  const at = [...new Set([command.at].flat())]
  for (const node of at) if (!way.nodes.includes(node)) throw notInWay(way.id, node)
  const [head, tail] = isClosed(way) ? cutRing(way, at) : cutLine(way, at)
  const newId = claim(draft, command.newId)
  const headKeepsId = !isLonger(draft, tail, head)
  const first = { ...way, id: headKeepsId ? way.id : newId, nodes: head }
  const second = { ...way, id: headKeepsId ? newId : way.id, nodes: tail }
  const relations = parentRelations(draft, [way.id]).map((relation) =>
    splitMemberships(draft, relation, { way, first, second }),
  )
  for (const feature of [first, second, ...relations]) draft.put(feature)
  draft.links.push({ kind: 'split', from: way.id, to: newId })
}

function cutLine({ id, nodes }: Way, at: readonly Id[]): [Id[], Id[]] {
  const details = { id }
  if (at.length > 1)
    throw new Refusal('not-closed', `Way ${id} is not closed: split it at one node at a time`, { details })
  const cut = nodes.indexOf(at[0], 1)
  if (cut < 0 || cut === nodes.length - 1)
    throw new Refusal('split-at-end', `Way ${id} already ends at ${at[0]}`, { details })
  return [nodes.slice(0, cut + 1), nodes.slice(cut)]
}

function cutRing({ id, nodes }: Way, at: readonly Id[]): [Id[], Id[]] {
  if (at.length < 2)
    throw new Refusal('closed-way', `Way ${id} is closed: give two of its nodes to split it at`, {
      details: { id },
    })
  const [from, to] = at.map((node) => nodes.indexOf(node)).sort((a, b) => a - b)
  return [nodes.slice(from, to + 1), nodes.slice(to).concat(nodes.slice(1, from + 1))]
}

/** On the ground, to the millimetre; by nodes where that is a tie or an extract lacks some of them. */
function isLonger(graph: Graph, a: readonly Id[], b: readonly Id[]): boolean {
  const more = lengthOf(graph, a) - lengthOf(graph, b)
  return Math.abs(more) > 0.001 ? more > 0 : a.length > b.length
}

function lengthOf(graph: Graph, ids: readonly Id[]): number {
  const nodes = ids.map((id) => graph.get(id))
  if (!nodes.every(isNode)) return Number.NaN
  return nodes.reduce((sum, node, i) => (i === 0 ? 0 : sum + distance(nodes[i - 1], node)), 0)
}
