import type { Command } from '../../edits/index.ts'
import { refsOf } from '../../model/feature.ts'
import type { Graph } from '../../model/graph.ts'
import type { Id } from '../../model/id.ts'
import { MAX_WAY_NODES } from '../../model/limits.ts'
import { type Crossing, crossingsOf } from '../crossings.ts'
import { type Finding, hash } from '../issue.ts'
import type { Road } from '../roads.ts'

/** Two roads on one storey that cross with no junction: a router cannot turn there. */
export function crossingRoads(graph: Graph, a: Road, b: Road): Finding[] {
  const crossings = a.storey === b.storey ? crossingsOf(a, b) : []
  if (crossings.length === 0) return []
  const times = crossings.length > 1 ? ` ${crossings.length} times` : ''
  return [
    {
      code: 'crossing-roads',
      severity: 'warning',
      message: `${a.id} (${a.kind}) and ${b.id} (${b.kind}) cross${times} with no shared node, bridge or tunnel`,
      features: [a.id, b.id],
      detail: b.id,
      at: crossings.map(({ point }) => point),
      fix: join(graph, [a.id, b.id], crossings),
    },
  ]
}

function join(graph: Graph, ways: readonly Id[], crossings: readonly Crossing[]): Command[] | undefined {
  const lists = ways.map((id) => refsOf(graph.get(id)))
  if (lists.some((nodes) => nodes.length + crossings.length > MAX_WAY_NODES)) return undefined
  const commands: Command[] = []
  const junctions = crossings.map(({ point, along }) => {
    let node: Id | undefined = lists[0][along[0]] ?? lists[1][along[1]]
    if (!node) {
      node = unusedId(graph, `${ways} ${point.lon} ${point.lat}`)
      commands.push({ op: 'createNode', id: node, ...point })
    }
    return { node, along }
  })
  for (const [side, way] of ways.entries()) {
    const nodes = lists[side]
    let previous = { segment: -1, node: '' }
    for (const { node, along } of junctions.toSorted((x, y) => x.along[side] - y.along[side])) {
      const segment = Math.floor(along[side])
      if (segment === along[side]) continue
      const from = previous.segment === segment ? previous.node : nodes[segment]
      commands.push({ op: 'insertNode', way, node, between: [from, nodes[segment + 1]] })
      previous = { segment, node }
    }
  }
  return commands
}

/** The same for everyone, so that two people who apply the fix at once do not make two nodes. */
function unusedId(graph: Graph, seed: string): Id {
  let number = 2 ** 40 + hash(seed)
  while (graph.get(`n-${number}`) || graph.isDeleted(`n-${number}`)) number++
  return `n-${number}`
}
