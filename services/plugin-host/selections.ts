import { type Id, isId } from '../../shared/model/id.ts'
import type { Selection } from '../../shared/plugin/index.ts'
import type { Presence } from '../../shared/protocol/presence.ts'

/** Turns presence into changes of selection. A slow plugin hears only each client's latest. */
export class Selections {
  readonly #present = new Map<number, string>()
  readonly #waiting = new Map<number, Selection>()
  readonly #tell: (selection: Selection) => Promise<void>
  #telling = false

  /** `tell` must not reject. */
  constructor(tell: (selection: Selection) => Promise<void>) {
    this.#tell = tell
  }

  get anyonePresent(): boolean {
    return this.#present.size > 0
  }

  hear(presences: readonly Presence[]): void {
    for (const { client, user, state } of presences) {
      const given: unknown[] = Array.isArray(state?.selection) ? state.selection : []
      const ids = given.filter((id): id is Id => typeof id === 'string' && isId(id))
      if (ids.join() !== (this.#present.get(client) ?? '')) this.#waiting.set(client, { user, client, ids })
      if (state) this.#present.set(client, ids.join())
      else this.#present.delete(client)
    }
    if (!this.#telling) void this.#drain()
  }

  async #drain(): Promise<void> {
    this.#telling = true
    for (const [client, selection] of this.#waiting) {
      this.#waiting.delete(client)
      await this.#tell(selection)
    }
    this.#telling = false
  }
}
