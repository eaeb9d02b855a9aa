import type { Event } from '../../shared/protocol/event.ts'
import type { ServerMessage } from '../../shared/protocol/live.ts'

/** The events' notices as messages, each with the users it concerns. */
export function* noticesOf(events: readonly Event[]): Generator<{ users: Set<string>; text: string }> {
  for (const { seq, actor, notices } of events) {
    for (const notice of notices) {
      const users = new Set([actor, notice.author, notice.winner ?? actor])
      yield { users, text: JSON.stringify({ type: 'notice', seq, notice } satisfies ServerMessage) }
    }
  }
}
