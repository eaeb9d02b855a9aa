import { BBox, type Bounds } from '../../shared/geometry/bbox.ts'
import type { Tags } from '../../shared/model/tags.ts'
import type { Event } from '../../shared/protocol/event.ts'
import { type Call, changesetAt, secondsOf, uploadedIn } from './calls.ts'
import { changesetClosed, conflict } from './errors.ts'

/** As at OpenStreetMap, a changeset closes by itself after an idle hour, or a day. */
const IDLE_SECONDS = 3600
const LIFE_SECONDS = 24 * 3600

/** Times are seconds since 1970. */
export interface Changeset {
  readonly id: number
  readonly user: string
  readonly created: number
  /** In the future while it is open. */
  closes: number
  closed: boolean
  tags: Tags
  bbox?: BBox
  changes: number
  /** The `seq` of each edit in it, by the digest of its upload. */
  readonly edits: Map<string, number>
}

export interface StoredChangeset extends Omit<Changeset, 'bbox' | 'edits'> {
  readonly bbox?: Bounds
  readonly edits: readonly [string, number][]
}

export function storeChangeset(changeset: Changeset): StoredChangeset {
  return { ...changeset, bbox: changeset.bbox?.toArray(), edits: [...changeset.edits] }
}

export function restoreChangeset(stored: StoredChangeset): Changeset {
  return { ...stored, bbox: stored.bbox && new BBox(...stored.bbox), edits: new Map(stored.edits) }
}

export const now = (): number => Math.floor(Date.now() / 1000)

export const isOpen = ({ closed, closes }: Changeset): boolean => !closed && now() < closes

export function checkOwner(changeset: Changeset, user: string): void {
  if (changeset.user !== user) throw conflict("The user doesn't own that changeset")
}

export function checkOpen(changeset: Changeset): void {
  if (!isOpen(changeset)) throw changesetClosed(changeset.id, changeset.closes)
}

export function applyCall(changesets: Map<number, Changeset>, event: Event, call: Call): void {
  const time = secondsOf(event)
  const changeset = call.call === 'open' ? opened(event, call.tags) : changesets.get(call.changeset)
  if (!changeset) return
  changesets.set(changeset.id, changeset)
  changeset.closed = call.call === 'close'
  changeset.closes = changeset.closed ? time : Math.min(time + IDLE_SECONDS, changeset.created + LIFE_SECONDS)
  if (call.call === 'update') changeset.tags = call.tags
  if (call.call !== 'upload') return
  changeset.edits.set(call.digest, event.seq)
  changeset.changes += uploadedIn(event).length
  if (call.bbox) changeset.bbox = new BBox(...call.bbox).add(changeset.bbox ?? new BBox(...call.bbox))
}

/** An edit that came in by another door, as the closed changeset that its versions name. */
export function changesetOfEdit(event: Event): Changeset {
  const tags: Tags = { created_by: 'Wayloom', ...(event.comment && { comment: event.comment }) }
  return {
    ...opened(event, tags),
    closed: true,
    changes: event.changes.length,
    edits: new Map([['', event.seq]]),
  }
}

function opened(event: Event, tags: Tags): Changeset {
  const created = secondsOf(event)
  const id = changesetAt(event.seq)
  return {
    id,
    user: event.actor,
    created,
    closes: created,
    closed: false,
    tags,
    changes: 0,
    edits: new Map(),
  }
}
