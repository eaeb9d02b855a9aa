import { isDeepStrictEqual } from 'node:util'
import type { Hit } from '../../shared/history/query.ts'
import { invert } from '../../shared/model/change.ts'
import type { Id } from '../../shared/model/id.ts'
import { Refusal } from '../../shared/model/refusal.ts'
import type { User } from '../../shared/protocol/route.ts'
import { hostsInName } from '../../shared/protocol/session.ts'
import type { Writer } from '../../shared/protocol/writer.ts'
import { approvals, isReviewed, needsReview } from '../../shared/review/index.ts'
import type { WorkspaceLog } from '../log/log.ts'
import { type Reviewed, type Work, workOn } from './unreviewed.ts'

export interface ApprovalRequest {
  readonly ids: readonly Id[]
  /** The `seq` of what the reviewer looked at. */
  readonly seen: number
  readonly comment?: string
}

/** All or nothing. An object that is reviewed already is passed over, so a repeat does no harm. */
export async function approve(
  writer: Writer,
  workspace: Reviewed,
  user: User,
  { ids, seen, comment }: ApprovalRequest,
): Promise<{ seq: number; approved: Id[] }> {
  const { seq, records, log } = workspace
  if (seen > seq)
    throw new Refusal('seen-ahead', `seen is ${seen}, but the workspace is only at ${seq}`, { status: 409 })
  const works = await workOn(workspace, ids)
  for (const id of ids) {
    const work = works.get(id)
    const details = { id }
    if (!work && !isReviewed(records, id))
      throw new Refusal('nothing-to-review', `${id} has no edit to review`, { details })
    if (work && work.to > seen)
      throw new Refusal('object-changed', `${id} has changed since: look at it again`, {
        status: 409,
        details,
      })
    if (work && user.role !== 'admin') await refuseOwn(workspace, user.name, work)
  }
  const approved = [...works.keys()]
  if (approved.length === 0) return { seq, approved }
  const receipt = await writer.submit(log.name, {
    actor: user.name,
    kind: 'review',
    commands: [],
    comment,
    records: approvals(approved, user.name, seq),
    seen: seq,
    unchanged: approved,
  })
  return { seq: receipt.seq, approved }
}

/** An editor can act under the name of any guest of theirs, so the two count as one person. */
async function refuseOwn(
  { index, log }: Reviewed,
  reviewer: string,
  { id, from, to, authors }: Work,
): Promise<void> {
  const namesOf = (name: string): string[] => [name, ...hostsInName(name)]
  const own = namesOf(reviewer)
  for (const actor of [...authors].filter((author) => namesOf(author).some((name) => own.includes(name)))) {
    for await (const hit of index.find({ actor, ids: new Set([id]), after: from - 1, before: to + 1 })) {
      // To take back a part of the unreviewed work is a reviewer's job, and no work of their own.
      if (!needsReview(hit.kind) || (hit.reverts >= from && (await isTrueRevert(log, hit)))) continue
      const message = `${id} has unreviewed edits by ${actor}, which someone else, or an admin, must approve`
      throw new Refusal('own-work', message, { status: 403, details: { id } })
    }
  }
}

/** Anyone can give an edit the comment of a revert. */
async function isTrueRevert(log: WorkspaceLog, { seq, reverts }: Hit): Promise<boolean> {
  const [[target], [{ commands }]] = await Promise.all([log.read(reverts - 1, 1), log.read(seq - 1, 1)])
  return isDeepStrictEqual(commands, [{ op: 'patch', changes: invert(target.changes) }])
}
