import { z } from 'zod'
import { Refusal } from '../../shared/model/refusal.ts'
import type { Point } from '../../shared/panorama/camera-plane.ts'
import { intersect } from '../../shared/panorama/intersection.ts'
import { bearingOf, cameraFor, type View } from '../../shared/panorama/pose.ts'
import { type Route, readQuery, route, WORKSPACE } from '../../shared/protocol/route.ts'
import type { RecordFollowers } from '../runtime/follower.ts'
import type { Album, Upload } from './album.ts'
import { bearingQuery, locateBody } from './schemas.ts'

export function bearingRoutes(albums: RecordFollowers<Album>): Route[] {
  return [
    route({
      method: 'GET',
      path: `${WORKSPACE}/panoramas/:id/bearing`,
      summary: 'The compass bearing of a pixel of a view',
      role: 'viewer',
      query: bearingQuery,
      response: z.object({ bearing: z.number(), elevation: z.number() }),
      handle: ({ params, query }) =>
        albums.read(params.name, query.minSeq, ({ projection: album }) => ({
          json: bearingOfPixel(album.get(params.id), query),
        })),
    }),
    route({
      method: 'POST',
      path: `${WORKSPACE}/panoramas/locate`,
      summary: 'Where an object is that two panoramas show',
      role: 'viewer',
      query: readQuery,
      body: locateBody,
      response: z.object({
        lat: z.number(),
        lon: z.number(),
        distances: z.array(z.number()),
        angle: z.number(),
      }),
      handle: ({ params, query, body }) =>
        albums.read(params.name, query.minSeq, ({ projection: album }) => {
          const [first, second] = body.sightings.map((sighting) => {
            const upload = album.get(sighting.panorama)
            if (!upload.position) throw lacks(upload, 'position', 'lat and lon')
            return {
              ...upload.position,
              bearing: sighting.bearing ?? bearingOfPixel(upload, sighting).bearing,
            }
          })
          return { json: intersect(first, second) }
        }),
    }),
  ]
}

function bearingOfPixel(upload: Upload, view: View & Partial<Point>): ReturnType<typeof bearingOf> {
  const { heading } = upload.pose
  if (heading === null) throw lacks(upload, 'heading', 'heading')
  const { x = view.width / 2, y = view.height / 2 } = view
  return bearingOf(cameraFor(view, upload.pose).directionAt({ x, y }), { ...upload.pose, heading })
}

const lacks = ({ id }: Upload, what: string, parameters: string): Refusal =>
  new Refusal(`no-${what}`, `Panorama ${id} has no ${what}: upload it again with ${parameters} in the query`)
