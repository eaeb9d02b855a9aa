import { z } from 'zod'
import type { BBox } from '../geometry/bbox.ts'
import { type Id, isId } from '../model/id.ts'
import type { Event } from '../protocol/event.ts'
import { bboxParam, countParam } from '../protocol/route.ts'

/** Which events to find. All conditions must hold. */
export interface EventQuery {
  /** Both are seqs, and neither is included. */
  readonly after?: number
  readonly before?: number
  readonly actor?: string
  readonly kind?: string
  /** Events that changed any of these. */
  readonly ids?: ReadonlySet<Id>
  /** Where a changed object lay, before or after the event. */
  readonly bbox?: BBox
  /** In milliseconds since 1970. `since` is included, and `until` is not. */
  readonly since?: number
  readonly until?: number
  /** Reverts of any of these events. */
  readonly reverting?: ReadonlySet<number>
  readonly newestFirst?: boolean
}

/** What the index knows of an event that a query found. */
export interface Hit {
  readonly seq: number
  readonly actor: string
  readonly kind: string
  readonly time: number
  /** The event that it takes back, or 0. */
  readonly reverts: number
  /** Those of its changed objects that meet the query. */
  readonly ids: readonly Id[]
}

/** An index of one workspace's events. */
export interface EventFinder {
  /** Looks at the events that are indexed when it is first asked for a hit. */
  find(query: EventQuery): AsyncGenerator<Hit>
}

const isoTime = z.union([z.iso.datetime({ offset: true }), z.iso.date()])

/** An unescaped `+` in a query arrives as a space. */
const timeParam = z
  .string()
  .transform((text) => text.replace(/ (?=\d\d:\d\d$)/, '+'))
  .refine(
    (text) => isoTime.safeParse(text).success,
    'expected a time such as 2025-06-30T18:00:00Z, or a date',
  )
  .transform(Date.parse)

export const idParam = z.string().refine(isId, 'expected an id such as n12, w7 or r-3')

/** The filters that `/events` and the review queue share. */
export const eventFilters = z.object({
  actor: z.string().min(1).max(255).optional(),
  bbox: bboxParam.optional(),
  since: timeParam.optional(),
  until: timeParam.optional(),
  before: countParam.optional(),
})

/** What `/events` needs the index for. */
export const eventSearch = eventFilters.extend({
  id: idParam.optional(),
  kind: z.string().min(1).max(255).optional(),
  order: z.enum(['oldest', 'newest']).optional(),
})
export type EventSearch = z.infer<typeof eventSearch> & { after: number; limit: number; minSeq?: number }

export const revertComment = (seq: number): string => `Revert of event ${seq}`

/** The event that this one takes back, or 0. Every release has written reverts in this form. */
export function revertedBy({ seen, comment, commands }: Event): number {
  return seen && comment && commands[0]?.op === 'patch' && comment === revertComment(seen) ? seen : 0
}
