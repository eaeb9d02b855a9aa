import { isClosed, type Way } from '../model/feature.ts'
import type { Id } from '../model/id.ts'

export function endsOf({ nodes }: Pick<Way, 'nodes'>): [first: Id, last: Id] {
  return [nodes[0], nodes[nodes.length - 1]]
}

export function withoutRepeats(nodes: readonly Id[]): Id[] {
  return nodes.filter((node, i) => node !== nodes[i - 1])
}

/** A way's nodes less some. A ring that loses its first node closes on the next. */
export function withoutNodes(way: Way, goes: (node: Id) => boolean): Id[] {
  const nodes = withoutRepeats(way.nodes.filter((node) => !goes(node)))
  if (isClosed(way) && nodes[0] !== nodes.at(-1)) nodes.push(nodes[0])
  return nodes
}

/** Whether `nodes` are too few to stand for `way`: a line needs two, and a ring three corners. */
export function collapses(way: Way, nodes: readonly Id[]): boolean {
  return nodes.length < (isClosed(way) && way.nodes.length > 3 ? 4 : 2)
}
