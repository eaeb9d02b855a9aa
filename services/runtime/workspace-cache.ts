import { Refusal } from '../../shared/model/refusal.ts'
import type { Context } from './service.ts'

export interface Loaded {
  close(): void | Promise<void>
}

export interface Hold<T> {
  readonly value: T
  release(): void
}

interface Slot<T> {
  readonly loading: Promise<T>
  holds: number
  /** Calls of `use` whose work has yet to start. */
  waiting: number
  /** Set once it has loaded. */
  value?: T
  timer?: NodeJS.Timeout
}

/**
 * What a service keeps in memory for each workspace: loaded on first use, closed once nobody has held it
 * for a while. A load waits for the close before it, so the two never overlap.
 */
export class WorkspaceCache<T extends Loaded> {
  readonly #slots = new Map<string, Slot<T>>()
  readonly #closing = new Map<string, Promise<void>>()
  readonly #context: Pick<Context, 'log' | 'logger' | 'idleMs'>
  readonly #load: (name: string, evict: () => void) => Promise<T>
  readonly #unwatch: () => void
  #closed = false

  /** `evict` is for an entry that has failed: it is closed, held or not, and the next use loads afresh. */
  constructor(
    context: Pick<Context, 'log' | 'logger' | 'idleMs'>,
    load: (name: string, evict: () => void) => Promise<T>,
  ) {
    this.#context = context
    this.#load = load
    this.#unwatch = context.log.watch((name, what) => {
      if (what === 'removed') void this.evict(name)
    })
  }

  get names(): string[] {
    return [...this.#slots.keys()]
  }

  async hold(name: string): Promise<Hold<T>> {
    if (this.#closed) throw new Refusal('shutting-down', 'The server is shutting down', { status: 503 })
    const slot = this.#slots.get(name) ?? this.#open(name)
    slot.holds++
    const value = await slot.loading
    slot.value = value
    let held = true
    const release = (): void => {
      if (held && --slot.holds === 0) this.#rest(name, slot)
      held = false
    }
    return { value, release }
  }

  async use<Result>(name: string, work: (value: T) => Result | Promise<Result>): Promise<Result> {
    const holding = this.hold(name)
    const slot = this.#slots.get(name)
    if (slot) slot.waiting++
    const { value, release } = await holding
    if (slot) slot.waiting--
    try {
      return await work(value)
    } finally {
      release()
    }
  }

  /**
   * A cheaper `use`, for an entry whose own `close` waits for the work that it was given, and so needs no hold. Work
   * starts at once if the entry is loaded and no earlier call is waiting, so calls still start in their order.
   */
  hand<Result>(name: string, work: (value: T) => Promise<Result>): Promise<Result> {
    const slot = this.#slots.get(name)
    if (slot?.value === undefined || slot.waiting > 0) return this.use(name, work)
    slot.timer?.refresh()
    return work(slot.value)
  }

  evict(name: string): Promise<void> {
    const slot = this.#slots.get(name)
    if (slot) this.#drop(name, slot)
    return this.#closing.get(name) ?? Promise.resolve()
  }

  async close(): Promise<void> {
    this.#closed = true
    this.#unwatch()
    for (const [name, slot] of this.#slots) this.#drop(name, slot)
    await Promise.all(this.#closing.values())
  }

  #open(name: string): Slot<T> {
    const evict = (): void => this.#drop(name, slot)
    const loading = Promise.resolve(this.#closing.get(name)).then(() => this.#load(name, evict))
    const slot: Slot<T> = { loading, holds: 0, waiting: 0 }
    this.#slots.set(name, slot)
    loading.catch(evict)
    return slot
  }

  #rest(name: string, slot: Slot<T>): void {
    if (this.#slots.get(name) !== slot) return
    if (slot.timer) slot.timer.refresh()
    else
      slot.timer = setTimeout(() => slot.holds === 0 && this.#drop(name, slot), this.#context.idleMs).unref()
  }

  #drop(name: string, slot: Slot<T>): void {
    if (this.#slots.get(name) !== slot) return
    this.#slots.delete(name)
    clearTimeout(slot.timer)
    const closing = slot.loading
      .then(
        (value) => value.close(),
        () => undefined,
      )
      .catch((err: unknown) => this.#context.logger.error({ err, workspace: name }, 'could not unload'))
      .then(() => {
        if (this.#closing.get(name) === closing) this.#closing.delete(name)
      })
    this.#closing.set(name, closing)
  }
}
