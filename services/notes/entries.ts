import { NOT_XML } from '../../shared/edits/text.ts'
import { isNode, isWay } from '../../shared/model/feature.ts'
import type { Id } from '../../shared/model/id.ts'
import { Refusal } from '../../shared/model/refusal.ts'
import type { NewNote, NoteReply } from '../../shared/notes/board.ts'
import {
  MAX_NOTE_COMMENTS,
  MAX_NOTE_LENGTH,
  type NoteEntry,
  noteCounts,
  noteEntries,
} from '../../shared/notes/note.ts'
import type { Json } from '../../shared/protocol/event.ts'
import type { IndexedMap } from '../../shared/spatial/index.ts'

type Records = ReadonlyMap<string, Json>
type Point = { lat: number; lon: number }

/** The most notes and replies in one workspace, since they are all in memory. */
const MAX_ENTRIES = 100_000

const invalid = (message: string): Refusal => new Refusal('invalid-note', message, { status: 400 })

export function threadOf(records: Records, id: number): NoteEntry[] {
  const entries = noteEntries(records, id)
  if (entries.length === 0) throw new Refusal('note-not-found', `There is no note ${id}`, { status: 404 })
  return entries
}

/** The entry that a step adds to its thread, or the refusal of that step. */
export function entryFor(
  records: Records,
  map: IndexedMap,
  user: string,
  step: NewNote | NoteReply,
): NoteEntry {
  const action = 'action' in step ? step.action : 'opened'
  const said = { action, user, time: new Date().toISOString(), text: checkedText(step.text) } as const
  if (!said.text && (action === 'opened' || action === 'commented')) throw invalid('A note needs some text')
  const counts = noteCounts(records)
  // Whatever is open can always be resolved.
  if (counts.entries >= MAX_ENTRIES && action !== 'resolved')
    throw new Refusal('too-many-notes', `A workspace holds ${MAX_ENTRIES} notes and replies`, { status: 409 })
  if (!('action' in step))
    return {
      id: counts.notes + 1,
      ...placeOf(map, step),
      ...(step.object && { object: step.object }),
      ...said,
    }

  const thread = threadOf(records, step.id)
  const resolved = thread.at(-1)?.action === 'resolved'
  if (resolved && action !== 'reopened')
    throw new Refusal('note-resolved', `Note ${step.id} is resolved: reopen it first`, { status: 409 })
  if (!resolved && action === 'reopened')
    throw new Refusal('note-open', `Note ${step.id} is open already`, { status: 409 })
  if (thread.length >= MAX_NOTE_COMMENTS && action !== 'resolved')
    throw new Refusal('note-full', `A note holds ${MAX_NOTE_COMMENTS} comments: open a new one`, {
      status: 409,
    })
  return { ...thread[0], ...said }
}

function checkedText(given: string): string {
  const text = given.trim().replace(/\r\n?/g, '\n')
  if (text.length > 2 * MAX_NOTE_LENGTH || [...text].length > MAX_NOTE_LENGTH)
    throw invalid(`A note's text may have ${MAX_NOTE_LENGTH} characters`)
  if (NOT_XML.test(text)) throw invalid("A note's text must not hold control characters or broken Unicode")
  return text
}

function placeOf(map: IndexedMap, { lat, lon, object }: NewNote): Point {
  if (object && !map.graph.get(object) && !map.graph.isDeleted(object))
    throw new Refusal('not-found', `There is no object ${object}`, { status: 404 })
  if (lat !== undefined && lon !== undefined) {
    if (Math.abs(lat) <= 90 && Math.abs(lon) <= 180) return { lat, lon }
    throw invalid("A note's lat is within ±90, and its lon within ±180")
  }
  if (!object || (lat ?? lon) !== undefined) throw invalid('A note needs lat and lon, or an object')
  const point = pointOn(map, object)
  if (!point) throw invalid(`${object} has no place on the map: give lat and lon too`)
  return { lat: point.lat, lon: point.lon }
}

function pointOn({ graph, index }: IndexedMap, id: Id): Point | undefined {
  const feature = graph.get(id)
  // The centre of a winding road's box may be far from the road.
  const node =
    isWay(feature) && feature.nodes.length > 2 ? graph.get(feature.nodes[feature.nodes.length >> 1]) : feature
  return isNode(node) && Number.isFinite(node.lat) ? node : feature && index.boxOf(id).centre
}
