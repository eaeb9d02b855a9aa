import { z } from 'zod'
import { changeSchema, featureSchema } from '../../shared/protocol/objects.ts'
import { noticeSchema } from '../../shared/protocol/receipts.ts'
import { countParam, readQuery, route, WORKSPACE } from '../../shared/protocol/route.ts'
import { Followers, type FollowOptions, type Project } from '../runtime/follower.ts'
import { jsonStream } from '../runtime/json-list.ts'
import type { Context, Service } from '../runtime/service.ts'
import { EventIndex } from './event-index.ts'
import { historyJson, type Indexes } from './replies.ts'
import { revert, revertRequest } from './revert.ts'

export { foundEventsJson, type Indexes } from './replies.ts'

const MAX_VERSIONS = 1000

const version = z.object({
  seq: z.int(),
  time: z.string(),
  actor: z.string(),
  comment: z.string().optional(),
  before: featureSchema.nullable(),
  after: featureSchema.nullable(),
})

/**
 * The index of each workspace's events, which `/events`, history and review share. With `options.checkpoints` it
 * catches up at each checkpoint, so that a first query after months does not wait for months of events.
 */
export function createIndexes(context: Context, options: FollowOptions): Indexes {
  const load: Project<EventIndex> = (state, log) =>
    EventIndex.load(state, log, (err) => context.logger.warn({ err, workspace: log.name }, 'index not saved'))
  return new Followers(context, 'history', load, options)
}

export function createHistory(context: Context, indexes: Indexes): Service {
  const routes = [
    route({
      method: 'GET',
      path: `${WORKSPACE}/features/:id/history`,
      summary: 'An object as it was imported, and every event that changed it, oldest first',
      role: 'viewer',
      query: readQuery.extend({
        after: countParam.default(0),
        limit: countParam.pipe(z.number().min(1).max(MAX_VERSIONS)).default(MAX_VERSIONS),
      }),
      response: z.object({
        seq: z.int(),
        id: z.string(),
        base: featureSchema.nullable(),
        versions: z.array(version),
        next: z.int().optional(),
      }),
      handle: ({ params, query }) => jsonStream(historyJson(indexes, context.log, params, query)),
    }),
    route({
      method: 'POST',
      path: `${WORKSPACE}/revert`,
      summary: "Take back some events, or one author's events in a range, sparing later work",
      role: 'editor',
      body: revertRequest,
      response: z.object({
        seq: z.int(),
        reverts: z.array(
          z.looseObject({
            of: z.int(),
            seq: z.int(),
            changes: z.array(changeSchema),
            notices: z.array(noticeSchema),
          }),
        ),
      }),
      handle: ({ params, body, user }) => revert(context, indexes, params.name, user.name, body),
    }),
  ]
  return { routes, close: async () => {} }
}
