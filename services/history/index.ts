import { z } from 'zod'
import { isId } from '../../shared/model/id.ts'
import { Refusal } from '../../shared/model/refusal.ts'
import { countParam, readQuery, route, WORKSPACE } from '../../shared/protocol/route.ts'
import { Followers } from '../runtime/follower.ts'
import type { Context, Service } from '../runtime/service.ts'
import { revert, revertRequest } from './revert.ts'
import { Versions } from './versions.ts'

const MAX_VERSIONS = 1000

export function createHistory(context: Context): Service {
  const followers = new Followers(context, 'history', Versions.load)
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
      handle: ({ params: { name, id }, query }) =>
        followers.read(name, query.minSeq, async ({ state, projection, seq }) => {
          const imported = isId(id) ? state.base.get(id) : undefined
          if (!imported && !projection.has(id)) {
            throw new Refusal('not-found', `There has never been an object ${id.slice(0, 40)} here`, {
              status: 404,
            })
          }
          const base = imported ? { ...imported, meta: state.base.meta(id) } : null
          return { json: { seq, id, base, ...(await projection.of(id, query.after, query.limit)) } }
        }),
    }),
    route({
      method: 'POST',
      path: `${WORKSPACE}/revert`,
      summary: "Take back one event, or one author's events in a range, sparing later work",
      role: 'editor',
      body: revertRequest,
      handle: async ({ params, body, user }) => ({
        json: await revert(context, params.name, user.name, body),
      }),
    }),
  ]
  return { routes, close: () => followers.close() }
}
