import { SerialQueue } from '../../shared/concurrency/serial-queue.ts'
import { reason } from '../log/refusals.ts'
import { Contributions } from './contributions.ts'
import { Faults } from './faults.ts'
import { Guards } from './guards.ts'
import type { HostDependencies } from './host-dependencies.ts'
import { Instance } from './instance.ts'
import { checkSettings } from './package/manifest.ts'
import { type Choices, isEnabled, readChoices } from './repository/choices.ts'
import { findPlugins, type Installed } from './repository/runtime.ts'
import { WorkspaceRunners } from './workspace-runners.ts'

export interface Status {
  readonly installed: Installed
  readonly state: 'running' | 'starting' | 'disabled'
  /** Why it is disabled, unless that is by choice. */
  readonly reason?: string
  readonly warning?: string
  /** Whether it runs and has an event handler. */
  readonly listens?: boolean
}

interface Run {
  readonly instance: Instance
  readonly runners: WorkspaceRunners
  readonly stamp: string
  /** Its contributions are in force from `contributing`, and it gets events from `started`. */
  phase: 'loading' | 'contributing' | 'started'
}

/** Starts and stops plugins until what runs is what the runtime folder and the operator's choices say. */
export class Host {
  readonly contributions: Contributions
  readonly #dependencies: HostDependencies
  readonly #runs = new Map<string, Run>()
  readonly #guards: Guards
  readonly #faults = new Faults()
  /** The ids whose last manifest that could be read says `failClosed`. */
  readonly #failClosed = new Set<string>()
  #installed: readonly Installed[] = []
  #choices: Choices = new Map()
  readonly #queue = new SerialQueue()
  #closed = false

  constructor(dependencies: HostDependencies) {
    this.#dependencies = dependencies
    this.contributions = new Contributions(dependencies)
    this.#guards = new Guards(dependencies)
  }

  get choices(): Choices {
    return this.#choices
  }

  /** In load order. */
  list(): Status[] {
    return this.#installed.map((installed) => {
      const run = this.#runs.get(installed.id)
      if (run?.phase === 'started' && run.stamp === this.#stampOf(installed))
        return { installed, state: 'running', warning: run.instance.warning, listens: run.instance.listens }
      if (this.#shouldRun(installed)) return { installed, state: 'starting' }
      const reason = isEnabled(installed, this.#choices) ? this.#obstacleTo(installed) : undefined
      return { installed, state: 'disabled', reason }
    })
  }

  /** Reads the folder again, and calls `read` before it starts or stops anything. If reading fails, nothing changes. */
  refresh(read: () => void): Promise<void> {
    return this.#queue.run(async () => {
      const { folder, serverVersion, context } = this.#dependencies
      const known = new Set(this.#installed.map(({ problem }) => problem))
      ;[this.#installed, this.#choices] = await Promise.all([
        findPlugins(folder, serverVersion),
        readChoices(folder),
      ])
      for (const { id, problem } of this.#installed)
        if (problem && !known.has(problem))
          context.logger.error({ plugin: id, reason: problem }, 'the plugin cannot be loaded')
      for (const { id, manifest } of this.#installed)
        if (manifest) this.#failClosed[manifest.failClosed ? 'add' : 'delete'](id)
      read()
      await this.#settle()
    })
  }

  /** Handlers end first, so their last edits are guarded. The server gives up its workspaces before a guard stops. */
  close(): Promise<void> {
    this.#closed = true
    this.#faults.close()
    for (const { phase, instance } of this.#runs.values())
      if (phase === 'loading') void instance.process.end()
    return this.#queue.run(async () => {
      const runs = [...this.#runs.values()].reverse()
      await Promise.all(runs.map(({ runners }) => runners.stop()))
      for (const run of runs) {
        if (run.instance.hasGuard || this.#failClosed.has(run.instance.id)) {
          await this.#dependencies.ownership.resign()
          this.#guards.close()
        }
        await this.#stop(run)
      }
    })
  }

  #find(id: string): Installed | undefined {
    return this.#installed.find((installed) => installed.id === id)
  }

  /**
   * A text that changes with a plugin's files and settings, and with those of its requirements. A change restarts
   * the plugin.
   */
  #stampOf({ id, path, stamp, manifest, problem }: Installed): string {
    const required = problem
      ? []
      : Object.keys(manifest?.requires ?? {}).flatMap((other) => this.#find(other) ?? [])
    return [
      path,
      stamp,
      JSON.stringify(this.#choices.get(id)),
      ...required.map((other) => this.#stampOf(other)),
    ].join()
  }

  #obstacleTo(installed: Installed): string | undefined {
    if (installed.problem) return installed.problem
    const fault = this.#faults.of(installed.id, this.#stampOf(installed))
    if (fault) return fault.why
    const off = Object.keys(installed.manifest?.requires ?? {}).find((id) => !this.#shouldRun(this.#find(id)))
    return off && `${installed.id} requires ${off}, which is disabled`
  }

  #shouldRun(installed: Installed | undefined): installed is Installed {
    return !this.#closed && !!installed && isEnabled(installed, this.#choices) && !this.#obstacleTo(installed)
  }

  async #settle(): Promise<void> {
    if (this.#closed) return
    const stale = [...this.#runs.values()].filter(({ instance, stamp }) => {
      const installed = this.#find(instance.id)
      return !this.#shouldRun(installed) || this.#stampOf(installed) !== stamp
    })
    const starting = this.#installed.filter(
      (installed) =>
        this.#shouldRun(installed) && this.#runs.get(installed.id)?.stamp !== this.#stampOf(installed),
    )
    const lastGuard = starting.findLast(
      ({ id }) => this.#failClosed.has(id) || this.#runs.get(id)?.instance.hasGuard,
    )
    // Handlers may be waiting for edits of their own, so those end before edits are held.
    await Promise.all(stale.map(({ runners }) => runners.stop()))
    const release = lastGuard && this.#guards.hold()
    for (const run of stale.reverse()) await this.#stop(run)
    this.#useGuards()
    for (const installed of starting) {
      if (this.#shouldRun(installed)) await this.#start(installed)
      if (installed !== lastGuard) continue
      // The server began to stop in between, so the edits that waited must not go through unasked.
      if (this.#closed) this.#guards.close()
      release?.()
    }
    this.#tellOwnership()
    // Only now, so that a handler's edit cannot pass ahead of a guard that loads later.
    for (const run of this.#runs.values()) if (run.phase === 'contributing') await this.#deliverTo(run)
  }

  async #start(installed: Installed): Promise<void> {
    const { id, manifest } = installed
    if (!manifest) return
    const stamp = this.#stampOf(installed)
    const failed = (why: string): void => this.#fail(id, stamp, why)
    let run: Run | undefined
    try {
      const settings = checkSettings(manifest, this.#choices.get(id)?.settings)
      const instance = new Instance(this.#dependencies, installed, manifest, failed)
      run = { instance, runners: new WorkspaceRunners(this.#dependencies, instance), stamp, phase: 'loading' }
      this.#runs.set(id, run)
      await instance.start(settings, (key) => this.contributions.has(key))
      run.phase = 'contributing'
      await this.#contribute()
    } catch (error) {
      if (run) run.instance.process.fail(reason(error))
      else failed(reason(error))
    }
  }

  async #deliverTo(run: Run): Promise<void> {
    const { process, logger, manifest } = run.instance
    await run.runners.start().catch((error: unknown) => process.fail(reason(error)))
    run.phase = 'started'
    if (!process.ended) logger.info({ version: manifest.version }, 'the plugin has started')
  }

  async #stop({ instance }: Run): Promise<void> {
    if (this.#runs.get(instance.id)?.instance !== instance) return
    this.#runs.delete(instance.id)
    await this.#contribute()
    await instance.hook('stop', '').catch(() => undefined)
    await instance.process.end()
    instance.logger.info('the plugin has stopped')
  }

  /** Disables a plugin that has failed. This does not wait in the queue, where another plugin may be slow to start. */
  #fail(id: string, stamp: string, text: string): void {
    const [why, ...stack] = text.split('\n')
    const { logger } = this.#dependencies.context
    logger.error({ plugin: id, reason: why, stack: stack.join('\n') || undefined }, 'the plugin is disabled')
    const settle = (after?: Promise<unknown>): void =>
      void this.#queue
        .run(async () => {
          await after
          await this.#settle()
        })
        .catch((err: unknown) => logger.error({ err }, 'could not stop or start a plugin'))
    const run = this.#runs.get(id)
    // Nobody can edit until such a plugin is back, so it does not wait for the operator.
    const retry = run && this.#failClosed.has(id) ? settle : undefined
    this.#faults.add(id, { stamp, why, hadGuard: !!run?.instance.hasGuard }, retry)
    this.#runs.delete(id)
    const withdrawn = this.#contribute()
    if (run?.phase === 'started') this.#tellOwnership()
    settle(Promise.all([run?.runners.stop(), withdrawn]))
  }

  #contribute(): Promise<unknown> {
    const place = ({ id }: Instance): number => this.#installed.findIndex((installed) => installed.id === id)
    const instances = [...this.#runs.values()].map(({ instance }) => instance)
    const done = this.contributions.use(instances.sort((a, b) => place(a) - place(b)))
    this.#useGuards()
    return done
  }

  #useGuards(): void {
    const missing = this.#down().flatMap(({ id }) => (this.#failClosed.has(id) ? id : []))
    this.#guards.use(this.contributions.chains('guard').flat(), missing)
  }

  #tellOwnership(): void {
    const isGuard = (plugin: Installed): boolean =>
      this.#failClosed.has(plugin.id) || !!this.#faults.of(plugin.id, this.#stampOf(plugin))?.hadGuard
    this.#dependencies.ownership.guardsAreUp(!this.#down().some(isGuard))
  }

  /** The plugins that are enabled, and whose contributions are not in force. */
  #down(): Installed[] {
    return this.#installed.filter(
      (plugin) =>
        isEnabled(plugin, this.#choices) && (this.#runs.get(plugin.id)?.phase ?? 'loading') === 'loading',
    )
  }
}
