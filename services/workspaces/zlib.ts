import { pipeline, Readable } from 'node:stream'
import { createGunzip, inflateSync } from 'node:zlib'
import { invalidFile } from '../../shared/formats/faults.ts'
import type { Zlib } from '../../shared/formats/read.ts'

export const zlib: Zlib = {
  inflate: (bytes, size) => inflateSync(bytes, { maxOutputLength: size }),

  async *gunzip(chunks) {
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
