import type { Id } from '../model/id.ts'
import type { Event, Json, RecordChanges } from '../protocol/event.ts'

type Records = ReadonlyMap<string, Json>

const FORMAT = 1
const REQUIRED = 'review-required'
const keyOf = (id: Id): string => `approval/${id}`

/** An object's last approval, which is kept as a record of the workspace. */
export type Approval = {
  readonly format: number
  readonly by: string
  /** It covers the object's edits up to this event. */
  readonly seq: number
  /** Set once the object has been edited again. */
  readonly outdated?: true
}

export function approvalOf(records: Records, id: Id): Approval | undefined {
  return records.get(keyOf(id)) as Approval | undefined
}

/** Whether a reviewer has approved the last edit of an object, be it a deletion. False if it has none. */
export function isReviewed(records: Records, id: Id): boolean {
  const approval = approvalOf(records, id)
  return approval !== undefined && !approval.outdated
}

/** Whether an admin has limited publishing to reviewed work. */
export function isReviewRequired(records: Records): boolean {
  return records.has(REQUIRED)
}

/** What comes from upstream is not the team's work, and neither needs a review nor undoes one. */
export const needsReview = (kind: string): boolean => kind !== 'upstream'

export function approvals(ids: readonly Id[], by: string, seq: number): RecordChanges {
  return Object.fromEntries(ids.map((id) => [keyOf(id), { format: FORMAT, by, seq }]))
}

export function requirement(required: boolean): RecordChanges {
  return { [REQUIRED]: required ? { format: FORMAT } : null }
}

/**
 * Adds to an event the records that outdate the approvals of what it changes. The sequencer does this for
 * every event, so no edit, by whatever way it comes, can leave an approval standing.
 */
export function outdateApprovals<Entry extends Pick<Event, 'kind' | 'changes' | 'records'>>(
  records: Records,
  entry: Entry,
): Entry {
  if (records.size === 0 || !needsReview(entry.kind)) return entry
  const outdated = entry.changes
    .filter(({ id }) => isReviewed(records, id))
    .map(({ id }) => [keyOf(id), { ...approvalOf(records, id), outdated: true }])
  if (outdated.length === 0) return entry
  return { ...entry, records: { ...entry.records, ...Object.fromEntries(outdated) } }
}
