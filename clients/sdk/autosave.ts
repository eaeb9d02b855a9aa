import * as Y from 'yjs'
import type { Areas } from './areas.ts'
import type { Cache, StoredBase, StoredOverlay } from './cache.ts'
import type { Confirmed } from './confirmed.ts'
import type { Outbox } from './outbox.ts'

const LEAST_PAUSE_MS = 2000

export interface Kept {
  readonly hello: Pick<StoredOverlay, 'workspace' | 'user' | 'role'> | undefined
  readonly confirmed: Confirmed
  readonly areas: Areas
  readonly outbox: Outbox
}

/** Copies the confirmed map to storage now and then, so that it is there after a reload with no server. */
export class Autosave {
  readonly #cache: Cache
  readonly #current: () => Kept
  readonly #failed: (error: unknown) => void
  #timer: ReturnType<typeof setTimeout> | undefined
  #pause = LEAST_PAUSE_MS
  #baseKept = ''

  constructor(cache: Cache, current: () => Kept, failed: (error: unknown) => void) {
    this.#cache = cache
    this.#current = current
    this.#failed = failed
  }

  changed(): void {
    this.#timer ??= setTimeout(() => this.flush(), this.#pause)
  }

  async flush(): Promise<void> {
    if (this.#timer === undefined) return
    clearTimeout(this.#timer)
    this.#timer = undefined
    const { hello, confirmed, areas, outbox } = this.#current()
    if (!hello) return
    const started = performance.now()
    const { workspace, user, role } = hello
    const mark = `${workspace} ${confirmed.base.size} ${areas.loaded.length}`
    const base = (): StoredBase => ({
      workspace,
      areas: areas.loaded.map((area) => area.toArray()),
      features: [...confirmed.base.values()],
    })
    const overlay = {
      workspace,
      user,
      role,
      seq: confirmed.seq,
      update: Y.encodeStateAsUpdate(confirmed.doc),
    }
    const saved = this.#cache.saveMap(
      overlay,
      mark === this.#baseKept ? undefined : base(),
      outbox.held.splice(0),
    )
    // However large the map, copying it takes a small share of the page's time.
    this.#pause = Math.max(LEAST_PAUSE_MS, 50 * (performance.now() - started))
    await saved.then(() => {
      this.#baseKept = mark
    }, this.#failed)
  }
}
