import type { Presences } from '../../shared/protocol/presence.ts'
import type { Bus } from '../runtime/coordination.ts'

/** Carries the name of a workspace that somebody has joined, or is moving about in. */
export const VISITED_TOPIC = 'visited'
export const VISIT_MS = 1000

/** The log tells only of edits. This is how plugins, on whichever server, learn that a workspace is in use. */
export function announcingVisits(presences: Presences, bus: Bus): Presences {
  const announced = new Set<string>()
  const announce = (workspace: string): void => {
    if (announced.has(workspace)) return
    announced.add(workspace)
    setTimeout(() => announced.delete(workspace), VISIT_MS).unref()
    bus.publish(VISITED_TOPIC, workspace)
  }
  return {
    join(workspace, user, listener) {
      const seat = presences.join(workspace, user, listener)
      announce(workspace)
      return {
        set(client, clock, state) {
          seat.set(client, clock, state)
          announce(workspace)
        },
        leave: () => seat.leave(),
      }
    },
  }
}
