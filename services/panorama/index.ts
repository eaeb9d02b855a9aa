import { RecordFollowers } from '../runtime/follower.ts'
import type { Context, Service } from '../runtime/service.ts'
import { Album } from './album.ts'
import { albumRoutes } from './album-routes.ts'
import { bearingRoutes } from './bearing-routes.ts'
import { ImageWorker } from './image-worker/index.ts'
import { pictureRoutes } from './picture-routes.ts'
import { Queue } from './queue.ts'
import { Uploads } from './uploads.ts'

export function createPanoramas(context: Context): Service {
  const albums = new RecordFollowers(context, 'panorama', (state, log) => new Album(state, log, context.bus))
  const queue = new Queue(context, albums)
  // Inspects uploads and paints views. Callers wait for those, so they do not share the tiling queue's worker.
  const imageWorker = new ImageWorker({ niceness: 5, idleMs: 30_000 })
  return {
    routes: [
      ...albumRoutes(context, albums, new Uploads(context, imageWorker), queue),
      ...pictureRoutes(albums, imageWorker),
      ...bearingRoutes(albums),
    ],
    async close() {
      await Promise.all([queue.close(), imageWorker.close()])
      await albums.close()
    },
  }
}
