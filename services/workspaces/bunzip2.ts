import bitIterator from 'unbzip2-stream/lib/bit_iterator.js'
import bzip2 from 'unbzip2-stream/lib/bzip2.js'
import { invalidFile } from '../../shared/formats/faults.ts'

/** More than a packed block can take. The decoder cannot wait for input half way through one. */
const BLOCK_BYTES = 2 ** 20
const CHUNK_BYTES = 2 ** 16

/**
 * Unpacks bzip2, of one stream or several, a block at a time. The package's own stream unpacks all that it has
 * been given at once, which for a megabyte of zeros is a terabyte, so its decoder is driven from here.
 */
export async function* bunzip2(chunks: AsyncIterable<Uint8Array>): AsyncGenerator<Uint8Array> {
  const waiting: Uint8Array[] = []
  let received = 0
  let bits: ReturnType<typeof bitIterator> | undefined
  let stream: { readonly room: Int32Array; checksum: number } | undefined

  function nextBlock(): Uint8Array[] {
    bits ??= bitIterator(() => waiting.shift())
    const full: Uint8Array[] = []
    let chunk = new Uint8Array(CHUNK_BYTES)
    let length = 0
    const put = (byte: number): void => {
      chunk[length++] = byte
      if (length < CHUNK_BYTES) return
      full.push(chunk)
      chunk = new Uint8Array(CHUNK_BYTES)
      length = 0
    }
    try {
      stream ??= { room: new Int32Array(100_000 * bzip2.header(bits)), checksum: 0 }
      const checksum = bzip2.decompress(bits, put, stream.room, stream.room.length, stream.checksum)
      stream = checksum === null ? undefined : { ...stream, checksum }
    } catch {
      throw invalidFile(`The bzip2 data is damaged or cut short near byte ${bits.bytesRead}`)
    }
    return [...full, chunk.subarray(0, length)]
  }

  for await (const chunk of chunks) {
    if (chunk.length > 0) waiting.push(chunk)
    received += chunk.length
    while (received - (bits?.bytesRead ?? 0) > BLOCK_BYTES) yield* nextBlock()
  }
  while (stream || received > (bits?.bytesRead ?? 0)) yield* nextBlock()
}
