import { z } from 'zod'
import { type Route, readQuery, route, WORKSPACE } from '../../shared/protocol/route.ts'
import type { RecordFollowers } from '../runtime/follower.ts'
import type { Context } from '../runtime/service.ts'
import type { Album } from './album.ts'
import { MAX_FILE_BYTES } from './image-file.ts'
import type { Queue } from './queue.ts'
import { removePanorama } from './removal.ts'
import { listQuery, panorama, uploadQuery } from './schemas.ts'
import type { Uploads } from './uploads.ts'

const withSeq = panorama.extend({ seq: z.number() })

export function albumRoutes(
  context: Context,
  albums: RecordFollowers<Album>,
  uploads: Uploads,
  queue: Queue,
): Route[] {
  return [
    route({
      method: 'POST',
      path: `${WORKSPACE}/panoramas`,
      summary: 'Upload an equirectangular JPEG, PNG or WebP, and queue it for tiling',
      role: 'editor',
      query: uploadQuery,
      upload: MAX_FILE_BYTES,
      response: withSeq,
      handle: ({ params: { name }, query, stream, user }) =>
        albums.read(name, 0, async (follower) => {
          const { id, created } = await uploads.take(follower, stream, user.name, query)
          const json = { seq: follower.seq, ...follower.projection.describe(id) }
          queue.wake(name)
          const location = `/v1/workspaces/${name}/panoramas/${id}`
          return { status: created ? 201 : 200, headers: { location }, json }
        }),
    }),
    route({
      method: 'GET',
      path: `${WORKSPACE}/panoramas`,
      summary: 'List the panoramas in a box, or all of them',
      role: 'viewer',
      query: listQuery,
      response: z.object({ seq: z.number(), panoramas: z.array(panorama), next: z.string().optional() }),
      handle: ({ params, query: { minSeq, bbox, after, limit } }) =>
        albums.read(params.name, minSeq, ({ projection: album }) => {
          const all = album.uploads()
          const found = all
            .slice(after === undefined ? 0 : all.indexOf(album.get(after)) + 1)
            .filter(({ position }) => !bbox || (position && bbox.containsPoint(position.lon, position.lat)))
          const panoramas = found.slice(0, limit).map(({ id }) => album.describe(id))
          const next = found.length > limit ? found[limit - 1].id : undefined
          return { json: { seq: album.seq, panoramas, next } }
        }),
    }),
    route({
      method: 'GET',
      path: `${WORKSPACE}/panoramas/:id`,
      summary: "A panorama's status, position and pose",
      role: 'viewer',
      query: readQuery,
      response: withSeq,
      handle: ({ params, query }) =>
        albums.read(params.name, query.minSeq, ({ projection: album }) => ({
          json: { seq: album.seq, ...album.describe(params.id) },
        })),
    }),
    route({
      method: 'DELETE',
      path: `${WORKSPACE}/panoramas/:id`,
      summary: 'Remove a panorama and its files for good, as its uploader or an admin',
      role: 'editor',
      response: z.object({ seq: z.number() }),
      handle: ({ params: { name, id }, user }) =>
        albums.read(name, undefined, async (follower) => {
          await removePanorama(context, follower, id, user).finally(() => queue.wake(name))
          return { json: { seq: follower.seq } }
        }),
    }),
  ]
}
