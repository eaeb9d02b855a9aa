import { type CommandOf, runEdit } from '../../shared/edits/index.ts'
import { BBox } from '../../shared/geometry/bbox.ts'
import { nodePairs, pairKey } from '../../shared/geometry/node-graph.ts'
import { isNode, type Way } from '../../shared/model/feature.ts'
import type { Graph } from '../../shared/model/graph.ts'
import type { Id } from '../../shared/model/id.ts'
import { MAX_WAY_NODES } from '../../shared/model/limits.ts'
import { Refusal } from '../../shared/model/refusal.ts'

export interface Chain {
  /** From one end to the other. */
  readonly ways: readonly Id[]
  readonly bbox: BBox
  readonly command: CommandOf<'combineWays'>
}

/** Cuts a row of joined ways where one way could not hold it: at OSM's node limit, and where it doubles back. */
export function cutRow(row: readonly Way[]): Way[][] {
  const runs: Way[][] = []
  let segments = new Set<string>()
  let nodes = Infinity
  for (const way of row) {
    const own = nodePairs([way]).map(pairKey)
    nodes += way.nodes.length - 1
    if (nodes > MAX_WAY_NODES || own.some((segment) => segments.has(segment))) {
      runs.push([])
      segments = new Set()
      nodes = way.nodes.length
    }
    runs[runs.length - 1].push(way)
    for (const segment of own) segments.add(segment)
  }
  return runs.filter((run) => run.length > 1)
}

/** Undefined if the command would be refused. It is tried, so that this service need not know every rule. */
export function chainOf(graph: Graph, run: readonly Way[]): Chain | undefined {
  const ways = run.map((way) => way.id)
  const follows = (a: Way, b: Way): boolean => a.nodes.at(-1) === b.nodes[0] || b.nodes.at(-1) === a.nodes[0]
  const reverse = run.some((way, i) => i > 0 && !follows(run[i - 1], way))
  const command = { op: 'combineWays', ways, ...(reverse && { reverse }) } as const
  try {
    runEdit(graph, [command])
  } catch (error) {
    if (error instanceof Refusal) return undefined
    throw error
  }
  const nodes = run.flatMap((way) => way.nodes.map((id) => graph.get(id))).filter(isNode)
  return { ways, bbox: BBox.ofPoints(nodes), command }
}
