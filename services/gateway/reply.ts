import { once } from 'node:events'
import type { IncomingMessage, ServerResponse } from 'node:http'
import { pipeline } from 'node:stream/promises'
import { createGzip } from 'node:zlib'
import type { Reply } from '../../shared/protocol/route.ts'
import { Places } from '../runtime/places.ts'
import { roomToStart, Slices } from '../runtime/slices.ts'
import { isLoopback } from './origins.ts'
import { NOTABLE_BYTES, type Unread } from './unread.ts'

type Chunk = string | Uint8Array
type Body = Extract<Reply, { body: unknown }>['body']

const JOIN_UP_TO_BYTES = 2 ** 21
const LONG_LIST = 200
const PACK_FROM_BYTES = 4096
/** A caller who stops reading would otherwise hold on to whatever feeds the reply. */
const STALLED_MS = 120_000

/** A stream that has sent nothing for this long waits for its reader. */
const WAITING_MS = 1000
/** The gateway cannot see what feeds a stream, so one that waits is taken to hold this much. */
const STREAM_BYTES = 4 * 2 ** 20
/** The exports and backups of one workspace that are made at once. One that waits for its reader does not count. */
const downloads = new Places(8)

export interface Recipient {
  readonly user: string
  readonly workspace: string
  readonly unread: Unread
}

/** Writes a reply. If it rejects before the headers are sent, another reply can still be written. */
export async function sendReply(response: ServerResponse, reply: Reply, to: Recipient): Promise<void> {
  if ('json' in reply && hasLongList(reply.json)) await roomToStart(to.workspace)
  const type = 'json' in reply ? 'application/json; charset=utf-8' : reply.type
  const body = 'json' in reply ? JSON.stringify(reply.json ?? null) : joinedIfShort(reply.body)
  const status = reply.status ?? 200
  const headers: Record<string, string | number> = {}
  for (const [name, value] of Object.entries(reply.headers ?? {})) headers[name.toLowerCase()] = value
  headers.vary = `origin, accept-encoding${headers.vary ? `, ${headers.vary}` : ''}`
  if (status === 204 || status === 304) return void response.writeHead(status, headers).end()
  headers['content-type'] ??= type

  const whole = typeof body === 'string' || body instanceof Uint8Array
  const size = whole ? Buffer.byteLength(body) : Number.POSITIVE_INFINITY
  const pack = size >= PACK_FROM_BYTES && !headers['content-encoding'] && paysToPack(response.req, type)
  const held = whole ? size : Array.isArray(body) ? lengthOf(body) : 0
  const watch = (bytes: () => number): void => {
    const { socket } = response.req
    const isOver = (): boolean => response.writableFinished || socket.destroyed
    response.setTimeout(STALLED_MS)
    to.unread.add({ user: to.user, bytes: () => (isOver() ? 0 : bytes()), cut: () => socket.destroy() }, held)
  }
  if (held >= NOTABLE_BYTES) watch(() => held)
  if (whole && !pack) return void response.writeHead(status, { ...headers, 'content-length': size }).end(body)

  if (pack) {
    headers['content-encoding'] = 'gzip'
    delete headers['content-length']
  }
  const leave = headers['content-disposition'] && !held ? await downloads.take(to.workspace) : undefined
  let sentAt = performance.now()
  const chunks = sliced(whole ? [body] : body, new Slices(to.workspace), () => {
    sentAt = performance.now()
  })
  try {
    if (leave) await roomToStart(to.workspace)
    if (response.req.socket.destroyed) return
    // A body that fails before its first chunk still gets its own status.
    const first = await chunks.next()
    response.writeHead(status, headers)
    if (response.req.method === 'HEAD') return void response.end()
    if (!held) {
      watch(() => {
        if (!response.writableNeedDrain || performance.now() - sentAt < WAITING_MS)
          return 1 + response.writableLength
        leave?.()
        return STREAM_BYTES + response.writableLength
      })
    }
    const gzip = pack ? createGzip({ level: 1 }) : undefined
    if (!first.done) (gzip ?? response).write(first.value)
    await (gzip ? pipeline(chunks, gzip, response) : pipeline(chunks, response))
  } finally {
    leave?.()
    await chunks.return(undefined)
  }
}

const lengthOf = (chunks: readonly Chunk[]): number => chunks.reduce((sum, chunk) => sum + chunk.length, 0)

/** A stream costs more to set up than a short reply does to copy. */
function joinedIfShort(body: Body): Body {
  if (!Array.isArray(body) || lengthOf(body) > JOIN_UP_TO_BYTES) return body
  return Buffer.concat(body.map((chunk: Chunk) => (typeof chunk === 'string' ? Buffer.from(chunk) : chunk)))
}

/** All the edits of a commit are answered in one turn, and each may list thousands of changes. */
function hasLongList(json: unknown): boolean {
  return Object.values(json ?? {}).some((value) => Array.isArray(value) && value.length > LONG_LIST)
}

/** Resolves once the reply has left, or its caller has. */
export async function replied(response: ServerResponse): Promise<void> {
  if (!response.closed && !response.req.socket.destroyed) await once(response, 'close')
}

/** A fast reader never pushes back, so a long body makes room for other work by itself. */
async function* sliced(body: Exclude<Body, Chunk>, slices: Slices, sent: () => void): AsyncGenerator<Chunk> {
  for await (const chunk of body) {
    sent()
    yield chunk
    if (slices.spent) await slices.next()
  }
}

/** Within one machine, packing takes longer than sending. */
function paysToPack({ headers, socket }: IncomingMessage, type: string): boolean {
  return (
    /^text\/(?!event-stream)|json|xml|javascript/.test(type) &&
    /\bgzip\b(?!\s*;\s*q=0(\.0*)?\s*(,|$))/.test(headers['accept-encoding'] ?? '') &&
    ('x-forwarded-for' in headers || !isLoopback(socket.remoteAddress ?? ''))
  )
}
