import { constants, createGunzip, inflateSync } from 'node:zlib'
import { invalidFile } from '../../shared/formats/faults.ts'
import type { Zlib } from '../../shared/formats/read.ts'

export const zlib: Zlib = {
  inflate(bytes, size) {
    // One chunk for all of it spares joining many. The size is only a claim, so the chunk is held to what is likely.
    const chunkSize = Math.max(constants.Z_DEFAULT_CHUNK, Math.min(size + 1, 8 * bytes.length))
    return inflateSync(bytes, { maxOutputLength: size, chunkSize })
  },

  async *gunzip(chunks) {
    const { pipeline, Readable } = await import('node:stream')
    const gunzip = createGunzip({ chunkSize: 2 ** 16 })
    try {
      // An error on either side destroys `gunzip`, and so comes out of reading it.
      yield* pipeline(Readable.from(chunks, { objectMode: false }), gunzip, () => {})
    } catch (error) {
      if (!(error instanceof Error && 'code' in error && String(error.code).startsWith('Z_'))) throw error
      throw invalidFile(`The gzip data is damaged near byte ${gunzip.bytesWritten}: ${error.message}`)
    }
  },

  async *bunzip2(chunks) {
    yield* (await import('./bunzip2.ts')).bunzip2(chunks)
  },

  async *unzip(chunks, leftOut) {
    yield* (await import('./unzip.ts')).unzip(chunks, leftOut)
  },
}
