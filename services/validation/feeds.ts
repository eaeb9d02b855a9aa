import type { Json } from '../../shared/protocol/event.ts'
import type { Feed } from '../../shared/protocol/feed.ts'
import type { IssueChange } from '../../shared/validation/index.ts'

/** Keeps a message well under what the bus of a cluster takes. */
const CHANGES_PER_FEED = 100

/** An issue that has moved is also removed from where it was, for those who look only there. */
export function* feedsOf(seq: number, changes: readonly IssueChange[]): Generator<Feed> {
  for (let at = 0; at < changes.length; at += CHANGES_PER_FEED) {
    const some = changes.slice(at, at + CHANGES_PER_FEED)
    const items = some.flatMap(({ after }) =>
      after?.bbox ? { bbox: after.bbox, value: after as unknown as Json } : [],
    )
    const removed = some.flatMap(({ before, after }) =>
      before?.bbox && String(before.bbox) !== String(after?.bbox) ? { bbox: before.bbox, id: before.id } : [],
    )
    if (items.length + removed.length > 0) yield { type: 'issues', seq, items, removed }
  }
}
