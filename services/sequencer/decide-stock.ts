import * as Y from 'yjs'
import { type Integrated, malformed, type Write } from '../../shared/crdt/integrate.ts'
import { subjectOf } from '../../shared/crdt/registers.ts'
import { commandFor, keptValue, touches } from '../../shared/crdt/stock-write.ts'
import type { Command } from '../../shared/edits/index.ts'
import { Merger, refusedNotice } from '../../shared/merge/merger.ts'
import { refusalOf } from '../../shared/merge/rebase.ts'
import type { Change } from '../../shared/model/change.ts'
import { Draft } from '../../shared/model/graph.ts'
import { Refusal } from '../../shared/model/refusal.ts'
import { putTag } from '../../shared/model/tags.ts'
import type { Notice } from '../../shared/protocol/event.ts'
import type { StockUpdate } from '../../shared/protocol/writer.ts'
import { Slices } from '../runtime/slices.ts'
import type { Batch } from './batch.ts'
import { contained, guard, type Policy, warningsOf } from './decide.ts'
import type { Workspace } from './workspace.ts'

/** Reads a stock Yjs client's writes as commands. Each stands or falls alone; the batch writes back those that fall. */
export async function decideStock(
  workspace: Workspace,
  batch: Batch,
  policy: Policy,
  update: StockUpdate,
  { writes, strays }: Integrated,
): Promise<void> {
  if (writes.length + strays.length === 0) return
  const { actor } = update
  // The Yjs client outlives the connection, and its own earlier writes are no rivals.
  const session = writes[0]?.client === undefined ? update.session : `yjs-${writes[0].client}`
  const { stateVector } = update
  const seen = stateVector
    ? await workspace.reachBack(await seqOf(workspace, batch, stateVector))
    : batch.start
  const commands: Command[] = []
  const notices = strays.map((name) => strayNotice(actor, name))
  const groups = groupWrites(workspace, writes, seen, (write, refusal) =>
    notices.push(writtenBack(actor, write, refusal)),
  )
  // Most updates hold one write, which needs no layer of its own.
  const draft = groups.length > 1 ? new Draft(workspace.state.graph) : undefined
  const merger = draft ? new Merger(draft, workspace.timeline, policy.ids) : workspace.merger
  let changes: readonly Change[] = []
  let merged = false
  const slices = new Slices()
  for (const { command, seen, writes } of groups) {
    const refusal = refusalOf(() => {
      const outcome = contained(policy, () => merger.decide({ actor, session, commands: [command], seen }))
      changes = outcome.changes
      draft?.apply(changes)
      notices.push(...outcome.notices)
      merged ||= outcome.merged
    })
    if (refusal) for (const write of writes) notices.push(writtenBack(actor, write, refusal))
    else commands.push(command)
    if (slices.spent) await slices.next()
  }
  if (draft) changes = draft.changes()
  let warnings = warningsOf(workspace, policy, changes, commands)
  try {
    if (policy.guard) await guard(workspace, policy, { actor, commands, changes, warnings })
  } catch (error) {
    if (!(error instanceof Refusal)) throw error
    changes = []
    warnings = []
    notices.push(refusedNotice({ actor, commands }, error))
  }
  const entry = { actor, kind: 'edit', session, commands, changes, notices, warnings }
  batch.add(merged ? { ...entry, merged } : entry)
}

interface Group {
  readonly command: Command
  seen: number
  readonly writes: Write[]
}

/** One command for each position, and one for all the tags of an object. */
function groupWrites(
  workspace: Workspace,
  writes: readonly Write[],
  seen: number,
  invalid: (write: Write, refusal: Refusal) => void,
): Group[] {
  const groups = new Map<string, Group>()
  for (const write of writes) {
    const refusal = refusalOf(() => {
      const command = commandFor(write, workspace.state.base)
      const key = `${command.op} ${command.id}`
      const group = groups.get(key) ?? { command, seen, writes: [] }
      groups.set(key, group)
      group.writes.push(write)
      group.seen = Math.min(group.seen, overlookedFrom(workspace, write))
      if (command === group.command || command.op !== 'setTags' || group.command.op !== 'setTags') return
      for (const [tag, value] of Object.entries(command.tags)) putTag(group.command.tags, tag, value)
    })
    if (refusal) invalid(write, refusal)
  }
  return [...groups.values()]
}

/** A writer who missed a register's last value had not seen the event that set it. */
function overlookedFrom({ timeline }: Workspace, write: Write): number {
  const id = write.concurrent ? subjectOf(write)?.id : undefined
  const step = id && timeline.last(id, timeline.start, ({ change }) => touches(write, change))
  return step ? step.event.seq - 1 : Infinity
}

/** The last `seq` that a client with this state vector had got. It gets commits in order, so bisect. */
async function seqOf(workspace: Workspace, batch: Batch, stateVector: Uint8Array): Promise<number> {
  const has = decodeStateVector(stateVector)
  let low = 0
  for (let high = batch.start; low < high; ) {
    const middle = (low + high + 1) >>> 1
    const next = await nextStructs(workspace, middle, high)
    if (next && [...next.ends].every(([client, clock]) => (has.get(client) ?? 0) >= clock)) low = next.seq
    else high = middle - 1
  }
  return low
}

async function nextStructs(
  workspace: Workspace,
  from: number,
  until: number,
): Promise<{ seq: number; ends: Map<number, number> } | undefined> {
  for (let after = from - 1; after < until; after += 500) {
    for (const { seq, update } of await workspace.log.read(after, Math.min(500, until - after))) {
      const ends = update && Y.parseUpdateMeta(update).to
      if (ends?.size) return { seq, ends }
    }
  }
  return undefined
}

export function decodeStateVector(bytes: Uint8Array): Map<number, number> {
  try {
    return Y.decodeStateVector(bytes)
  } catch {
    throw malformed('a state vector that does not decode')
  }
}

function writtenBack(author: string, write: Write, refusal: Refusal): Notice {
  const subject = subjectOf(write)
  return {
    code: 'invalid-write',
    message: `A write to the overlay was taken back: ${refusal.message}`,
    ...(subject && { id: subject.id }),
    ...(subject && write.map === 'tags' && { key: subject.tag.slice(0, 300) }),
    author,
    value: keptValue(write),
  }
}

function strayNotice(author: string, name: string): Notice {
  const message = `Only the maps "tags" and "positions" take writes: what went into "${name.slice(0, 100)}" was removed`
  return { code: 'invalid-write', message, author, value: null }
}
