import { Refusal } from '../../shared/model/refusal.ts'
import type { WorkspaceLog } from '../log/log.ts'
import { withLog } from '../log/with-log.ts'
import type { Lease } from '../runtime/coordination.ts'
import { VISIT_MS } from './activity.ts'
import { Delivery, pause } from './delivery.ts'
import type { HostDependencies } from './host-dependencies.ts'
import { actorOf } from './host-methods.ts'
import type { Instance } from './instance.ts'
import { Selections } from './selections.ts'
import { loadCheckpoint } from './stored.ts'

/** How often a checkpoint is saved, and a server that stands by asks for the lease. */
const TICK_MS = 1000

export const jobOf = (plugin: string, workspace: string): string => `plugin/${plugin}/${workspace}`

/** One plugin's work on a workspace while that is in use. The server with the lease does it, and others stand by. */
export class WorkspaceRunner {
  readonly done: Promise<void>
  readonly #dependencies: HostDependencies
  readonly #plugin: Instance
  readonly #name: string
  readonly #ending = new AbortController()
  #usedAt = performance.now()

  /**
   * `over` is called when the runner stops, synchronously after its last check for idleness, so no `use` is lost in
   * between.
   */
  constructor(dependencies: HostDependencies, plugin: Instance, name: string, over: () => void) {
    this.#dependencies = dependencies
    this.#plugin = plugin
    this.#name = name
    this.done = this.#run(over)
  }

  use(): void {
    this.#usedAt = performance.now()
  }

  end(): Promise<void> {
    this.#ending.abort()
    return this.done
  }

  get #idle(): boolean {
    return performance.now() - this.#usedAt > Math.max(this.#dependencies.context.idleMs, 1.5 * VISIT_MS)
  }

  async #run(over: () => void): Promise<void> {
    const { log, leases } = this.#dependencies.context
    const { signal } = this.#ending
    while (!signal.aborted) {
      try {
        const lease = await leases.acquire(jobOf(this.#plugin.id, this.#name))
        if (lease)
          await withLog(log, this.#name, (opened) => this.#serve(opened, lease)).finally(() =>
            lease.release(),
          )
        if (
          this.#idle &&
          !(await withLog(log, this.#name, (opened) => isBehind(opened, this.#plugin))) &&
          this.#idle
        )
          break
      } catch (error) {
        if (error instanceof Refusal && error.code === 'workspace-not-found') break
        this.#complain(error)
      }
      await pause(TICK_MS, signal)
    }
    over()
  }

  async #serve(log: WorkspaceLog, lease: Lease): Promise<void> {
    const [plugin, name] = [this.#plugin, this.#name]
    const { presences, context } = this.#dependencies
    const broken = new AbortController()
    const signal = AbortSignal.any([this.#ending.signal, lease.lost, broken.signal])
    const complain = (error: unknown): void => this.#complain(error)
    await plugin.hook('opened', name)
    const selections = new Selections((selection) =>
      plugin.hook('selection', name, selection).catch(complain),
    )
    const seat = plugin.hearsOfVisits
      ? presences.join(name, actorOf(plugin.id), (changed) => selections.hear(changed))
      : undefined
    const delivery = plugin.listens ? new Delivery(this.#dependencies, plugin, log) : undefined
    let lag = 0
    const stopGauge = context.metrics.gauge('service_lag_events', { service: actorOf(plugin.id) }, () => lag)
    try {
      await delivery?.start((error) => broken.abort(complain(error)))
      while (!signal.aborted && (!this.#idle || lag > 0 || selections.anyonePresent)) {
        await pause(TICK_MS, signal)
        if (!delivery || signal.aborted) continue
        await delivery.save().catch(complain)
        lag = Math.max(0, (await log.head()) - delivery.handled)
      }
    } finally {
      stopGauge()
      seat?.leave()
      await delivery?.stop()
      if (!lease.lost.aborted) await delivery?.save().catch(complain)
      await plugin.hook('closed', name).catch(complain)
    }
  }

  #complain(err: unknown): void {
    if (err instanceof Refusal && ['plugin-stopped', 'workspace-not-found'].includes(err.code)) return
    this.#plugin.logger.error({ err, workspace: this.#name }, 'delivery was interrupted')
  }
}

export async function isBehind(log: WorkspaceLog, { id, listens }: Instance): Promise<boolean> {
  return listens && ((await loadCheckpoint(log, id)) ?? 0) < (await log.head())
}
