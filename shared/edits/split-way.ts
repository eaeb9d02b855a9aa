import { isArea } from '../geometry/area.ts'
import { distance } from '../geometry/distance.ts'
import { isClosed, isNode, type Way } from '../model/feature.ts'
import { type Draft, type Graph, Layer } from '../model/graph.ts'
import type { Id } from '../model/id.ts'
import { Refusal } from '../model/refusal.ts'
import { claim, needWay, notInWay } from './checks.ts'
import { asMultipolygon } from './multipolygon.ts'
import { endsOf, withoutRepeats } from './node-list.ts'
import { parentRelations } from './parents.ts'
import { divideTags } from './quantities.ts'
import type { CommandOf } from './schema.ts'
import { signsOnJoints } from './signs.ts'
import { splitMemberships } from './split-memberships.ts'

export function splitWay(draft: Draft, command: CommandOf<'splitWay'>): void {
  const whole = needWay(draft, command.way)
  const way = { ...whole, nodes: withoutRepeats(whole.nodes) }
  const at = [...new Set([command.at].flat())]
  for (const node of at) if (!way.nodes.includes(node)) throw notInWay(way.id, node)
  const [head, tail] = isClosed(way) ? cutRing(way, at) : cutLine(way, at)
  const newId = claim(draft, command.newId)
  const lengths = lengthsOf(draft, [head, tail])
  const more = lengths[1] - lengths[0]
  // To the millimetre, and then by nodes.
  const headKeepsId = Math.abs(more) > 0.001 ? more < 0 : head.length >= tail.length
  const tags = divideTags(way.tags, lengths)
  const first = { id: headKeepsId ? way.id : newId, nodes: head, tags: tags[0] }
  const second = { id: headKeepsId ? newId : way.id, nodes: tail, tags: tags[1] }
  const area =
    command.multipolygon && isArea(way)
      ? asMultipolygon(claim(draft, command.relationId), way.tags, [first, second])
      : undefined
  const relations = parentRelations(draft, [way.id]).map((relation) =>
    splitMemberships(draft, relation, { way, first, second, surface: area?.relation.id }),
  )
  const pieces = new Layer(draft)
  for (const piece of area?.ways ?? [first, second]) pieces.put(piece)
  const signs = signsOnJoints(draft, pieces, endsOf(way))
  for (const feature of [...(area ? [...area.ways, area.relation] : [first, second]), ...signs, ...relations])
    draft.put(feature)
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

/** In metres, or in segments where an extract lacks some of the nodes. */
export function lengthsOf(graph: Graph, lines: readonly (readonly Id[])[]): number[] {
  const lengths = lines.map((ids) => {
    const nodes = ids.map((id) => graph.get(id))
    if (!nodes.every(isNode)) return Number.NaN
    return nodes.reduce((sum, node, i) => (i === 0 ? 0 : sum + distance(nodes[i - 1], node)), 0)
  })
  return lengths.some(Number.isNaN) ? lines.map((ids) => ids.length - 1) : lengths
}
