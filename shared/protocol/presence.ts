import type { Json } from './event.ts'

/** One person's cursor, selection and the like. `client` and `clock` are those of Yjs awareness. */
export interface Presence {
  readonly client: number
  readonly clock: number
  /** From the connection's token, so it cannot be forged. */
  readonly user: string
  /** Null once they have gone. */
  readonly state: { readonly [key: string]: Json | undefined } | null
}

/** One connection's place in a workspace's presence. */
export interface Seat {
  /** Ignores a stale clock and another connection's client. Throws a `Refusal` past the limits. */
  set(client: number, clock: number, state: Presence['state']): void
  leave(): void
}

export interface Presences {
  /**
   * The listener hears who is there, then coalesced changes, its own included. All listeners get the same
   * array, so an encoding of it can be shared.
   */
  join(workspace: string, user: string, listener: (changed: readonly Presence[]) => void): Seat
}
