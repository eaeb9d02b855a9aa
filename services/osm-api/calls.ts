import type { Change } from '../../shared/model/change.ts'
import type { Id } from '../../shared/model/id.ts'
import { Refusal } from '../../shared/model/refusal.ts'
import type { Tags } from '../../shared/model/tags.ts'
import type { Event, Json, RecordChanges } from '../../shared/protocol/event.ts'

/**
 * How a write through the OSM API is kept: as one record on its event. Each call overwrites the last, since
 * calls are read from the log and a workspace's state need not grow with them.
 */
const RECORD = 'osm/call'
const FORMAT = 1

export type UploadCall = {
  readonly call: 'upload'
  readonly changeset: number
  /** Tells a retry. */
  readonly digest: string
  readonly bbox: readonly [number, number, number, number] | null
  /** The objects that ended up otherwise than uploaded, and the splits and combines that the uploader lacks. */
  readonly merged: Readonly<Record<Id, readonly number[]>>
  /** The `seq` of the map that `bbox` and `merged` were worked out on. If absent, they hold at the commit. */
  readonly planned?: number
}

export type Call =
  | { readonly call: 'open'; readonly tags: Tags }
  | { readonly call: 'update'; readonly changeset: number; readonly tags: Tags }
  | { readonly call: 'close'; readonly changeset: number }
  | UploadCall

/** Set once a changeset is closed, so that the sequencer can refuse an upload that crosses the closing. */
export const closedRecord = (changeset: number): string => `osm/closed/${changeset}`

export function recordsOf(call: Call): RecordChanges {
  const record: Json = { format: FORMAT, ...call }
  return { [RECORD]: record, ...(call.call === 'close' && { [closedRecord(call.changeset)]: true }) }
}

export function callOf({ records, seq }: Event): Call | undefined {
  const record = records?.[RECORD] as (Call & { format: number }) | undefined
  if (!record || record.format === FORMAT) return record
  const message = `Event ${seq} is an OSM API call of format ${record.format}. Upgrade Wayloom`
  throw new Refusal('workspace-damaged', message, { status: 500 })
}

/** An upload's objects, from what the editor had to what it sent. */
export function uploadedIn({ commands: [command] }: Event): readonly Change[] {
  return command?.op === 'patch' ? command.changes : []
}

/** Above OpenStreetMap's changesets and users, and within the 32 bits that JOSM has for them. */
export const OWN_NUMBERS = 1_000_000_000

/** A changeset is numbered after the event that opened it. Any other edit is a changeset of its own. */
export const changesetAt = (seq: number): number => OWN_NUMBERS + seq

export const secondsOf = ({ time }: Event): number => Math.floor(Date.parse(time) / 1000)
