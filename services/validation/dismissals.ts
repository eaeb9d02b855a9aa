import type { Json, RecordChanges } from '../../shared/protocol/event.ts'

const PREFIX = 'dismissed/'
const FORMAT = 1

/** The record that dismisses an issue for everyone or, with no name, brings it back. */
export function dismissal(issue: string, by: string | undefined): RecordChanges {
  return { [PREFIX + issue]: by === undefined ? null : { format: FORMAT, by } }
}

/** The dismissals among some records: the issue, and who dismissed it if it still is. */
export function* dismissalsIn(
  records: Iterable<[string, Json]>,
): Generator<[issue: string, by: string | undefined]> {
  for (const [key, value] of records)
    if (key.startsWith(PREFIX)) yield [key.slice(PREFIX.length), (value as { by: string } | null)?.by]
}
