import { marksIn } from '../../shared/crdt/epoch-mark.ts'
import { decodeStateVector, type Integrated, type Write } from '../../shared/crdt/integrate.ts'
import { type Register, subjectOf } from '../../shared/crdt/registers.ts'
import { commandFor, keptValue, touches } from '../../shared/crdt/stock-write.ts'
import type { KeptWrite } from '../../shared/crdt/unsent-writes.ts'
import type { Command } from '../../shared/edits/index.ts'
import { Merger, refusedNotice } from '../../shared/merge/merger.ts'
import { refusalOf } from '../../shared/merge/rebase.ts'
import type { Change } from '../../shared/model/change.ts'
import { Draft } from '../../shared/model/graph.ts'
import { Refusal } from '../../shared/model/refusal.ts'
import { putTag } from '../../shared/model/tags.ts'
import type { Notice, RecordChanges } from '../../shared/protocol/event.ts'
import type { StockUpdate } from '../../shared/protocol/writer.ts'
import { Slices } from '../runtime/slices.ts'
import { type Batch, measureEdit } from './batch.ts'
import { contained, guard, type Policy, warningsOf } from './decide.ts'
import { seqSeenBy } from './stock-seen.ts'
import type { Workspace } from './workspace.ts'

/** How far each Yjs client's writes have been taken over from documents of other epochs, and each deletion that has. */
const keptKey = ({ client, clock, value }: KeptWrite): string =>
  value === undefined ? `yjs-kept/${client}.${clock}` : `yjs-kept/${client}`

/** Takes over what a document of another epoch had not sent. It may bring the same again, after a reload. */
export async function decideUnsent(
  workspace: Workspace,
  batch: Batch,
  policy: Policy,
  update: StockUpdate,
): Promise<void> {
  const records: Record<string, number> = {}
  const writes: Write[] = []
  const lost: Register[] = []
  for (const write of update.unsent?.writes ?? []) {
    const { map, key, value, client, clock } = write
    if (clock <= Number(workspace.state.records.get(keptKey(write)) ?? -1)) continue
    records[keptKey(write)] = Math.max(clock, records[keptKey(write)] ?? 0)
    if (write.lost) {
      lost.push({ map, key })
      continue
    }
    const original = write.original === undefined ? value : write.original
    writes.push({
      map,
      key,
      value: original,
      concurrent: false,
      client: value === undefined ? undefined : client,
    })
  }
  await decideStock(workspace, batch, policy, update, { writes, strays: [], lost }, records)
}

/** Reads a stock Yjs client's writes as commands. Each stands or falls alone; the batch writes back those that fall. */
export async function decideStock(
  workspace: Workspace,
  batch: Batch,
  policy: Policy,
  update: StockUpdate,
  { writes, strays, lost }: Integrated,
  records?: RecordChanges,
): Promise<void> {
  if (writes.length + strays.length + lost.length === 0) return
  const { actor } = update
  // The Yjs client outlives the connection, and its own earlier writes are no rivals.
  const session = writes[0]?.client === undefined ? update.session : workspace.sessionOf(writes[0].client)
  const seen = update.stateVector
    ? await workspace.reachBack(await seenBy(workspace, batch, update.stateVector, update.unsent))
    : batch.start
  // State that its storage held may be old, and so may the values that it overlooked.
  const isStored = ({ client }: Write): boolean => update.client !== undefined && client !== update.client
  if (
    writes.some(
      (write) => write.concurrent && isStored(write) && overlookedFrom(workspace, write) === Infinity,
    )
  )
    await workspace.reachBack(workspace.state.epoch.start)
  const commands: Command[] = []
  const notices = strays.map((name) => strayNotice(actor, name))
  for (const register of lost) notices.push(lostNotice(actor, register))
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
  let warnings = await warningsOf(workspace, policy, changes, commands)
  let size: number | undefined
  try {
    size = measureEdit(commands, changes)
    if (policy.guard) await guard(workspace, policy, { actor, commands, changes, warnings })
  } catch (error) {
    if (!(error instanceof Refusal)) throw error
    size = undefined
    changes = []
    warnings = []
    notices.push(refusedNotice({ actor, commands }, error))
  }
  const entry = {
    actor,
    kind: 'edit',
    session,
    commands,
    changes,
    notices,
    warnings,
    ...(records && { records }),
  }
  batch.add(merged ? { ...entry, merged } : entry, size)
}

/** The last `seq` that the client had got. A document that has never synced has seen none. */
async function seenBy(
  { log, state }: Workspace,
  batch: Batch,
  stateVector: Uint8Array,
  { after, until } = { after: state.epoch.start, until: batch.start },
): Promise<number> {
  const has = decodeStateVector(stateVector)
  const seen = await seqSeenBy(log, has, after, Math.min(until, batch.start))
  return seen === after && marksIn(has).length === 0 ? 0 : seen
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

function lostNotice(author: string, register: Register): Notice {
  const subject = subjectOf(register)
  const key = register.map === 'tags' ? subject?.tag.slice(0, 300) : undefined
  return {
    code: 'write-lost',
    message: `A write to ${register.key.slice(0, 300)} met another in its author's own document, which dropped it unsent`,
    ...(subject && { id: subject.id }),
    ...(key && { key }),
    author,
    value: null,
  }
}

function strayNotice(author: string, name: string): Notice {
  const message = `Only the maps "tags" and "positions" take writes: what went into "${name.slice(0, 100)}" was removed`
  return { code: 'invalid-write', message, author, value: null }
}
