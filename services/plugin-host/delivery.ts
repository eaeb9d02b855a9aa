import { setTimeout as delay } from 'node:timers/promises'
import { SerialQueue } from '../../shared/concurrency/serial-queue.ts'
import { BBox } from '../../shared/geometry/bbox.ts'
import type { Event } from '../../shared/protocol/event.ts'
import type { WorkspaceLog } from '../log/log.ts'
import { reason } from '../log/refusals.ts'
import { batchJson, type Wanted } from './batch.ts'
import { compileFilters } from './filters.ts'
import type { HostDependencies } from './host-dependencies.ts'
import { actorOf } from './host-methods.ts'
import type { Instance } from './instance.ts'
import { loadCheckpoint, saveCheckpoint } from './stored.ts'

/** Each batch wakes a process, so under load fewer and larger ones cost less. */
const GATHER_MS = 50
const FIRST_RETRY_MS = 250
const LAST_RETRY_MS = 60_000

/** Ends early, and quietly, if the signal fires. */
export const pause = (ms: number, signal: AbortSignal): Promise<void> =>
  delay(ms, undefined, { signal }).catch(() => undefined)

/** One workspace's events on their way to one plugin, from its checkpoint on. */
export class Delivery {
  readonly #dependencies: HostDependencies
  readonly #plugin: Instance
  readonly #log: WorkspaceLog
  readonly #pick: ReturnType<typeof compileFilters>
  readonly #stopping = new AbortController()
  /** Handling and saving take turns, so `onCheckpoint` never runs in the middle of an event. */
  readonly #queue = new SerialQueue()
  #unfollow: (() => void) | undefined
  #handled = 0
  #saved = 0

  constructor(dependencies: HostDependencies, plugin: Instance, log: WorkspaceLog) {
    this.#dependencies = dependencies
    this.#plugin = plugin
    this.#log = log
    this.#pick = compileFilters(plugin.declarations.filters, actorOf(plugin.id))
  }

  get handled(): number {
    return this.#handled
  }

  async start(failed: (error: unknown) => void): Promise<void> {
    const saved = await loadCheckpoint(this.#log, this.#plugin.id)
    // So that a server which runs the plugin for the first time does not take this workspace for an old one.
    if (saved === undefined) await saveCheckpoint(this.#log, this.#plugin.id, 0)
    this.#handled = this.#saved = saved ?? 0
    this.#unfollow = this.#log.follow(this.#handled, (events) => this.#take(events), failed)
  }

  /** Lets the batch in hand end. */
  async stop(): Promise<void> {
    this.#stopping.abort()
    this.#unfollow?.()
    await this.#queue.drained
    this.#plugin.warn(this.#log.name, undefined)
  }

  save(): Promise<void> {
    return this.#queue.run(async () => {
      const seq = this.#handled
      if (seq === this.#saved) return
      await this.#plugin.hook('checkpoint', this.#log.name)
      await saveCheckpoint(this.#log, this.#plugin.id, seq)
      this.#saved = seq
    })
  }

  async #take(events: readonly Event[]): Promise<void> {
    const { signal } = this.#stopping
    const { name } = this.#log
    const last = events[events.length - 1].seq
    this.#plugin.loops.see(name, events)
    const wanted = this.#plugin.declarations.filters.some(({ bbox }) => bbox)
      ? await this.#dependencies.maps.read(name, last, ({ projection }) =>
          this.#pick(events, (id) => projection.index.boxOf(id)),
        )
      : this.#pick(events, () => BBox.EMPTY)
    await this.#send(wanted)
    if (signal.aborted) return
    this.#handled = last
    await pause(GATHER_MS, signal)
  }

  async #send(wanted: readonly Wanted[]): Promise<void> {
    const { signal } = this.#stopping
    const { name } = this.#log
    let wait = 0
    for (let at = 0; at < wanted.length && !signal.aborted; ) {
      const { handled, retry } = await this.#queue.run(async () => {
        if (signal.aborted) return { handled: 0, retry: undefined }
        const outcome = await this.#plugin.process.channel.callWithJson(
          'events',
          batchJson(this.#log, wanted, at),
        )
        if (outcome.handled > 0) this.#handled = wanted[at + outcome.handled - 1][0].seq
        return outcome
      })
      at += handled
      if (handled > 0 && wait > 0) {
        wait = 0
        this.#plugin.warn(name, undefined)
      }
      if (retry === undefined) continue
      wait = Math.min(LAST_RETRY_MS, 2 * wait || FIRST_RETRY_MS)
      this.#plugin.warn(name, `Event ${wanted[at][0].seq} of ${name} will be tried again: ${reason(retry)}`)
      await pause(wait, signal)
    }
  }
}
