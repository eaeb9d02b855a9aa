import { type Command, runCommand } from '../edits/index.ts'
import { Draft, type Graph } from '../model/graph.ts'
import { Refusal } from '../model/refusal.ts'

/** The map as it would be after a fix, or undefined if the fix would be refused. */
export function tryOut(graph: Graph, fix: readonly Command[]): Graph | undefined {
  const draft = new Draft(graph)
  try {
    for (const command of fix) runCommand(draft, command)
    return draft
  } catch (error) {
    if (error instanceof Refusal) return undefined
    throw error
  }
}
