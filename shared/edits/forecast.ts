import type { Steps } from '../concurrency/steps.ts'
import { isWay } from '../model/feature.ts'
import type { Graph } from '../model/graph.ts'
import type { Command } from './schema.ts'
import { nodesUnder } from './transform.ts'
import { checkWork } from './work.ts'

/** After these, each way and relation still holds the objects that it held. */
const KEEP_PARTS: ReadonlySet<Command['op']> = new Set(['transform', 'reverseWay', 'setTags', 'moveNode'])

/**
 * Refuses, before any of the work, an edit that goes over the same large objects too often. It counts less than
 * `MeteredDraft` will, so it refuses nothing that would have been applied.
 */
export function* checkRepeats(graph: Graph, commands: readonly Command[]): Steps {
  const costs = new Map<string, number | undefined>()
  let work = 0
  for (const command of commands) {
    if (!KEEP_PARTS.has(command.op)) return
    const target =
      command.op === 'transform' ? `transform ${command.ids}` : command.op === 'reverseWay' && command.way
    if (!target) continue
    // The first of a kind is not counted, so an edit with no repeats reads nothing here.
    const cost = costs.has(target) ? (costs.get(target) ?? (yield* leastCost(graph, command))) : undefined
    costs.set(target, cost)
    work += cost ?? 0
    checkWork(work)
    yield
  }
}

/** A transform reads and writes each of its nodes, and a reversal reads them. */
function* leastCost(graph: Graph, command: Command): Steps<number> {
  if (command.op === 'transform') {
    const present = command.ids.filter((id) => graph.get(id))
    const { nodes, reached } = yield* nodesUnder(graph, present)
    return reached + nodes.length
  }
  const way = command.op === 'reverseWay' ? graph.get(command.way) : undefined
  return isWay(way) ? new Set(way.nodes).size : 0
}
