import { Refusal } from '../../shared/model/refusal.ts'
import { cubeFor, tileCount } from '../../shared/panorama/cube.ts'
import type { RecordFollower } from '../runtime/follower.ts'
import type { Context } from '../runtime/service.ts'
import { type Album, jobOf, outcomeKey, type TilingOutcome } from './album.ts'
import type { ImageWorker } from './image-worker/index.ts'

const ATTEMPTS = 3
const PROGRESS_STEPS = 10

/**
 * Tiles a queued panorama and writes its closing event. False if another worker has it. If it rejects, the
 * panorama is still queued.
 */
export async function tilePanorama(
  context: Context,
  imageWorker: ImageWorker,
  follower: RecordFollower<Album>,
  id: string,
): Promise<boolean> {
  const album = follower.projection
  const lease = await context.leases.acquire(jobOf(follower.log, id))
  if (!lease) return false
  try {
    // The last holder of the lease may have finished it.
    await follower.reach()
    if (album.outcome(id) || !album.find(id)) return true
    const started = performance.now()
    const outcome = await attempt(imageWorker, album, id, lease.lost)
    context.metrics.observe('panorama_tiling', (performance.now() - started) / 1000)
    const { seq } = await context.writer.submit(album.name, {
      actor: 'wayloom',
      commands: [],
      kind: outcome.error ? 'panorama-failed' : 'panorama-ready',
      records: { [outcomeKey(id)]: outcome },
      // The fence against a worker that lost its lease without noticing.
      expect: { [outcomeKey(id)]: null },
    })
    await follower.reach(seq)
    album.announce(id)
    return true
  } catch (error) {
    // Another worker has finished it, or it has been removed.
    if (error instanceof Refusal && ['record-changed', 'panorama-not-found'].includes(error.code)) return true
    throw error
  } finally {
    await lease.release()
  }
}

async function attempt(
  imageWorker: ImageWorker,
  album: Album,
  id: string,
  signal: AbortSignal,
): Promise<TilingOutcome> {
  for (let left = ATTEMPTS - 1; ; left--) {
    try {
      await storeTiles(imageWorker, album, id, signal)
      return { format: 1 }
    } catch (error) {
      if (!(error instanceof Refusal)) throw error
      const { code, message } = error
      if (code === 'darkroom-failed' && left > 0) continue
      // Trouble with storage or the lease is no fault of the photo's.
      if (!['darkroom-failed', 'image-damaged', 'panorama-damaged'].includes(code)) throw error
      return { format: 1, error: { code, message } }
    }
  }
}

async function storeTiles(
  imageWorker: ImageWorker,
  album: Album,
  id: string,
  signal: AbortSignal,
): Promise<void> {
  const { sphere, bytes } = album.get(id)
  const count = tileCount(cubeFor(sphere.width))
  let stored = 0
  async function onTile(path: string, jpeg: Uint8Array): Promise<void> {
    await album.store.putTile(id, path, jpeg)
    if (++stored < count && stored % Math.ceil(count / PROGRESS_STEPS) === 0)
      album.announce(id, { progress: Math.floor((100 * stored) / count) / 100 })
  }
  await imageWorker.run({ type: 'tile', sphere }, album.store.image(id, bytes), { onTile, signal })
}
