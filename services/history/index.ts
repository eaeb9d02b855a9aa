import { z } from 'zod'
import { SEGMENT_EVENTS } from '../../shared/history/segment.ts'
import { countParam, readQuery, route, WORKSPACE } from '../../shared/protocol/route.ts'
import { Followers } from '../runtime/follower.ts'
import { jsonStream } from '../runtime/json-list.ts'
import type { Context, Service } from '../runtime/service.ts'
import { EventIndex } from './event-index.ts'
import { historyJson, type Indexes } from './replies.ts'
import { revert, revertRequest } from './revert.ts'

export { foundEventsJson, type Indexes } from './replies.ts'

const MAX_VERSIONS = 1000
const KEEP_UP_MS = 2000

const object = z.looseObject({})
const version = z.object({
  seq: z.int(),
  time: z.string(),
  actor: z.string(),
  comment: z.string().optional(),
  before: object.nullable(),
  after: object.nullable(),
})

/** The index of each workspace's events, which `/events`, history and review share. */
export function createIndexes(context: Context): Indexes {
  return new Followers(
    context,
    'history',
    (state, log) =>
      EventIndex.load(state, log, (err) =>
        context.logger.warn({ err, workspace: log.name }, 'index not saved'),
      ),
    { checkpoints: true },
  )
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
        base: object.nullable(),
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
          z.looseObject({ of: z.int(), seq: z.int(), changes: z.array(object), notices: z.array(object) }),
        ),
      }),
      handle: ({ params, body, user }) => revert(context, indexes, params.name, user.name, body),
    }),
  ]
  const stop = keepUp(context, indexes)
  return { routes, close: async () => stop() }
}

/** Indexes workspaces while they are edited, so that a first query after months does not wait for all of that. */
function keepUp({ log, logger }: Context, indexes: Indexes): () => void {
  const due = new Map<string, NodeJS.Timeout>()
  const load = async (name: string): Promise<void> => {
    const workspace = await log.open(name)
    const head = await workspace.head().finally(() => workspace.close())
    if (head >= SEGMENT_EVENTS) await indexes.read(name, 0, () => undefined)
  }
  const unwatch = log.watch((name, what) => {
    if (what !== 'appended' || due.has(name)) return
    const run = (): void =>
      void load(name)
        .catch((err: unknown) => logger.debug({ err, workspace: name }, 'not indexed'))
        .finally(() => due.delete(name))
    due.set(name, setTimeout(run, KEEP_UP_MS).unref())
  })
  return () => {
    unwatch()
    for (const timer of due.values()) clearTimeout(timer)
  }
}
