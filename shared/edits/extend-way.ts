import { isClosed } from '../model/feature.ts'
import type { Draft } from '../model/graph.ts'
import { Refusal } from '../model/refusal.ts'
import { checkNodeCount, checkNoRepeat, need, needWay } from './checks.ts'
import type { CommandOf } from './schema.ts'

export function extendWay(draft: Draft, command: CommandOf<'extendWay'>): void {
  const way = needWay(draft, command.way)
  const { from, nodes } = command
  const details = { id: way.id }
  if (isClosed(way))
    throw new Refusal('closed-way', `Way ${way.id} is closed, so it has no end to extend`, { details })
  const atEnd = way.nodes.at(-1) === from
  if (!atEnd && way.nodes[0] !== from)
    throw new Refusal('not-an-end', `Way ${way.id} does not start or end at ${from}`, { details })
  checkNodeCount(way.id, way.nodes.length + nodes.length)
  checkNoRepeat(way.id, [from, ...nodes])
  for (const node of nodes) need(draft, node)
  draft.put({ ...way, nodes: atEnd ? way.nodes.concat(nodes) : nodes.toReversed().concat(way.nodes) })
}
