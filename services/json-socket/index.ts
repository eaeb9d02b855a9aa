import { Refusal } from '../../shared/model/refusal.ts'
import type { Presences } from '../../shared/protocol/presence.ts'
import type { SocketRoute } from '../../shared/protocol/route.ts'
import type { IndexedMap } from '../../shared/spatial/index.ts'
import type { Follower, Followers } from '../runtime/follower.ts'
import type { Context, Service } from '../runtime/service.ts'
import { Connection } from './connection.ts'
import { Hub } from './hub.ts'

/** The JSON socket, for clients with no Yjs. */
export function createJsonSocket(
  context: Context,
  maps: Followers<IndexedMap>,
  presences: Presences,
): Service {
  const hubs = new Map<Follower<IndexedMap>, Hub>()
  const unwatch = context.log.watch((name, what) => {
    if (what !== 'removed') return
    for (const [{ log }, hub] of hubs) {
      if (log.name === name) hub.closeAll(4404, `workspace-not-found: Workspace ${name} was removed`)
    }
  })

  const socket: SocketRoute = {
    path: '/v1/live/:name',
    async open(socket, { params, user }) {
      const { value: follower, release } = await maps.hold(params.name)
      if (follower.projection.closed) {
        release()
        throw new Refusal('workspace-unavailable', `Workspace ${params.name} was closed`, { status: 503 })
      }
      const hub = hubs.get(follower) ?? new Hub(context, presences, follower, () => hubs.delete(follower))
      hubs.set(follower, hub)
      return new Connection(hub, socket, user, release)
    },
  }

  return {
    routes: [],
    sockets: [socket],
    async close() {
      unwatch()
      for (const hub of hubs.values()) hub.closeAll(1012, 'shutting-down: The server is shutting down')
    },
  }
}
