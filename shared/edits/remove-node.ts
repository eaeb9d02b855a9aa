import type { Draft } from '../model/graph.ts'
import { Refusal } from '../model/refusal.ts'
import { needWay, notInWay } from './checks.ts'
import { collapses, withoutNodes } from './node-list.ts'
import type { CommandOf } from './schema.ts'

/** Takes a node out of a way. The node stays on the map. */
export function removeNode(draft: Draft, command: CommandOf<'removeNode'>): void {
  const way = needWay(draft, command.way)
  if (!way.nodes.includes(command.node)) throw notInWay(way.id, command.node)
  const nodes = withoutNodes(way, (node) => node === command.node)
  if (collapses(way, nodes)) {
    const message = `Way ${way.id} would have too few nodes without ${command.node}: delete the way instead`
    throw new Refusal('too-few-nodes', message, { details: { id: way.id } })
  }
  draft.put({ ...way, nodes })
}
