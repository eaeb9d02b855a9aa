import { sameFeature } from '../../shared/model/feature.ts'
import type { Id } from '../../shared/model/id.ts'
import { Refusal } from '../../shared/model/refusal.ts'
import type { User } from '../../shared/protocol/route.ts'
import { hostsInName } from '../../shared/protocol/session.ts'
import type { Writer } from '../../shared/protocol/writer.ts'
import { approvals, isReviewed } from '../../shared/review/index.ts'
import { netChanges, type Reviewed, type Work, workOn } from './unreviewed.ts'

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
async function refuseOwn(workspace: Reviewed, reviewer: string, work: Work): Promise<void> {
  const namesOf = (name: string): string[] => [name, ...hostsInName(name)]
  const own = namesOf(reviewer)
  const author = [...work.authors].find((author) => namesOf(author).some((name) => own.includes(name)))
  if (author === undefined) return
  // To revert everything is to approve nothing of one's own.
  const change = (await netChanges(workspace, [work])).get(work.id)
  if (change && sameFeature(change.before, change.after)) return
  const message = `${work.id} has unreviewed edits by ${author}, which someone else, or an admin, must approve`
  throw new Refusal('own-work', message, { status: 403, details: { id: work.id } })
}
