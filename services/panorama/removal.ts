import { Refusal } from '../../shared/model/refusal.ts'
import type { User } from '../../shared/protocol/route.ts'
import type { RecordFollower } from '../runtime/follower.ts'
import type { Context } from '../runtime/service.ts'
import { type Album, jobOf, outcomeKey, type TilingOutcome, uploadKey } from './album.ts'

const REMOVED: TilingOutcome = { format: 1, removed: true }

/** Takes a panorama out of the album. Its files go at once or, if it is being tiled, when the tiler lets go. */
export async function removePanorama(
  context: Context,
  follower: RecordFollower<Album>,
  id: string,
  user: User,
): Promise<void> {
  const album = follower.projection
  const upload = album.get(id)
  // Unlike an edit of the map, this cannot be reverted.
  if (user.role !== 'admin' && user.name !== upload.author) {
    const message = `Only ${upload.author}, who uploaded this panorama, or an admin can remove it`
    throw new Refusal('not-uploader', message, { status: 403 })
  }
  // The mark leads a worker to the files if this server dies.
  await album.store.mark(id)
  try {
    const { seq } = await context.writer.submit(album.name, {
      actor: user.name,
      commands: [],
      kind: 'panorama-removed',
      records: { [uploadKey(id)]: null, [outcomeKey(id)]: REMOVED },
      expect: { [uploadKey(id)]: upload },
    })
    await follower.reach(seq)
  } catch (error) {
    if (!(error instanceof Refusal && error.code === 'record-changed')) throw error
    await follower.reach()
    return removePanorama(context, follower, id, user)
  }
  album.announceRemoval(upload)
  // A worker may have cleared the first mark meanwhile, as that of a finished panorama.
  if (!(await erasePanorama(context, follower, id))) await album.store.mark(id)
}

/** Deletes the files of a removed panorama, after which it can be uploaded anew. False if another worker has it. */
export async function erasePanorama(
  context: Context,
  follower: RecordFollower<Album>,
  id: string,
): Promise<boolean> {
  const album = follower.projection
  const lease = await context.leases.acquire(jobOf(follower.log, id))
  if (!lease) return false
  try {
    await follower.reach()
    if (!album.outcome(id)?.removed) return true
    await album.store.discard(id)
    await album.store.unmark(id)
    const { seq } = await context.writer.submit(album.name, {
      actor: 'wayloom',
      commands: [],
      kind: 'panorama-erased',
      records: { [outcomeKey(id)]: null },
      expect: { [outcomeKey(id)]: REMOVED },
    })
    await follower.reach(seq)
    return true
  } finally {
    await lease.release()
  }
}
