import type { Draft } from '../model/graph.ts'
import { Refusal } from '../model/refusal.ts'
import { checkNodeCount, checkNoRepeat, need, needWay } from './checks.ts'
import type { CommandOf } from './schema.ts'

export function insertNode(draft: Draft, command: CommandOf<'insertNode'>): void {
  const way = needWay(draft, command.way)
  const node = need(draft, command.node).id
  const [a, b] = command.between
  const segment = (from: string, to: string): number =>
    way.nodes.findIndex((id, i) => id === to && way.nodes[i - 1] === from)
  // A way that doubles back has the segment both ways round: the direction given picks one.
  const forward = segment(a, b)
  const at = forward >= 0 ? forward : segment(b, a)
  if (at < 0) {
    const message = `Way ${way.id} has no segment between ${a} and ${b}`
    throw new Refusal('not-a-segment', message, { details: { id: way.id } })
  }
  checkNoRepeat(way.id, [a, node, b])
  checkNodeCount(way.id, way.nodes.length + 1)
  draft.put({ ...way, nodes: way.nodes.toSpliced(at, 0, node) })
}
