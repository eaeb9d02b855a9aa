import type { Presence } from '../../shared/protocol/presence.ts'
import type { Listeners, Peer } from './events.ts'

/** Everyone else in the workspace. */
export class Peers {
  readonly #listeners: Listeners
  readonly #peers = new Map<number, Peer>()

  constructor(listeners: Listeners) {
    this.#listeners = listeners
  }

  get all(): Peer[] {
    return [...this.#peers.values()]
  }

  /** `own` is this client's id, whose presence the server sends back too. */
  take(presences: readonly Presence[], own: number): void {
    const others = presences.filter(({ client }) => client !== own)
    for (const { client, user, state } of others) {
      if (state) this.#peers.set(client, { client, user, state })
      else this.#peers.delete(client)
    }
    if (others.length > 0) this.#listeners.emit('presence', this.all)
  }

  clear(): void {
    if (this.#peers.size === 0) return
    this.#peers.clear()
    this.#listeners.emit('presence', [])
  }
}
