import type { BaseBuilder } from '../../base/builder.ts'
import { invalidFile, Malformed } from '../faults.ts'
import { joinBytes } from '../text.ts'
import { BlockReader, listsOf } from './block-reader.ts'
import { BLOB, BLOB_HEADER, BOX, HEADER, REQUIRED_FEATURES } from './fields.ts'
import { PlainReader } from './plain-reader.ts'
import { Cursor } from './protobuf.ts'

/** The format's own limits. */
const MAX_HEADER_BYTES = 64 * 1024
const MAX_BLOCK_BYTES = 32 * 1024 * 1024
const FEATURES = new Set([...REQUIRED_FEATURES, 'HistoricalInformation'])
const OTHER_COMPRESSIONS: Record<number, string> = { 4: 'LZMA', 5: 'bzip2', 6: 'LZ4', 7: 'Zstandard' }

/** Undoes zlib. Throws if the result would be longer than `size`. */
export type Inflate = (bytes: Uint8Array, size: number) => Uint8Array

/** Takes a PBF file piece by piece, and holds one block at a time. */
export class PbfReader {
  readonly #builder: BaseBuilder
  readonly #inflate: Inflate
  readonly #afterBlock: (unpackedBytes: number) => void
  readonly #steps = this.#blocks()
  #wanted = this.#steps.next().value
  #chunks: Uint8Array[] = []
  #held = 0
  #taken = 0
  #blockStart = 0
  #plain: PlainReader | undefined

  constructor(builder: BaseBuilder, inflate: Inflate, afterBlock: (unpackedBytes: number) => void) {
    this.#builder = builder
    this.#inflate = inflate
    this.#afterBlock = afterBlock
  }

  write(chunk: Uint8Array): void {
    this.#chunks.push(chunk)
    this.#held += chunk.length
    while (this.#held >= this.#wanted) {
      const bytes = this.#chunks.length === 1 ? this.#chunks[0] : joinBytes(this.#chunks)
      this.#chunks = [bytes.subarray(this.#wanted)]
      this.#held -= this.#wanted
      this.#taken += this.#wanted
      try {
        this.#wanted = this.#steps.next(bytes.subarray(0, this.#wanted)).value
      } catch (error) {
        throw error instanceof Malformed ? invalidFile(error.message, { byte: this.#blockStart }) : error
      }
    }
  }

  end(): void {
    if (this.#taken + this.#held === this.#blockStart) return
    throw invalidFile('the file ends in the middle of it', { byte: this.#blockStart })
  }

  /** Yields how many bytes it wants next, and is given them. */
  *#blocks(): Generator<number, never, Uint8Array> {
    for (;;) {
      const headerSize = (yield 4).reduce((size, byte) => size * 256 + byte, 0)
      if (headerSize > MAX_HEADER_BYTES) throw new Malformed(`its header claims ${headerSize} bytes`)
      const { type, size } = readBlobHeader(yield headerSize)
      const blob = yield size
      if (type === 'OSMHeader') readHeader(this.#unpack(blob), this.#builder)
      else if (type === 'OSMData') {
        const block = this.#unpack(blob)
        this.#plain ??= new PlainReader(this.#builder)
        new BlockReader(this.#builder, block).read(this.#plain)
        this.#afterBlock(block.length)
      } else if (!/^[\w.:-]+$/.test(type) || type.startsWith('OSM'))
        throw new Malformed('its type is damaged')
      this.#blockStart = this.#taken
    }
  }

  #unpack(bytes: Uint8Array): Uint8Array {
    let size = MAX_BLOCK_BYTES
    let packed: Uint8Array | undefined
    for (const blob = new Cursor(bytes); blob.more; ) {
      const field = blob.field()
      if (field === BLOB.raw) return blob.bytes()
      if (field === BLOB.rawSize) size = Math.min(size, blob.unsigned())
      else if (field === BLOB.zlib) packed = blob.bytes()
      else if (field in OTHER_COMPRESSIONS) {
        throw new Malformed(
          `it is packed with ${OTHER_COMPRESSIONS[field]}. Write the file with zlib, as is usual`,
        )
      } else blob.skip()
    }
    if (!packed) throw new Malformed('it has no data')
    try {
      return this.#inflate(packed, size)
    } catch {
      throw new Malformed('its compressed data is damaged, or unpacks to more than it may')
    }
  }
}

function readBlobHeader(bytes: Uint8Array): { type: string; size: number } {
  const found = { type: '', size: 0 }
  for (const header = new Cursor(bytes); header.more; ) {
    const field = header.field()
    if (field === BLOB_HEADER.type) found.type = header.text()
    else if (field === BLOB_HEADER.size) found.size = header.unsigned()
    else header.skip()
  }
  if (found.size > MAX_BLOCK_BYTES) throw new Malformed(`it claims ${found.size} bytes`)
  return found
}

function readHeader(bytes: Uint8Array, builder: BaseBuilder): void {
  for (const header = new Cursor(bytes); header.more; ) {
    const field = header.field()
    if (field === HEADER.box) {
      const box = listsOf(header.nested())
      const [west, south, east, north] = Object.values(BOX).map((side) =>
        box(side).more ? box(side).signed() / 1e9 : Number.NaN,
      )
      builder.addBounds([west, south, east, north])
    } else if (field !== HEADER.required) header.skip()
    else {
      const feature = header.text()
      if (!FEATURES.has(feature))
        throw new Malformed(`it needs the unknown feature "${feature.slice(0, 80)}"`)
    }
  }
}
