import { pipeline } from 'node:stream'
import { createGunzip } from 'node:zlib'
import { Refusal } from '../../shared/model/refusal.ts'
import type { Request } from '../../shared/protocol/route.ts'

type Bytes = AsyncIterable<Uint8Array>

/** A request's body with its Content-Encoding undone, held to `limit` bytes both packed and unpacked. */
export function unpackBody(raw: Bytes, headers: Request['headers'], limit: number): Bytes {
  if (Number(headers['content-length']) > limit) throw tooLarge(limit)
  const encoding = headers['content-encoding']?.toLowerCase() || 'identity'
  if (encoding === 'identity') return capped(raw, limit)
  if (encoding === 'gzip' || encoding === 'x-gzip') return capped(gunzip(capped(raw, limit)), limit)
  throw new Refusal('unsupported-encoding', 'A body is sent as it is, or with Content-Encoding: gzip', {
    status: 415,
  })
}

/** Undefined for an empty body. */
export async function readJson(body: Bytes): Promise<unknown> {
  const chunks: Uint8Array[] = []
  for await (const chunk of body) chunks.push(chunk)
  const bytes = Buffer.concat(chunks)
  if (bytes.length === 0) return undefined
  // Windows PowerShell saves text as UTF-16 with a byte-order mark.
  const encoding = bytes[0] === 0xff ? 'utf-16le' : bytes[0] === 0xfe ? 'utf-16be' : 'utf-8'
  try {
    return JSON.parse(new TextDecoder(encoding, { fatal: true }).decode(bytes))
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

async function* gunzip(body: Bytes): Bytes {
  try {
    // An error of either stage surfaces in the reading, so the callback has nothing to do.
    yield* pipeline(body, createGunzip(), () => {})
  } catch (error) {
    if (error instanceof Refusal) throw error
    throw new Refusal('invalid-gzip', 'The body is not gzip, or is cut short', { status: 400 })
  }
}

function tooLarge(limit: number): Refusal {
  const message = `The body is larger than the limit of ${limit} bytes`
  return new Refusal('body-too-large', message, { status: 413, details: { limit } })
}
