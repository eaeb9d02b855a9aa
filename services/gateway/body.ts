import { pipeline, type Transform } from 'node:stream'
import { createGunzip, createInflate, createInflateRaw } from 'node:zlib'
import { Refusal } from '../../shared/model/refusal.ts'
import { parseJson } from '../../shared/protocol/json-text.ts'
import type { Request } from '../../shared/protocol/route.ts'
import type { Places } from '../runtime/places.ts'
import { Slices } from '../runtime/slices.ts'

type Bytes = AsyncIterable<Uint8Array>

/** A request's body with its Content-Encoding undone, held to `limit` bytes both packed and unpacked. */
export function unpackBody(raw: Bytes, headers: Request['headers'], limit: number): Bytes {
  if (Number(headers['content-length']) > limit) throw tooLarge(limit)
  const encoding = headers['content-encoding']?.toLowerCase() || 'identity'
  if (encoding === 'identity') return capped(raw, limit)
  if (encoding === 'gzip' || encoding === 'x-gzip') return capped(unpack(capped(raw, limit), 'gzip'), limit)
  if (encoding === 'deflate') return capped(unpack(capped(raw, limit), 'deflate'), limit)
  throw new Refusal(
    'unsupported-encoding',
    'A body is sent as it is, or with Content-Encoding: gzip or deflate',
    {
      status: 415,
    },
  )
}

/** A JSON body that grows past this waits for a place, since a few packed kilobytes can make many megabytes. */
const LARGE_BYTES = 2 ** 20

/** Undefined for an empty body. `places` bounds the large bodies that one user has in memory. */
export async function readJson(body: Bytes, places: Places, user: string): Promise<unknown> {
  const chunks: Uint8Array[] = []
  let size = 0
  let leave: (() => void) | undefined
  try {
    for await (const chunk of body) {
      chunks.push(chunk)
      size += chunk.length
      if (size > LARGE_BYTES) leave ??= await places.take(user)
    }
    if (!leave) return decodeJson(Buffer.concat(chunks))
    // Parsing and checking each get a turn of their own.
    const slices = new Slices(`user ${user}`)
    await slices.next()
    const json = decodeJson(Buffer.concat(chunks.splice(0)))
    await slices.next()
    return json
  } finally {
    leave?.()
  }
}

function decodeJson(bytes: Buffer): unknown {
  if (bytes.length === 0) return undefined
  // Windows PowerShell saves text as UTF-16 with a byte-order mark.
  const encoding = bytes[0] === 0xff ? 'utf-16le' : bytes[0] === 0xfe ? 'utf-16be' : 'utf-8'
  try {
    return parseJson(new TextDecoder(encoding, { fatal: true }).decode(bytes))
  } catch (error) {
    const why = error instanceof SyntaxError ? error.message : `it is not valid ${encoding.toUpperCase()}`
    throw new Refusal('invalid-json', `The body is not JSON: ${why}`, { status: 400 })
  }
}

async function* capped(body: Bytes, limit: number): Bytes {
  let size = 0
  for await (const chunk of body) {
    size += chunk.length
    if (size > limit) throw tooLarge(limit)
    yield chunk
  }
}

async function* unpack(body: Bytes, encoding: 'gzip' | 'deflate'): Bytes {
  const rest = body[Symbol.asyncIterator]()
  try {
    const first = await rest.next()
    async function* whole(): Bytes {
      if (!first.done) yield first.value
      yield* { [Symbol.asyncIterator]: () => rest }
    }
    const unpacker = encoding === 'gzip' ? createGunzip() : inflaterFor(first.value?.[0])
    // An error of either stage surfaces in the reading, so the callback has nothing to do.
    yield* pipeline(whole(), unpacker, () => {})
  } catch (error) {
    if (error instanceof Refusal) throw error
    throw new Refusal(`invalid-${encoding}`, `The body is not ${encoding}, or is cut short`, { status: 400 })
  }
}

/** HTTP's deflate has a zlib header, whose first byte names method 8. Some clients leave that header out. */
function inflaterFor(firstByte = 0): Transform {
  return (firstByte & 0x0f) === 8 ? createInflate() : createInflateRaw()
}

function tooLarge(limit: number): Refusal {
  const message = `The body is larger than the limit of ${limit} bytes`
  return new Refusal('body-too-large', message, { status: 413, details: { limit } })
}
