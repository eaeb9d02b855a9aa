import { crc32 } from 'node:zlib'
import { z } from 'zod'
import { Refusal } from '../../shared/model/refusal.ts'
import { Slices } from '../runtime/slices.ts'

/**
 * A backup is the line `wayloom-backup 2` and then frames. A frame is four 32-bit big-endian numbers (the
 * lengths of its label and its body, the CRC-32 of those two numbers, and that of the label and body), its
 * label in JSON, and its body.
 */
const FORMAT = 2
/** Format 1 has the same frames, with commits of format 1 in them. */
const READABLE = [1, FORMAT]
const SIGNATURE = 'wayloom-backup '
const PREFIX_BYTES = 16
/** A large body is summed and sent in parts, with room for other work in between. */
const PART_BYTES = 1 << 20
const MAX_LABEL_BYTES = 4096
const MAX_BODY_BYTES = 2 ** 31 - 1

const label = z.discriminatedUnion('kind', [
  z.object({ kind: z.literal('blob'), key: z.string().min(1).max(1000) }),
  z.object({ kind: z.literal('commit') }),
  z.object({ kind: z.literal('end'), seq: z.int().min(0) }),
])

export type Label = z.infer<typeof label>

export interface Frame {
  readonly label: Label
  readonly body: Uint8Array
}

export function invalidBackup(why: string): Refusal {
  return new Refusal('invalid-backup', `This backup cannot be read: ${why}`, { status: 400 })
}

export async function* writeFrames(frames: AsyncIterable<Frame>): AsyncGenerator<Uint8Array> {
  let signature = `${SIGNATURE}${FORMAT}\n`
  for await (const { label, body } of frames) {
    const json = Buffer.from(JSON.stringify(label))
    const prefix = Buffer.alloc(PREFIX_BYTES)
    prefix.writeUInt32BE(json.length, 0)
    prefix.writeUInt32BE(body.length, 4)
    prefix.writeUInt32BE(crc32(prefix.subarray(0, 8)), 8)
    prefix.writeUInt32BE(await checksum(json, body), 12)
    yield Buffer.concat([Buffer.from(signature), prefix, json])
    for (let at = 0; at < body.length; at += PART_BYTES) yield body.subarray(at, at + PART_BYTES)
    signature = ''
  }
}

/** Ends only if the `end` frame was the last thing in the file. */
export async function* readFrames(chunks: AsyncIterable<Uint8Array>): AsyncGenerator<Frame> {
  const input = new Input(chunks)
  try {
    const first = (await input.upTo(SIGNATURE.length + 2)).toString('latin1')
    if (!first.startsWith(SIGNATURE)) throw invalidBackup('it is not a file that wayloom backup wrote')
    if (!READABLE.some((format) => first === `${SIGNATURE}${format}\n`)) {
      throw invalidBackup(`it is not in format ${READABLE.join(' or ')}, which this Wayloom reads`)
    }
    for (let ended = false; !ended; ) {
      const frame = await readFrame(input)
      ended = frame.label.kind === 'end'
      yield frame
    }
    if ((await input.upTo(1)).length > 0) throw invalidBackup('something follows its end')
  } finally {
    await input.close()
  }
}

async function readFrame(input: Input): Promise<Frame> {
  const broken = invalidBackup(`it is damaged in the part that starts at byte ${input.offset}`)
  const prefix = await input.exactly(PREFIX_BYTES)
  const [labelBytes, bodyBytes, lengthsCrc, crc] = [0, 4, 8, 12].map((at) => prefix.readUInt32BE(at))
  if (lengthsCrc !== crc32(prefix.subarray(0, 8))) throw broken
  if (labelBytes > MAX_LABEL_BYTES || bodyBytes > MAX_BODY_BYTES) throw broken
  const json = await input.exactly(labelBytes)
  const body = await input.exactly(bodyBytes)
  if (crc !== (await checksum(json, body))) throw broken
  try {
    return { label: label.parse(JSON.parse(json.toString())), body }
  } catch {
    throw broken
  }
}

async function checksum(json: Uint8Array, body: Uint8Array): Promise<number> {
  const slices = new Slices('backups')
  let crc = crc32(json)
  for (let at = 0; at < body.length; at += PART_BYTES) {
    crc = crc32(body.subarray(at, at + PART_BYTES), crc)
    if (slices.spent) await slices.next()
  }
  return crc
}

/** Takes bytes by count, and holds only what has really arrived, whatever a length claims. */
class Input {
  offset = 0
  readonly #chunks: AsyncIterator<Uint8Array>
  #rest: Uint8Array = new Uint8Array()

  constructor(chunks: AsyncIterable<Uint8Array>) {
    this.#chunks = chunks[Symbol.asyncIterator]()
  }

  async upTo(count: number): Promise<Buffer> {
    const parts: Uint8Array[] = []
    for (let lacking = count; lacking > 0; ) {
      if (this.#rest.length === 0) {
        const { done, value } = await this.#chunks.next()
        if (done) break
        this.#rest = value
      }
      const part = this.#rest.subarray(0, lacking)
      parts.push(part)
      this.#rest = this.#rest.subarray(part.length)
      this.offset += part.length
      lacking -= part.length
    }
    return Buffer.concat(parts)
  }

  async exactly(count: number): Promise<Buffer> {
    const bytes = await this.upTo(count)
    if (bytes.length < count) throw invalidBackup(`it is cut short at byte ${this.offset}`)
    return bytes
  }

  async close(): Promise<void> {
    await this.#chunks.return?.()
  }
}
