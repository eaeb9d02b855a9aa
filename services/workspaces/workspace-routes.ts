import { z } from 'zod'
import { MAP_LIMITS } from '../../shared/formats/read.ts'
import type { Remark } from '../../shared/formats/remarks.ts'
import { geoJsonSchema } from '../../shared/protocol/objects.ts'
import { countParam, type Route, readQuery, route, WORKSPACE } from '../../shared/protocol/route.ts'
import type { Followers } from '../runtime/follower.ts'
import type { Context } from '../runtime/service.ts'
import { exportFormat, exportReply } from './export.ts'
import { importStream } from './import.ts'
import { listedSchema, listWorkspaces } from './listing.ts'
import { readOptions, remarksSchema } from './read-file.ts'
import { stateAt } from './state-at.ts'
import type { Summary } from './summary.ts'

const summary = z.object({
  name: z.string(),
  seq: z.int(),
  counts: z.object({ nodes: z.int(), ways: z.int(), relations: z.int() }),
  bbox: z.array(z.number()).length(4).nullable(),
})

export function workspaceRoutes({ log, logger }: Context, followers: Followers<Summary>): Route[] {
  return [
    route({
      method: 'GET',
      path: '/v1/workspaces',
      summary: 'List the workspaces that the caller may open',
      role: 'viewer',
      response: z.object({ workspaces: z.array(listedSchema) }),
      async handle({ user }) {
        const covered = (name: string): boolean =>
          user.workspaces.includes('*') || user.workspaces.includes(name)
        return { json: { workspaces: await listWorkspaces(log, covered) } }
      },
    }),
    route({
      method: 'PUT',
      path: WORKSPACE,
      summary:
        'Create a workspace from a file (OSM, Overpass, GeoJSON, CSV or GPX, packed or not), or from nothing',
      role: 'admin',
      upload: MAP_LIMITS.unpackedBytes,
      query: readOptions,
      response: summary.extend({ remarks: remarksSchema.optional() }),
      async handle({ params: { name }, query, stream, limit, user }) {
        const remarks: Remark[] = []
        const base = await importStream(log, name, stream, limit, {
          ...query,
          onRemark: (remark) => remarks.push(remark),
        })
        logger.info({ workspace: name, user: user.name }, 'created')
        // Its first reader is about to come, and a follower keeps the base in memory until then.
        await followers.read(name, 0, () => undefined)
        return {
          status: 201,
          json: {
            name,
            seq: 0,
            counts: base.counts,
            bbox: base.bbox,
            ...(remarks.length > 0 && { remarks }),
          },
        }
      },
    }),
    route({
      method: 'GET',
      path: WORKSPACE,
      summary: 'Count the objects of a workspace, and give the box round them',
      role: 'viewer',
      query: readQuery,
      response: summary,
      handle: ({ params: { name }, query }) =>
        followers.read(name, query.minSeq, ({ projection }) => ({ json: { name, ...projection.toJSON() } })),
    }),
    route({
      method: 'DELETE',
      path: WORKSPACE,
      summary: 'Remove a workspace and its history for good',
      role: 'admin',
      async handle({ params: { name }, user }) {
        await log.remove(name)
        logger.info({ workspace: name, user: user.name }, 'removed')
        return { status: 204, json: null }
      },
    }),
    route({
      method: 'GET',
      path: `${WORKSPACE}/export`,
      summary: 'Download the map, or its changes as an osmChange, now or as of a seq',
      role: 'viewer',
      query: readQuery.extend({
        format: exportFormat.default('osm'),
        at: countParam.optional(),
        ids: z.literal('positive').optional(),
      }),
      geoJson: geoJsonSchema,
      handle: ({ params: { name }, query: { format, at, ids, minSeq } }) =>
        followers.read(name, minSeq, async (follower) => {
          if (at !== undefined && at > follower.seq) await follower.reach()
          const now = at === undefined || at === follower.state.seq
          return exportReply(name, now ? follower.state : await stateAt(follower, at), format, ids)
        }),
    }),
  ]
}
