import { once } from 'node:events'
import type { IncomingMessage, ServerResponse } from 'node:http'
import { pipeline } from 'node:stream/promises'
import { setImmediate as nextTurn } from 'node:timers/promises'
import { createGzip } from 'node:zlib'
import type { Reply } from '../../shared/protocol/route.ts'
import { isLoopback } from './origins.ts'

type Chunk = string | Uint8Array
type Body = Extract<Reply, { body: unknown }>['body']

const PACK_FROM_BYTES = 4096
const SLICE_MS = 10
/** A caller who stops reading would otherwise hold on to whatever feeds the reply. */
const STALLED_MS = 120_000

/** Writes a reply. If it rejects before the headers are sent, another reply can still be written. */
export async function sendReply(response: ServerResponse, reply: Reply): Promise<void> {
  const type = 'json' in reply ? 'application/json; charset=utf-8' : reply.type
  const body = 'json' in reply ? JSON.stringify(reply.json ?? null) : reply.body
  const status = reply.status ?? 200
  const headers: Record<string, string | number> = {}
  for (const [name, value] of Object.entries(reply.headers ?? {})) headers[name.toLowerCase()] = value
  headers.vary = `origin, accept-encoding${headers.vary ? `, ${headers.vary}` : ''}`
  if (status === 204 || status === 304) return void response.writeHead(status, headers).end()
  headers['content-type'] ??= type

  const whole = typeof body === 'string' || body instanceof Uint8Array
  const size = whole ? Buffer.byteLength(body) : Number.POSITIVE_INFINITY
  const pack = size >= PACK_FROM_BYTES && !headers['content-encoding'] && paysToPack(response.req, type)
  if (whole && !pack) return void response.writeHead(status, { ...headers, 'content-length': size }).end(body)

  if (pack) {
    headers['content-encoding'] = 'gzip'
    delete headers['content-length']
  }
  const chunks = sliced(whole ? [body] : body)
  try {
    // A body that fails before its first chunk still gets its own status.
    const first = await chunks.next()
    response.writeHead(status, headers)
    if (response.req.method === 'HEAD') return void response.end()
    response.setTimeout(STALLED_MS)
    const gzip = pack ? createGzip({ level: 1 }) : undefined
    if (!first.done) (gzip ?? response).write(first.value)
    await (gzip ? pipeline(chunks, gzip, response) : pipeline(chunks, response))
  } finally {
    await chunks.return(undefined)
  }
}

/** Resolves once the reply has left, or its caller has. */
export async function replied(response: ServerResponse): Promise<void> {
  if (!response.closed && !response.req.socket.destroyed) await once(response, 'close')
}

/** A fast reader never pushes back, so a long body makes room for other work by itself. */
async function* sliced(body: Exclude<Body, Chunk>): AsyncGenerator<Chunk> {
  let since = performance.now()
  for await (const chunk of body) {
    yield chunk
    if (performance.now() - since < SLICE_MS) continue
    await nextTurn()
    since = performance.now()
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
