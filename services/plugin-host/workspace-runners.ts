import { existsSync } from 'node:fs'
import { join } from 'node:path'
import { Refusal } from '../../shared/model/refusal.ts'
import type { WorkspaceLog } from '../log/log.ts'
import { withLog } from '../log/with-log.ts'
import { VISITED_TOPIC } from './activity.ts'
import type { HostDependencies } from './host-dependencies.ts'
import type { Instance } from './instance.ts'
import { writeJson } from './package/json-file.ts'
import { loadCheckpoint, saveCheckpoint } from './stored.ts'
import { isBehind, jobOf, WorkspaceRunner } from './workspace-runner.ts'

/**
 * How often all workspaces are checked for events to deliver. The log's notifications can be lost, as while NATS is
 * away.
 */
const SWEEP_MS = 300_000

/** Keeps a plugin at work on each workspace that is in use, or where it has events to catch up on. */
export class WorkspaceRunners {
  readonly #dependencies: HostDependencies
  readonly #plugin: Instance
  readonly #current = new Map<string, WorkspaceRunner>()
  readonly #unfinished = new Set<WorkspaceRunner>()
  readonly #stops: (() => void)[] = []
  #sweeping: Promise<void> | undefined
  #stopped = false

  constructor(dependencies: HostDependencies, plugin: Instance) {
    this.#dependencies = dependencies
    this.#plugin = plugin
  }

  async start(): Promise<void> {
    const { log, bus } = this.#dependencies.context
    const { listens } = this.#plugin
    if (listens) await this.#passOverHistory()
    if (this.#stopped || (!listens && !this.#plugin.hearsOfVisits)) return
    this.#stops.push(log.watch((name, what) => (what === 'removed' ? this.#drop(name) : this.#use(name))))
    if (this.#plugin.hearsOfVisits)
      this.#stops.push(bus.subscribe(VISITED_TOPIC, (name) => this.#use(String(name))))
    if (!listens) return
    const timer = setInterval(() => this.#sweep(), SWEEP_MS).unref()
    this.#stops.push(() => clearInterval(timer))
    this.#sweep()
  }

  async stop(): Promise<void> {
    this.#stopped = true
    for (const stop of this.#stops.splice(0)) stop()
    await Promise.all([this.#sweeping, ...[...this.#unfinished].map((runner) => runner.end())])
  }

  #use(name: string): void {
    const known = this.#current.get(name)
    known?.use()
    if (known || this.#stopped) return
    const runner = new WorkspaceRunner(this.#dependencies, this.#plugin, name, () => {
      this.#unfinished.delete(runner)
      if (this.#current.get(name) === runner) this.#current.delete(name)
    })
    this.#current.set(name, runner)
    this.#unfinished.add(runner)
  }

  #drop(name: string): void {
    void this.#current.get(name)?.end()
    this.#current.delete(name)
  }

  #sweep(): void {
    this.#sweeping = this.#eachWorkspace(async (log) => {
      if (await isBehind(log, this.#plugin)) this.#use(log.name)
    }).catch((err: unknown) => this.#plugin.logger.error({ err }, 'could not look for events to catch up on'))
  }

  /** At its very first start a plugin begins at each head. After that, a workspace with no checkpoint is a new one. */
  async #passOverHistory(): Promise<void> {
    const { id, manifest } = this.#plugin
    const mark = join(this.#dependencies.data, 'plugin-state', `${id}.json`)
    if (manifest.replay || existsSync(mark)) return
    await this.#eachWorkspace(async (log) => {
      const lease = await this.#dependencies.context.leases.acquire(jobOf(id, log.name))
      try {
        if (lease && (await loadCheckpoint(log, id)) === undefined)
          await saveCheckpoint(log, id, await log.head())
      } finally {
        await lease?.release()
      }
    })
    if (!this.#stopped) await writeJson(mark, { format: 1, firstStarted: new Date().toISOString() })
  }

  async #eachWorkspace(work: (log: WorkspaceLog) => Promise<void>): Promise<void> {
    const { log } = this.#dependencies.context
    for (const name of await log.list()) {
      if (this.#stopped) return
      await withLog(log, name, work).catch((err: unknown) => {
        // One workspace that is gone or damaged must not keep the plugin from the others.
        if (!(err instanceof Refusal && err.code.startsWith('workspace-'))) throw err
        this.#plugin.logger.warn({ err, workspace: name }, 'passed over a workspace')
      })
    }
  }
}
