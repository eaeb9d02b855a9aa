import { createHash } from 'node:crypto'
import { isDeepStrictEqual } from 'node:util'
import { Refusal } from '../../shared/model/refusal.ts'
import { compass } from '../../shared/panorama/direction.ts'
import type { Photo } from '../../shared/panorama/photo.ts'
import type { RecordFollower } from '../runtime/follower.ts'
import type { Context } from '../runtime/service.ts'
import { type Album, outcomeKey, type Upload, uploadKey } from './album.ts'
import { checkSignature, MAX_FILE_BYTES } from './image-file.ts'
import type { ImageWorker } from './image-worker/index.ts'
import { erasePanorama } from './removal.ts'
import type { Placement } from './schemas.ts'
import { PART_BYTES } from './store.ts'

/** The most memory that all uploads under way on one server may take. */
const MAX_HELD_BYTES = 2 * MAX_FILE_BYTES

interface Received {
  readonly id: string
  readonly bytes: number
  readonly parts: readonly Uint8Array[]
}

/** Takes photos in. An event is written only once all that it refers to is on disk. */
export class Uploads {
  readonly #context: Context
  readonly #imageWorker: ImageWorker
  #held = 0

  constructor(context: Context, imageWorker: ImageWorker) {
    this.#context = context
    this.#imageWorker = imageWorker
  }

  async take(
    follower: RecordFollower<Album>,
    stream: AsyncIterable<Uint8Array>,
    author: string,
    placement: Placement,
  ): Promise<{ id: string; created: boolean }> {
    let held = 0
    const hold = (): void => {
      if (this.#held + PART_BYTES > MAX_HELD_BYTES)
        throw new Refusal('panoramas-busy', 'Too many photos are being uploaded at once', { status: 429 })
      held += PART_BYTES
      this.#held += PART_BYTES
    }
    try {
      const file = await receive(stream, hold)
      return { id: file.id, created: await this.#record(follower, file, author, placement) }
    } finally {
      this.#held -= held
    }
  }

  /** A file that is there already changes only by a new placement, or by being queued again if it had failed. */
  async #record(
    follower: RecordFollower<Album>,
    file: Received,
    actor: string,
    placement: Placement,
  ): Promise<boolean> {
    const { id, bytes, parts } = file
    const album = follower.projection
    await follower.reach()
    if (album.outcome(id)?.removed && !(await erasePanorama(this.#context, follower, id))) {
      const message = 'This photo is still being removed. Upload it again in a moment'
      throw new Refusal('panoramas-busy', message, { status: 429 })
    }
    const before = album.find(id)
    const outcome = album.outcome(id)
    const photo = before ?? (await this.#imageWorker.run({ type: 'inspect' }, parts))
    const uploaded = new Date().toISOString()
    const upload: Upload = { format: 1, id, bytes, author: actor, uploaded, ...placed(photo, placement) }
    if (!before || outcome?.error) {
      await album.store.mark(id)
      await album.store.putImage(id, parts)
    } else if (isDeepStrictEqual(upload, before)) return false

    try {
      const { seq } = await this.#context.writer.submit(album.name, {
        actor,
        commands: [],
        kind: 'panorama',
        records: { [uploadKey(id)]: upload, ...(outcome?.error && { [outcomeKey(id)]: null }) },
        expect: { [uploadKey(id)]: before ?? null, [outcomeKey(id)]: outcome ?? null },
      })
      await follower.reach(seq)
    } catch (error) {
      // The same file has just come from someone else, or has been tiled or removed.
      if (error instanceof Refusal && error.code === 'record-changed')
        return this.#record(follower, file, actor, placement)
      throw error
    }
    album.announce(id, { before })
    return !before
  }
}

function placed(photo: Photo, { lat, lon, heading }: Placement): Photo {
  return {
    ...photo,
    // Adding 0 turns -0 into the 0 that would come back from the log.
    position: lat === undefined || lon === undefined ? photo.position : { lat: lat + 0, lon: lon + 0 },
    pose: heading === undefined ? photo.pose : { ...photo.pose, heading: compass(heading) + 0 },
  }
}

/** Calls `hold` before it takes the memory for each part. */
async function receive(stream: AsyncIterable<Uint8Array>, hold: () => void): Promise<Received> {
  const hash = createHash('sha256')
  const parts: Uint8Array[] = []
  let bytes = 0
  for await (const chunk of stream) {
    hash.update(chunk)
    for (let taken = 0; taken < chunk.length; ) {
      const at = bytes % PART_BYTES
      if (at === 0) {
        if (parts.length === 1) checkSignature(parts[0])
        hold()
        parts.push(new Uint8Array(PART_BYTES))
      }
      const piece = chunk.subarray(taken, taken + PART_BYTES - at)
      parts[parts.length - 1].set(piece, at)
      taken += piece.length
      bytes += piece.length
    }
  }
  const trimmed = parts.map((part, index) => part.subarray(0, bytes - index * PART_BYTES))
  checkSignature(trimmed[0] ?? new Uint8Array())
  return { id: hash.digest('hex'), bytes, parts: trimmed }
}
