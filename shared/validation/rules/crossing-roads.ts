import type { Command } from '../../edits/index.ts'

import { refsOf, type Way } from '../../model/feature.ts'
import type { Graph } from '../../model/graph.ts'
import type { Id } from '../../model/id.ts'

import { type Crossing, crossingsOf, MAX_CROSSINGS } from '../crossings.ts'
import { type Finding, hash } from '../issue.ts'
import { type Road, traceRoad } from '../roads.ts'
import { spotOf } from '../spots.ts'
import { tryOut } from '../try-out.ts'

const MAX_JOINED = 50

/** Two roads on one storey that cross with no junction: a router cannot turn there. */
export function crossingRoads(graph: Graph, a: Road, b: Road): Finding[] {
  const crossings = a.storey === b.storey ? crossingsOf(a, b) : []
  if (crossings.length === 0) return []
  const points = [...new Map(crossings.map(({ point }) => [spotOf(point), point])).values()]
  const ways = [a.id, b.id]
  const fix = crossings.length <= MAX_JOINED ? join(graph, ways, crossings) : undefined
  const atLeast = crossings.length === MAX_CROSSINGS ? ' at least' : ''
  const times = points.length > 1 ? `${atLeast} ${points.length} times` : ''
  return [
    {
      code: 'crossing-roads',
      severity: 'warning',
      message: `${a.id} (${a.kind}) and ${b.id} (${b.kind}) cross${times} with no shared node, bridge or tunnel`,
      features: ways,
      detail: b.id,
      at: points,
      fix: fix && clears(graph, ways, fix) ? fix : undefined,
    },
  ]
}

function join(graph: Graph, ways: readonly Id[], crossings: readonly Crossing[]): Command[] {
  const lists = ways.map((id) => refsOf(graph.get(id)))

  const commands: Command[] = []
  const made = new Map<string, Id>()
  const junctions = crossings.map(({ point, along }) => {
    let node: Id | undefined = made.get(spotOf(point)) ?? lists[0][along[0]] ?? lists[1][along[1]]
    if (!node) {
      node = unusedId(graph, `${ways} ${spotOf(point)}`)
      commands.push({ op: 'createNode', id: node, ...point })
    }
    made.set(spotOf(point), node)
    return { node, along }
  })
  for (const [side, way] of ways.entries()) {
    const nodes = lists[side]
    let previous = { segment: -1, node: '' }
    for (const { node, along } of junctions.toSorted((x, y) => x.along[side] - y.along[side])) {
      const segment = Math.floor(along[side])
      if (segment === along[side] || (segment === previous.segment && node === previous.node)) continue
      const from = previous.segment === segment ? previous.node : nodes[segment]
      commands.push({ op: 'insertNode', way, node, between: [from, nodes[segment + 1]] })
      previous = { segment, node }
    }
  }
  return commands
}

/** Where roads run within centimetres of each other, a junction at rounded coordinates can cause a new crossing. */
function clears(graph: Graph, ways: readonly Id[], fix: readonly Command[]): boolean {
  const after = tryOut(graph, fix)
  if (!after) return false
  const [a, b] = ways.map((id) => traceRoad(after, after.get(id) as Way))
  return crossingsOf(a, b).length === 0
}

/** The same for everyone, so that two people who apply the fix at once do not make two nodes. */
function unusedId(graph: Graph, seed: string): Id {
  let number = 2 ** 40 + hash(seed)
  while (graph.get(`n-${number}`) || graph.isDeleted(`n-${number}`)) number++
  return `n-${number}`
}
