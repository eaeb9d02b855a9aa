import { isClosed, type Way } from '../model/feature.ts'
import type { Id } from '../model/id.ts'

export function withoutRepeats(nodes: readonly Id[]): Id[] {
  return nodes.filter((node, i) => node !== nodes[i - 1])
}

/** A way's nodes less some. A ring that loses its first node closes on the next. */
export function withoutNodes(way: Way, goes: (node: Id) => boolean): Id[] {
  const nodes = withoutRepeats(way.nodes.filter((node) => !goes(node)))
  if (isClosed(way) && nodes[0] !== nodes.at(-1)) nodes.push(nodes[0])
  return nodes
}

/** Too little for a line, or a ring that only goes there and back. */
export function isDegenerate(nodes: readonly Id[]): boolean {
  return nodes.length < (nodes[0] === nodes.at(-1) ? 4 : 2)
}
