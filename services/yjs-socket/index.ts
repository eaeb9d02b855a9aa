import { epochName } from '../../shared/protocol/epoch.ts'
import type { Presences } from '../../shared/protocol/presence.ts'
import { countParam, type SocketRoute } from '../../shared/protocol/route.ts'
import type { Context, Service } from '../runtime/service.ts'
import { WorkspaceCache } from '../runtime/workspace-cache.ts'
import type { Place } from './peer.ts'
import { Room } from './room.ts'
import { SdkPeer } from './sdk-peer.ts'
import { StockPeer } from './stock-peer.ts'

/** The y-websocket endpoint. */
export function createYjsSocket(context: Context, presences: Presences): Service {
  const { writer, logger } = context
  const rooms = new WorkspaceCache(context, async (name, evict) => {
    const log = await context.log.open(name)
    try {
      return new Room(log, await writer.overlay(name), writer, (err) => {
        logger.error({ err, service: 'sync', workspace: name }, 'stopped following the log')
        evict()
      })
    } catch (error) {
      await log.close()
      throw error
    }
  })
  const socket: SocketRoute = {
    path: '/v1/yjs/:name',
    async open(socket, { params, query, user }) {
      const { value: room, release } = await rooms.hold(params.name)
      const fault = (err: unknown): void => logger.error({ err, workspace: params.name }, 'sync fault')
      const place: Place = { socket, user, room, writer, presences, release, fault }
      if (query.sdk === undefined) return new StockPeer(place).enter()
      try {
        // It may have heard of a compaction before this server has.
        if (query.workspace && query.workspace !== epochName(room.log.id, room.epoch)) await room.reach()
      } catch (error) {
        release()
        throw error
      }
      return new SdkPeer(place, {
        after: countParam.safeParse(query.after).data,
        workspace: query.workspace,
      }).enter()
    },
  }
  return { routes: [], sockets: [socket], close: () => rooms.close() }
}
