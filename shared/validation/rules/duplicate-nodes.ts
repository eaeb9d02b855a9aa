import { byAge } from '../../edits/merge-tags.ts'
import type { CommandOf } from '../../edits/schema.ts'
import { isNode, type Node } from '../../model/feature.ts'
import type { Graph } from '../../model/graph.ts'
import type { Id } from '../../model/id.ts'

import { putTag, tagOf } from '../../model/tags.ts'
import { isInteresting } from '../../search/interesting.ts'
import type { Finding } from '../issue.ts'
import { storeyOf } from '../roads.ts'
import { tryOut } from '../try-out.ts'

/** A failed import can pile thousands on one spot. They are mended this many at a time. */
const MAX_NODES = 200

/** Takes the nodes on one spot. Those on different storeys, and those that are different things, may share it. */
export function duplicateNodes(graph: Graph, ids: readonly Id[]): Finding[] {
  const nodes = ids
    .toSorted(byAge)
    .slice(0, MAX_NODES)
    .map((id) => graph.get(id))
    .filter(isNode)
  const storeys = new Map(nodes.map((node) => [node, storeysOf(graph, node)]))
  const alike = (a: Node, b: Node): boolean =>
    (saysNoMore(a, b) || saysNoMore(b, a)) &&
    !!storeys.get(a)?.some((storey) => storeys.get(b)?.includes(storey))
  const groups: Node[][] = []
  for (const node of nodes) {
    if (!groups.find((group) => group.every((other) => alike(node, other)))?.push(node)) groups.push([node])
  }
  return groups
    .filter((group) => group.length > 1)
    .map((group) => ({
      code: 'duplicate-nodes',
      severity: 'warning',
      message: `${group.length} nodes are at the same position`,
      features: group.map(({ id }) => id),
      detail: group.map(({ id }) => id).join(),
      at: [group[0]],
      fix: merge(graph, group),
    }))
}

function storeysOf(graph: Graph, { id, tags }: Node): string[] {
  const ways = tags.level || tags.layer ? [] : graph.parents(id).filter((parent) => parent[0] === 'w')
  return ways.length > 0 ? ways.map((way) => storeyOf(graph.get(way)?.tags ?? {})) : [storeyOf(tags)]
}

function saysNoMore(a: Node, b: Node): boolean {
  return Object.entries(a.tags).every(([key, value]) => !isInteresting(key) || tagOf(b.tags, key) === value)
}

function merge(graph: Graph, nodes: readonly Node[]): Finding['fix'] {
  // Only bookkeeping such as `source` can disagree, and the oldest node's stands.
  const tags: Record<string, string> = {}
  for (const node of nodes.toReversed()) {
    for (const [key, value] of Object.entries(node.tags)) if (!isInteresting(key)) putTag(tags, key, value)
  }
  const command: CommandOf<'mergeNodes'> = { op: 'mergeNodes', nodes: nodes.map(({ id }) => id), tags }
  return tryOut(graph, [command]) && [command]
}
