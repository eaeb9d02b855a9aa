import type { Event } from '../../shared/protocol/event.ts'
import type { ServerMessage } from '../../shared/protocol/live.ts'

export type Noticed = Pick<Event, 'seq' | 'actor' | 'notices'>

/** The events' notices as messages, each with the users it concerns. With `only`, those of that user. */
export function* noticesOf(
  events: readonly Noticed[],
  only?: string,
): Generator<{ users: Set<string>; text: string }> {
  for (const { seq, actor, notices } of events) {
    for (const notice of notices) {
      const users = [actor, notice.author, notice.winner ?? actor]
      if (only !== undefined && !users.includes(only)) continue
      const text = JSON.stringify({ type: 'notice', seq, notice } satisfies ServerMessage)
      yield { users: new Set(users), text }
    }
  }
}
