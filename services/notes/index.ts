import { z } from 'zod'
import { idParam } from '../../shared/history/query.ts'
import { Refusal } from '../../shared/model/refusal.ts'
import type { NoteBoard, NoteReply } from '../../shared/notes/board.ts'
import { noteSchema } from '../../shared/notes/note.ts'
import {
  bboxParam,
  countParam,
  type Route,
  readQuery,
  route,
  WORKSPACE,
} from '../../shared/protocol/route.ts'
import { jsonList, jsonStream } from '../runtime/json-list.ts'
import type { Service } from '../runtime/service.ts'

const NOTES = `${WORKSPACE}/notes`
const MAX_LISTED = 10_000

const key = z.string().min(1).max(200).optional()
const oneNote = z.object({ seq: z.int(), note: noteSchema })

function idOf(text: string): number {
  if (/^\d{1,15}$/.test(text)) return Number(text)
  throw new Refusal('note-not-found', `There is no note ${text.slice(0, 40)}`, { status: 404 })
}

/** Threads pinned to a place or an object. */
export function createNotes(board: NoteBoard): Service {
  const reply = (path: string, action: NoteReply['action'], summary: string): Route =>
    route({
      method: 'POST',
      path: `${NOTES}/:id/${path}`,
      summary,
      role: 'editor',
      body: z.strictObject({ text: z.string().default(''), key }).prefault({}),
      response: oneNote,
      handle: async ({ params, body, user }) => ({
        json: await board.write(params.name, user.name, { ...body, id: idOf(params.id), action }),
      }),
    })
  const routes = [
    route({
      method: 'GET',
      path: NOTES,
      summary: 'List the notes in a box or on an object, newest first',
      role: 'viewer',
      query: readQuery.extend({
        bbox: bboxParam.optional(),
        object: idParam.optional(),
        status: noteSchema.shape.status.optional(),
        before: countParam.optional(),
        limit: countParam.pipe(z.number().min(1).max(MAX_LISTED)).default(1000),
      }),
      response: z.object({ seq: z.int(), notes: z.array(noteSchema), next: z.int().optional() }),
      async handle({ params, query: { status, limit, ...query } }) {
        const { seq, notes: all } = await board.list(params.name, query)
        const notes = all.filter((note) => !status || note.status === status)
        const next = notes.length > limit ? notes[limit - 1].id : undefined
        return jsonStream(jsonList({ seq, next }, 'notes', notes.slice(0, limit)))
      },
    }),
    route({
      method: 'POST',
      path: NOTES,
      summary: 'Open a note at a place, or on an object',
      role: 'editor',
      body: z.strictObject({
        text: z.string(),
        lat: z.number().optional(),
        lon: z.number().optional(),
        object: idParam.optional(),
        key,
      }),
      response: oneNote,
      handle: async ({ params, body, user }) => ({
        status: 201,
        json: await board.write(params.name, user.name, body),
      }),
    }),
    route({
      method: 'GET',
      path: `${NOTES}/:id`,
      summary: 'A note with its comments',
      role: 'viewer',
      query: readQuery,
      response: oneNote,
      handle: async ({ params, query }) => ({
        json: await board.get(params.name, idOf(params.id), query.minSeq),
      }),
    }),
    reply('comments', 'commented', 'Reply to a note'),
    reply('resolve', 'resolved', 'Resolve a note'),
    reply('reopen', 'reopened', 'Reopen a note'),
  ]
  return { routes, close: async () => {} }
}
