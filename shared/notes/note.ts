import { z } from 'zod'
import type { Id } from '../model/id.ts'
import type { Event, Json, RecordChanges } from '../protocol/event.ts'

type Records = ReadonlyMap<string, Json>

const FORMAT = 1
export const NOTE_KIND = 'note'
export const MAX_NOTE_LENGTH = 2000
export const MAX_NOTE_COMMENTS = 100

const action = z.enum(['opened', 'commented', 'resolved', 'reopened'])
export type NoteAction = z.infer<typeof action>

/** A thread pinned to a place, and perhaps to an object. */
export const noteSchema = z.object({
  id: z.int(),
  lat: z.number(),
  lon: z.number(),
  object: z.string().optional(),
  status: z.enum(['open', 'resolved']),
  comments: z.array(z.object({ action, user: z.string(), time: z.iso.datetime(), text: z.string() })),
})
export type Note = z.infer<typeof noteSchema>

/** One step of a thread. Each is a record of its own, so that an event holds only what is new. */
export type NoteEntry = {
  readonly id: number
  readonly lat: number
  readonly lon: number
  readonly object?: Id
  readonly action: NoteAction
  readonly user: string
  readonly time: string
  readonly text: string
}

/** How many notes a workspace has, which is the last id, and how many entries they have in all. */
export type NoteCounts = { readonly notes: number; readonly entries: number }

const COUNTS = 'note-counts'
const PREFIX = 'note/'
const keyOf = (id: number, step: number): string => `${PREFIX}${id}/${step}`

export function noteCounts(records: Records): NoteCounts {
  return (records.get(COUNTS) as NoteCounts | undefined) ?? { notes: 0, entries: 0 }
}

export function firstEntry(records: Records, id: number): NoteEntry | undefined {
  return records.get(keyOf(id, 0)) as NoteEntry | undefined
}

export function noteEntries(records: Records, id: number): NoteEntry[] {
  const entries: NoteEntry[] = []
  while (records.has(keyOf(id, entries.length)))
    entries.push(records.get(keyOf(id, entries.length)) as NoteEntry)
  return entries
}

export function noteOf(entries: readonly NoteEntry[]): Note {
  const [{ id, lat, lon, object }] = entries
  const status = entries.at(-1)?.action === 'resolved' ? 'resolved' : 'open'
  const comments = entries.map(({ action, user, time, text }) => ({ action, user, time, text }))
  return { id, lat, lon, ...(object && { object }), status, comments }
}

/** The records that add an entry, and the condition that no other has been added since `records` were read. */
export function addingEntry(
  records: Records,
  entry: NoteEntry,
): { records: RecordChanges; expect: RecordChanges } {
  const { notes, entries } = noteCounts(records)
  return {
    records: {
      [keyOf(entry.id, noteEntries(records, entry.id).length)]: { format: FORMAT, ...entry },
      [COUNTS]: { format: FORMAT, notes: Math.max(notes, entry.id), entries: entries + 1 },
    },
    expect: { [COUNTS]: records.get(COUNTS) ?? null },
  }
}

/** What an event of the kind `note` adds to its thread. */
export function noteEntryIn({ kind, records }: Pick<Event, 'kind' | 'records'>): NoteEntry | undefined {
  if (kind !== NOTE_KIND || !records) return undefined
  const key = Object.keys(records).find((key) => key.startsWith(PREFIX))
  if (!key) return undefined
  const { format: _, ...entry } = records[key] as NoteEntry & { format: number }
  return entry
}
