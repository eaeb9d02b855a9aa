import type { Base } from '../../shared/base/base.ts'
import { invalidFile } from '../../shared/formats/faults.ts'
import { MAP_LIMITS, readMap, type Zlib } from '../../shared/formats/read.ts'
import { Refusal } from '../../shared/model/refusal.ts'
import { Slices } from '../runtime/slices.ts'
import type { ReadFile } from './api.ts'

type Bytes = AsyncIterable<Uint8Array>

/** A minutely diff, or a small tile, is read sooner than a thread starts. */
const SHORT_BYTES = 2 ** 22
const PIECE_BYTES = 2 ** 15

/** Reads a short file here, between other work, and leaves a long one to `inThread`. */
export function fileReader(zlib: Zlib, inThread: (bytes: Bytes, limit: number) => Promise<Base>): ReadFile {
  const here = { ...zlib, gunzip: (packed: Bytes) => spaced(zlib.gunzip(packed)) }
  return async (bytes, limit = MAP_LIMITS.unpackedBytes) => {
    const rest = joined(bytes)
    const head: Uint8Array[] = []
    let size = 0
    while (size <= SHORT_BYTES) {
      const { value, done } = await rest.next()
      if (done) break
      size += head[head.push(value) - 1].length
    }
    if (size === 0) throw invalidFile('The file is empty')
    // PBF starts with a zero, and holds many times more objects than XML of its length.
    if (size <= (head[0][0] === 0 ? PIECE_BYTES : SHORT_BYTES)) {
      try {
        return await readMap(spaced(head), here, {
          ...MAP_LIMITS,
          unpackedBytes: Math.min(limit, SHORT_BYTES),
        })
      } catch (error) {
        if (!(error instanceof Refusal) || error.status !== 413) throw error
      }
    }
    return inThread(joined(head, rest), limit)
  }
}

async function* joined(...sources: (Bytes | Iterable<Uint8Array>)[]): AsyncGenerator<Uint8Array> {
  for (const source of sources) yield* source
}

async function* spaced(chunks: Bytes | Iterable<Uint8Array>): Bytes {
  const slices = new Slices()
  for await (const chunk of chunks) {
    for (let at = 0; at < chunk.length; at += PIECE_BYTES) {
      yield chunk.subarray(at, at + PIECE_BYTES)
      if (slices.spent) await slices.next()
    }
  }
}
