import { z } from 'zod'
import { type EventFinder, revertComment } from '../../shared/history/query.ts'
import { invert } from '../../shared/model/change.ts'
import { jsonSize } from '../../shared/model/json-size.ts'
import { Refusal } from '../../shared/model/refusal.ts'
import type { Event } from '../../shared/protocol/event.ts'
import type { Reply } from '../../shared/protocol/route.ts'
import type { Receipt } from '../../shared/protocol/writer.ts'
import { type Log, PAGE_BYTES, type WorkspaceLog } from '../log/log.ts'
import { withLog } from '../log/with-log.ts'
import { eventsAt } from '../runtime/events-at.ts'
import { jsonList, jsonStream } from '../runtime/json-list.ts'
import type { Context } from '../runtime/service.ts'
import type { Indexes } from './replies.ts'

const MAX_REVERTED = 10_000

const seq = z.int().min(1)
const key = z.string().min(1).max(200).optional()

export const revertRequest = z.union(
  [
    z.strictObject({ seq, key }),
    z.strictObject({ seqs: z.array(seq).min(1).max(MAX_REVERTED), key }),
    z.strictObject({ actor: z.string(), from: seq, to: seq.optional(), key }),
  ],
  'expected {seq}, {seqs} or {actor, from, to?}',
)
type RevertRequest = z.infer<typeof revertRequest>
type ByAuthor = Extract<RevertRequest, { actor: string }>

/**
 * One new event for each old one, newest first. The reply is `{seq, reverts}`, in pieces. With a `key`, a
 * repeat finishes what is left and doubles nothing.
 */
export async function revert(
  context: Context,
  indexes: Indexes,
  workspace: string,
  actor: string,
  request: RevertRequest,
): Promise<Reply> {
  return withLog(context.log, workspace, async (log) => {
    const head = await log.head()
    const seqs =
      'actor' in request
        ? await indexes.read(workspace, head, ({ projection }) => byAuthor(projection, log, head, request))
        : listed(head, 'seq' in request ? [request.seq] : request.seqs)
    const reverted = await submitAll(eventsAt(log, seqs), ({ seq, changes }) =>
      context.writer.submit(workspace, {
        actor,
        commands: [{ op: 'patch', changes: invert(changes) }],
        // As of the event itself, so that its objects are followed through all that came after.
        seen: seq,
        key: request.key && `${request.key}/${seq}`,
        comment: revertComment(seq),
      }),
    )
    if (reverted.length === 0) throw new Refusal('nothing-to-revert', 'No such event changed the map')
    const last = Math.max(...reverted.map(({ seq }) => seq))
    return jsonStream(jsonList({ seq: last }, 'reverts', withChanges(context.log, workspace, reverted)))
  })
}

/** A receipt without its changes, which are read back from the log when they are sent. */
type Reverted = Omit<Receipt, 'changes'> & { readonly of: number }

/** Has about a page of reverts under way at a time. One that is refused stops no other, and is thrown at the end. */
async function submitAll(
  events: AsyncIterable<Event>,
  submit: (event: Event) => Promise<Receipt>,
): Promise<Reverted[]> {
  const results: Promise<Reverted>[] = []
  let [waiting, bytes] = [[] as Promise<unknown>[], 0]
  for await (const event of events) {
    if (event.changes.length === 0) continue
    const of = event.seq
    const result = submit(event).then(({ changes: _, ...receipt }) => ({ of, ...receipt }))
    results.push(result)
    waiting.push(result.catch(() => undefined))
    bytes += jsonSize(event.changes)
    if (bytes < PAGE_BYTES) continue
    await Promise.all(waiting)
    ;[waiting, bytes] = [[], 0]
  }
  await Promise.all(waiting)
  return Promise.all(results)
}

async function* withChanges(
  store: Log,
  workspace: string,
  reverted: readonly Reverted[],
): AsyncGenerator<Receipt> {
  const log = await store.open(workspace)
  try {
    for (let at = 0; at < reverted.length; ) {
      // `eventsAt` needs rising seqs. Reverts from an earlier try with the same key may break the order, so read run by
      // run.
      let end = at + 1
      while (end < reverted.length && reverted[end].seq > reverted[end - 1].seq) end++
      const seqs = reverted.slice(at, end).map(({ seq }) => seq)
      for await (const { changes } of eventsAt(log, seqs)) yield { ...reverted[at++], changes }
    }
  } finally {
    await log.close()
  }
}

/** Newest first. */
function listed(head: number, seqs: readonly number[]): number[] {
  const sorted = [...new Set(seqs)].sort((a, b) => b - a)
  checkExists(sorted[0], head)
  return sorted
}

/** Newest first. */
async function byAuthor(
  index: EventFinder,
  log: WorkspaceLog,
  head: number,
  request: ByAuthor,
): Promise<number[]> {
  const { actor, from, key } = request
  const to = Math.min(request.to ?? head, head)
  checkExists(from, head)
  if (from > to) throw new Refusal('invalid-range', `from (${from}) is after to (${to})`, { status: 400 })
  const seqs = new Set<number>()
  const reverts: number[] = []
  for await (const hit of index.find({ actor, after: from - 1, before: to + 1, newestFirst: true })) {
    if (hit.ids.length === 0) continue
    if (key !== undefined && hit.reverts) reverts.push(hit.seq)
    if (seqs.add(hit.seq).size > 2 * MAX_REVERTED) throw tooMany()
  }
  // Someone who reverts their own open range again must not revert the reverts.
  for await (const event of eventsAt(log, reverts))
    if (event.key?.startsWith(`${key}/`)) seqs.delete(event.seq)
  if (seqs.size > MAX_REVERTED) throw tooMany()
  return [...seqs]
}

function checkExists(seq: number, head: number): void {
  if (seq > head)
    throw new Refusal('not-found', `There is no event ${seq}: the last is ${head}`, { status: 404 })
}

const tooMany = (): Refusal =>
  new Refusal('range-too-large', `A revert takes at most ${MAX_REVERTED} events: narrow the range`, {
    status: 413,
  })
