import { text as readText } from 'node:stream/consumers'
import { z } from 'zod'
import { XML_DECLARATION } from '../../shared/formats/xml/writer.ts'
import { Refusal } from '../../shared/model/refusal.ts'
import type { NewNote, NoteBoard, NoteReply } from '../../shared/notes/board.ts'
import type { Note } from '../../shared/notes/note.ts'
import { bboxParam, countParam, type Reply, type Request, type Route } from '../../shared/protocol/route.ts'
import { jsonList } from '../runtime/json-list.ts'
import { type Format, xmlReply } from './documents.ts'
import { parseNumber, reading, writing } from './endpoint.ts'
import { badRequest, conflict } from './errors.ts'
import { noteDate, noteFeature, noteXml, updatedAt } from './note-documents.ts'
import { uidOf } from './users.ts'

export const NOTE_LIMITS = { default_query_limit: 100, maximum_query_limit: 10_000 }
const MAX_BODY_BYTES = 2 ** 16
const DAY_MS = 86_400_000
const HEADERS = { 'cache-control': 'no-store', vary: 'accept' }

const time = z.string().transform(Date.parse).pipe(z.number('expected a date')).optional()
const listing = z.object({
  limit: countParam
    .pipe(z.number().min(1).max(NOTE_LIMITS.maximum_query_limit))
    .default(NOTE_LIMITS.default_query_limit),
  /** For how many days a closed note is still shown. Below 0, for ever. */
  closed: z
    .string()
    .regex(/^-?\d{1,9}$/, 'expected a number of days')
    .transform(Number)
    .default(7),
})
const search = listing.extend({
  bbox: bboxParam.optional(),
  q: z.string().optional(),
  display_name: z.string().optional(),
  user: z.string().optional(),
  from: time,
  to: time,
  sort: z.enum(['created_at', 'updated_at']).optional(),
  order: z.enum(['oldest', 'newest']).optional(),
})
const written = z.object({ lat: z.string(), lon: z.string(), text: z.string() }).partial()
type Search = z.infer<typeof search>
type Fields = Readonly<Record<string, unknown>>

/** The workspace's notes, as the OSM API's. */
export function noteRoutes(board: NoteBoard): Route[] {
  const list = async (request: Request<Search>, format: Format): Promise<Reply> => {
    const { notes } = await board.list(request.params.name, { bbox: request.query.bbox })
    return listReply(choose(notes, request.query), apiOf(request), format)
  }
  const post = (
    path: string,
    summary: string,
    stepOf: (fields: Fields, id: string) => NewNote | NoteReply,
  ): Route[] =>
    ['', '.json'].map((ending) =>
      writing({
        method: 'POST',
        path: `/0.6/notes${path}${ending}`,
        summary: ending ? `${summary}, and get it as JSON` : summary,
        query: written,
        upload: MAX_BODY_BYTES,
        async handle(request) {
          const { params, user, headers } = request
          const step = stepOf(await fieldsIn(request), params.id)
          const { note } = await board.write(params.name, user.name, step).catch(async (error: unknown) => {
            if (!(error instanceof Refusal && 'id' in step)) throw error
            if (error.code === 'note-open') throw conflict(`The note ${step.id} is already open`)
            if (error.code !== 'note-resolved') throw error
            const { note } = await board.get(params.name, step.id)
            throw conflict(`The note ${step.id} was closed at ${noteDate(updatedAt(note))}`)
          })
          const json = ending || /(?:application|text)\/(json|xml)/.exec(headers.accept ?? '')?.[1] === 'json'
          return noteReply(note, apiOf(request), json ? 'json' : 'xml')
        },
      }),
    )
  const reply = (path: string, action: NoteReply['action'], summary: string): Route[] =>
    post(`/:id/${path}`, summary, (fields, id) => ({
      id: parseNumber('note id', id),
      action,
      text: textIn(fields),
    }))

  return [
    ...reading({
      path: '/0.6/notes',
      summary: 'The notes in a box',
      query: listing.extend({ bbox: bboxParam }),
      handle: list,
    }),
    ...reading({
      path: '/0.6/notes/search',
      summary: 'Notes by their text, author or time',
      query: search,
      handle: list,
    }),
    ...reading({
      path: '/0.6/notes/:id',
      summary: 'A note',
      async handle(request, format) {
        const { note } = await board.get(request.params.name, parseNumber('note id', request.params.id))
        return noteReply(note, apiOf(request), format)
      },
    }),
    ...post('', 'Open a note', (fields) => ({
      lat: degrees(fields, 'lat'),
      lon: degrees(fields, 'lon'),
      text: textIn(fields),
    })),
    ...reply('comment', 'commented', 'Comment on a note'),
    ...reply('close', 'resolved', 'Close a note'),
    ...reply('reopen', 'reopened', 'Reopen a note'),
  ]
}

function choose(notes: readonly Note[], query: Search): Note[] {
  const {
    closed,
    limit,
    q = '',
    display_name: name,
    user,
    from = -Infinity,
    to = Infinity,
    sort,
    order,
  } = query
  const timeOf = (note: Note): number =>
    Date.parse(sort === 'created_at' ? note.comments[0].time : updatedAt(note))
  const words = q.toLowerCase().split(/\s+/).filter(Boolean)
  // On a server with no secret, `user` may also be the caller's own name.
  const uid = /^\d+$/.test(user ?? '') ? Number(user) : undefined
  const wanted = (comment: Note['comments'][number]): boolean =>
    (name === undefined ? uid === undefined || uidOf(comment.user) === uid : comment.user === name) &&
    words.every((word) => comment.text.toLowerCase().includes(word))
  return notes
    .filter(
      (note) =>
        note.status === 'open' || closed < 0 || Date.now() - Date.parse(updatedAt(note)) < closed * DAY_MS,
    )
    .map((note) => ({ note, time: timeOf(note) }))
    .filter(({ note, time }) => time >= from && time <= to && note.comments.some(wanted))
    .sort((a, b) => (order === 'oldest' ? a.time - b.time || a.note.id - b.note.id : b.time - a.time))
    .slice(0, limit)
    .map(({ note }) => note)
}

/** Editors send a note's fields in the query, as a form, or as JSON. */
async function fieldsIn({ query, stream, headers }: Request): Promise<Fields> {
  const body = await readText(stream)
  if (!body.trim() || !headers['content-type']?.includes('json'))
    return { ...Object.fromEntries(new URLSearchParams(body)), ...(query as Fields) }
  try {
    return { ...JSON.parse(body), ...(query as Fields) }
  } catch {
    throw badRequest('The body is not JSON')
  }
}

function textIn({ text = '' }: Fields): string {
  if (typeof text === 'string') return text
  throw badRequest('The text is not a string')
}

function degrees(fields: Fields, name: string): number {
  const value = fields[name]
  const number =
    typeof value === 'number' || (typeof value === 'string' && value.trim()) ? Number(value) : Number.NaN
  if (Number.isFinite(number)) return number
  throw badRequest(value === undefined ? `No ${name} was given` : `The ${name} is not a number`)
}

function apiOf({ headers, params }: Request): string {
  const scheme = headers['x-forwarded-proto'] === 'https' ? 'https' : 'http'
  return `${scheme}://${headers.host}/osm/${params.name}/api/0.6`
}

function noteReply(note: Note, api: string, format: Format): Reply {
  return format === 'xml'
    ? xmlReply('osm', [noteXml(note, api)])
    : { headers: HEADERS, json: noteFeature(note, api) }
}

function listReply(notes: readonly Note[], api: string, format: Format): Reply {
  const asJson = (note: Note): string => JSON.stringify(noteFeature(note, api))
  const body =
    format === 'xml'
      ? listXml(notes, api)
      : jsonList({ type: 'FeatureCollection' }, 'features', notes, asJson)
  return { headers: HEADERS, type: `application/${format}; charset=utf-8`, body }
}

function* listXml(notes: readonly Note[], api: string): Generator<string> {
  yield `${XML_DECLARATION}<osm version="0.6" generator="Wayloom">\n`
  for (const note of notes) yield `${noteXml(note, api)}\n`
  yield '</osm>\n'
}
