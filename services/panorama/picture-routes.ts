import { z } from 'zod'
import { Refusal } from '../../shared/model/refusal.ts'
import { cubeFor, tilePath, tilesInView } from '../../shared/panorama/cube.ts'
import { pannellumConfig } from '../../shared/panorama/pannellum.ts'
import { cameraFor } from '../../shared/panorama/pose.ts'
import { originOf } from '../../shared/protocol/origin.ts'
import { type Route, readQuery, route, WORKSPACE } from '../../shared/protocol/route.ts'
import type { RecordFollowers } from '../runtime/follower.ts'
import type { Album } from './album.ts'
import type { ImageWorker } from './image-worker/index.ts'
import { viewQuery } from './schemas.ts'

/** Private, since a shared cache would hand the picture to callers with no token. */
const IMMUTABLE = { 'cache-control': 'private, max-age=31536000, immutable' }
const TILE_PATH = /^\d\/[frblud]\d\d?_\d\d?\.jpg$/

export function pictureRoutes(albums: RecordFollowers<Album>, imageWorker: ImageWorker): Route[] {
  return [
    route({
      method: 'GET',
      path: `${WORKSPACE}/panoramas/:id/config`,
      summary: 'The configuration that Pannellum needs to show a panorama',
      role: 'viewer',
      response: z.looseObject({
        type: z.literal('multires'),
        multiRes: z.looseObject({ basePath: z.string(), path: z.string(), maxLevel: z.int() }),
      }),
      query: readQuery,
      handle: ({ params: { name, id }, query, headers }) =>
        albums.read(name, query.minSeq, ({ projection: album }) => ({
          json: pannellumConfig(
            album.ready(id),
            `${originOf(headers)}/v1/workspaces/${name}/panoramas/${id}/tiles`,
          ),
        })),
    }),
    route({
      method: 'GET',
      path: `${WORKSPACE}/panoramas/:id/tiles/:level/:file`,
      summary: 'A tile of the cube, such as 1/f0_0.jpg',
      role: 'viewer',
      handle: ({ params: { name, id, level, file } }) =>
        albums.read(name, 0, async (follower) => {
          const album = follower.projection
          if (!album.outcome(id)) await follower.reach()
          album.ready(id)
          const path = `${level}/${file}`
          const body = TILE_PATH.test(path) && (await album.store.tile(id, path))
          if (body) return { type: 'image/jpeg', headers: IMMUTABLE, body }
          throw new Refusal('tile-not-found', `Panorama ${id} has no tile ${path.slice(0, 40)}`, {
            status: 404,
          })
        }),
    }),
    route({
      method: 'GET',
      path: `${WORKSPACE}/panoramas/:id/view`,
      summary: 'A perspective picture of a panorama',
      role: 'viewer',
      query: viewQuery,
      handle: ({ params: { name, id }, query: { minSeq, format, ...view }, signal, user }) =>
        albums.read(name, minSeq, async ({ projection: album }) => {
          const { sphere, pose } = album.ready(id)
          const cube = cubeFor(sphere.width)
          const tiles = tilesInView(cube, cameraFor(view, pose))
          const files = album.store.tiles(id, tiles.map(tilePath))
          const body = await imageWorker.run({ type: 'view', cube, pose, view, format, tiles }, files, {
            signal,
            lane: `${name} ${user.name}`,
          })
          return { type: `image/${format}`, headers: IMMUTABLE, body }
        }),
    }),
    route({
      method: 'GET',
      path: `${WORKSPACE}/panoramas/:id/image`,
      summary: 'The file as it was uploaded',
      role: 'viewer',
      query: readQuery,
      handle: ({ params: { name, id }, query }) =>
        albums.read(name, query.minSeq, ({ projection: album }) => {
          const { bytes, type } = album.get(id)
          async function* body(): AsyncGenerator<Uint8Array> {
            const { value, release } = await albums.hold(name)
            try {
              yield* value.projection.store.image(id, bytes)
            } finally {
              release()
            }
          }
          return { type, headers: { ...IMMUTABLE, 'content-length': String(bytes) }, body: body() }
        }),
    }),
  ]
}
