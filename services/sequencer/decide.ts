import { type Command, type EditContext, isWhole, withIds } from '../../shared/edits/index.ts'
import { type Edit, type EditOutcome, refusedNotice } from '../../shared/merge/merger.ts'
import { type Change, invert } from '../../shared/model/change.ts'
import { refsOf } from '../../shared/model/feature.ts'
import type { Id, IdSource } from '../../shared/model/id.ts'
import { Refusal } from '../../shared/model/refusal.ts'
import type { Event, Json, Notice } from '../../shared/protocol/event.ts'
import type { Guard, Proposal, Receipt, Submission } from '../../shared/protocol/writer.ts'
import { UpstreamLayer } from '../../shared/upstream/layer.ts'
import { mergeUpstream } from '../../shared/upstream/merge.ts'
import { refuseHarm, type Warning, warningSteps, withSpreadByMerge } from '../../shared/warnings/index.ts'
import type { WorkspaceLog } from '../log/log.ts'
import { inSlices } from '../runtime/slices.ts'
import { type Batch, type Entry, measureEdit } from './batch.ts'
import type { Workspace } from './workspace.ts'

export interface Policy {
  readonly ids: IdSource
  readonly guard?: Guard
  presetTags?(log: WorkspaceLog, records: ReadonlyMap<string, Json>): Promise<EditContext['presetTags']>
  /** Hears of an error that is no refusal: a fault of ours, which costs that one edit. */
  fault(error: unknown): void
}

interface JudgedOutcome extends EditOutcome {
  readonly warnings: readonly Warning[]
  readonly size?: number
}

/** Turns a submission into an event of the batch, or refuses it. A dry run leaves the batch as it was. */
export async function decide(
  workspace: Workspace,
  batch: Batch,
  policy: Policy,
  submission: Submission,
): Promise<Receipt> {
  const { actor, session, count } = submission
  const head = workspace.state.seq
  // An SDK client may come from a copy of the workspace that had got further.
  if (count === undefined && (submission.seen ?? 0) > head) {
    throw new Refusal('seen-ahead', `seen is ${submission.seen}, but the workspace is only at ${head}`, {
      status: 409,
    })
  }
  const claimed = Math.min(submission.seen ?? head, head)
  const seen = await workspace.reachBack(claimed)
  const earlier = submission.dryRun ? undefined : await repeatOf(workspace, submission, seen)
  if (earlier) return earlier
  checkConditions(workspace, submission, seen)
  if (submission.upstream) return receiptOf(batch.add(await pulled(workspace, policy, submission)))
  if (seen > claimed && count === undefined && submission.commands.some(isWhole)) {
    const message = `A whole patch cannot be checked against what happened before seq ${seen}`
    throw new Refusal('patch-clash', message, { status: 409, details: { reason: 'unchecked', clashes: [] } })
  }
  const edit = { actor, session, seen, commands: withIds(submission.commands, policy.ids) }
  let outcome: JudgedOutcome
  try {
    outcome = await merge(workspace, policy, submission, {
      ...edit,
      commands: trueUndo(workspace, submission, seen) ?? edit.commands,
    })
  } catch (error) {
    if (count === undefined || !(error instanceof Refusal) || error.temporary) throw error
    outcome = { changes: [], links: [], notices: [refusedNotice(edit, error)], warnings: [], merged: true }
  }
  const { changes, links, warnings, merged } = outcome
  const notices = seen > claimed ? [...outcome.notices, unchecked(actor, claimed)] : outcome.notices
  if (submission.dryRun) return { seq: head, changes, notices, warnings, dryRun: true }
  const entry = entryOf(submission, { commands: edit.commands, changes, notices, warnings })
  return receiptOf(
    batch.add({ ...entry, ...(links.length > 0 && { links }), ...(merged && { merged }) }, outcome.size),
  )
}

export function entryOf(
  { actor, kind = 'edit', session, count, key, seen, comment, cause, records }: Submission,
  { commands, changes, notices, warnings }: Pick<Entry, 'commands' | 'changes' | 'notices' | 'warnings'>,
): Entry {
  const optional = withoutUndefined({ session, count, key, seen, comment, cause, records })
  return { actor, kind, commands, changes, notices, warnings, ...optional }
}

/** Merging here, against the true map, lets no edit race with a pull. */
async function pulled({ state }: Workspace, policy: Policy, submission: Submission): Promise<Entry> {
  const { actor, comment, upstream = [] } = submission
  const layer = new UpstreamLayer(await state.imported(), state.records, state.graph)
  const { changes, links, records } = contained(policy, () => mergeUpstream(layer, upstream, state.seq + 1))
  return {
    actor,
    kind: 'upstream',
    commands: [],
    changes,
    notices: [],
    records: { ...records, ...submission.records },
    ...withoutUndefined({ comment, links: links.length > 0 ? links : undefined }),
  }
}

/** The author of an undo made offline could only guess what their edit would come to. */
function trueUndo({ timeline }: Workspace, submission: Submission, seen: number): Command[] | undefined {
  if (submission.undoes === undefined) return undefined
  const undone = timeline.eventsOf(submission, seen).findLast(({ count }) => count === submission.undoes)
  return undone && [{ op: 'patch', changes: invert(undone.changes) }]
}

async function merge(
  workspace: Workspace,
  policy: Policy,
  { strict, dryRun }: Submission,
  edit: Edit,
): Promise<JudgedOutcome> {
  const { log, state, merger } = workspace
  const needsPresets = edit.commands.some(({ op }) => op === 'applyPreset')
  const context = needsPresets ? { presetTags: await policy.presetTags?.(log, state.records) } : undefined
  // A patch asks which of an object's parts were missing from the extract all along.
  if (edit.commands.some(({ op }) => op === 'patch')) await state.imported()
  const outcome = await inSlices(merger.steps(edit, context)).catch((error: unknown) => {
    throw asRefusal(policy, error)
  })
  const { actor, commands } = edit
  const { changes, links, notices, merged } = outcome
  const size = measureEdit(commands, changes)
  const found = await warningsOf(workspace, policy, changes, commands, strict)
  const warnings = withSpreadByMerge(found, changes, notices)
  if (strict) refuseHarm(warnings)
  if (policy.guard)
    await guard(workspace, policy, { actor, commands, changes, warnings, ...(dryRun && { dryRun }) })
  return { changes, links, notices, warnings, merged, size }
}

/** A fault in looking for harm costs only a strict edit, whose author relies on the search. */
export async function warningsOf(
  { state }: Workspace,
  policy: Policy,
  changes: readonly Change[],
  commands: readonly Command[],
  strict = false,
): Promise<readonly Warning[]> {
  try {
    return await inSlices(warningSteps(state.graph, changes, commands))
  } catch (error) {
    const refusal = asRefusal(policy, error)
    if (strict) throw refusal
    return []
  }
}

export async function guard(
  { log, state }: Workspace,
  policy: Policy,
  edit: Omit<Proposal, 'workspace' | 'graph'>,
): Promise<void> {
  if (edit.changes.length > 0) await policy.guard?.({ ...edit, workspace: log.name, graph: state.graph })
}

/** Deciding changes nothing, so a fault in it need not stop the workspace, nor be met again at each retry. */
export function contained<Result>(policy: Policy, work: () => Result): Result {
  try {
    return work()
  } catch (error) {
    throw asRefusal(policy, error)
  }
}

function asRefusal(policy: Policy, error: unknown): Refusal {
  if (error instanceof Refusal) return error
  policy.fault(error)
  return new Refusal('edit-failed', 'The server failed on this edit, and has logged why')
}

async function repeatOf(
  workspace: Workspace,
  submission: Submission,
  seen: number,
): Promise<Receipt | undefined> {
  const { count, commands } = submission
  if (count !== undefined) {
    const last = workspace.repeats.lastOfSession(submission)
    if (count === last.count + 1) return undefined
    if (count > last.count) {
      const details = { expected: last.count + 1 }
      throw new Refusal('out-of-order', `Edit ${count} came before edit ${details.expected}`, {
        status: 409,
        details,
      })
    }
    const event = workspace.timeline.eventsOf(submission, seen).findLast((own) => own.count === count)
    return event ? receiptOf(event) : { seq: last.seq, changes: [], notices: [], warnings: [] }
  }
  if (submission.key === undefined) return undefined
  const events = await Promise.all(workspace.repeats.seqsOfKey(submission).map((seq) => workspace.event(seq)))
  const same = events.find((event) => {
    const asStored = commands.map((command, i) => ({ ...event.commands[i], ...command }))
    return JSON.stringify(asStored) === JSON.stringify(event.commands)
  })
  if (same) return receiptOf(same)
  // Two sockets of one user may well each number their edits from 1.
  const seq = events.find(
    (event) => submission.session === undefined || event.session === submission.session,
  )?.seq
  if (seq === undefined) return undefined
  // To acknowledge it would be to claim an edit that was never applied.
  const message = `The key "${submission.key}" was used for another edit, at seq ${seq}`
  throw new Refusal('key-reused', message, { status: 409, details: { seq } })
}

function checkConditions(
  { state, timeline }: Workspace,
  { expect, unchanged }: Submission,
  seen: number,
): void {
  for (const [key, value] of Object.entries(expect ?? {})) {
    if (JSON.stringify(state.records.get(key) ?? null) === JSON.stringify(value)) continue
    throw new Refusal('record-changed', `The record ${key} has changed`, { status: 409, details: { key } })
  }
  const adopted = (child: Id, parent: Id): boolean => {
    const step = timeline.first(parent, seen)
    return step !== undefined && !refsOf(step.change.before).includes(child)
  }
  const id = unchanged?.find(
    (candidate) =>
      timeline.first(candidate, seen) ||
      state.graph.parents(candidate).some((parent) => adopted(candidate, parent)),
  )
  if (id) throw new Refusal('object-changed', `${id} has changed`, { status: 409, details: { id } })
}

function unchecked(author: string, seen: number): Notice {
  const message =
    'This edit was made beyond the reach of merging, and may have replaced changes from long ago'
  return { code: 'unchecked', message, author, value: seen }
}

export function receiptOf({ seq, changes, notices, warnings = [], merged, count }: Event): Receipt {
  return merged && count ? { seq, changes, notices, warnings, merged } : { seq, changes, notices, warnings }
}

function withoutUndefined<Fields extends object>(fields: Fields): Partial<Fields> {
  const kept: Partial<Fields> = {}
  for (const key in fields) if (fields[key] !== undefined) kept[key] = fields[key]
  return kept
}
