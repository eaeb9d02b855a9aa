import type { SoleWrite } from '../../shared/crdt/sole-write.ts'
import { validCommandFor } from '../../shared/crdt/stock-write.ts'
import type { Edit } from '../../shared/merge/merger.ts'
import type { Change } from '../../shared/model/change.ts'
import type { Receipt, StockUpdate, Submission } from '../../shared/protocol/writer.ts'
import { isHarmless } from '../../shared/warnings/index.ts'
import { type Batch, measureEdit, NONE } from './batch.ts'
import { entryOf, type Policy, receiptOf } from './decide.ts'
import type { Workspace } from './workspace.ts'

/**
 * The short way for the commonest edit: one object's tags or position, with no clash, no warning and no guard to
 * ask. It needs no draft and no `await`. Whatever is not plainly that goes to `decide` or `decideStock` untouched.
 */

/** Undefined if the submission has to go the long way. */
export function decideLocalEdit(
  workspace: Workspace,
  batch: Batch,
  policy: Policy,
  submission: Submission,
): Receipt | undefined {
  const { actor, session, commands, seen = workspace.state.seq } = submission
  const { dryRun, expect, unchanged, undoes, upstream } = submission
  if (dryRun || expect || unchanged || upstream || undoes !== undefined) return undefined
  if (!workspace.isRecent(seen) || !workspace.repeats.isNew(submission)) return undefined
  const changes = changesOf(workspace, policy, { actor, session, commands, seen })
  if (!changes) return undefined
  const entry = entryOf(submission, { commands, changes, notices: NONE, warnings: NONE })
  return receiptOf(batch.add(entry, measureEdit(commands, changes)))
}

/** False if the write has to go the long way. */
export function decideLocalWrite(
  workspace: Workspace,
  batch: Batch,
  policy: Policy,
  { actor, stateVector }: StockUpdate,
  write: SoleWrite,
): boolean {
  const command = stateVector ? undefined : validCommandFor(write)
  if (!command) return false
  const edit = { actor, session: workspace.sessionOf(write.client), commands: [command], seen: batch.start }
  const changes = changesOf(workspace, policy, edit)
  if (changes) batch.addAsWritten(edit, changes, write)
  return changes !== undefined
}

function changesOf(workspace: Workspace, { guard }: Policy, edit: Edit): readonly Change[] | undefined {
  const { graph } = workspace.state
  const { actor, commands } = edit
  try {
    const changes = workspace.merger.localChanges(edit)
    if (!changes || !isHarmless(graph, changes)) return undefined
    if (!guard || changes.length === 0) return changes
    const proposal = { workspace: workspace.log.name, actor, commands, changes, warnings: NONE, graph }
    return guard.waives?.(proposal) ? changes : undefined
  } catch {
    // The long way meets the same fault, and reports it.
    return undefined
  }
}
