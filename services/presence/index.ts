import { randomUUID } from 'node:crypto'
import type { Presences } from '../../shared/protocol/presence.ts'
import type { Bus } from '../runtime/coordination.ts'
import { Room } from './room.ts'

/** Who is in each workspace, on this server and the others of the bus. Nothing is stored. */
export function createPresences(bus: Bus): Presences & { close(): void } {
  const server = randomUUID()
  const rooms = new Map<string, Room>()
  return {
    join(workspace, user, listener) {
      const room = rooms.get(workspace) ?? new Room(bus, workspace, server, () => rooms.delete(workspace))
      rooms.set(workspace, room)
      return room.join(user, listener)
    },
    close() {
      for (const room of rooms.values()) room.close()
    },
  }
}
