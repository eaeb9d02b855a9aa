import { reason } from '../log/refusals.ts'
import { Contributions } from './contributions.ts'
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
}

interface Run {
  readonly instance: Instance
  readonly runners: WorkspaceRunners
  readonly stamp: string
  started: boolean
}

/** Starts and stops plugins until what runs is what the runtime folder and the operator's choices say. */
export class Host {
  readonly contributions: Contributions
  readonly #dependencies: HostDependencies
  readonly #runs = new Map<string, Run>()
  /** A plugin that has failed stays off until its stamp changes. */
  readonly #faults = new Map<string, { readonly stamp: string; readonly why: string }>()
  #installed: readonly Installed[] = []
  #choices: Choices = new Map()
  #turn: Promise<unknown> = Promise.resolve()
  #closed = false

  constructor(dependencies: HostDependencies) {
    this.#dependencies = dependencies
    this.contributions = new Contributions(dependencies)
  }

  get choices(): Choices {
    return this.#choices
  }

  /** In load order. */
  list(): Status[] {
    return this.#installed.map((installed) => {
      const run = this.#runs.get(installed.id)
      if (run?.started && run.stamp === this.#stampOf(installed))
        return { installed, state: 'running', warning: run.instance.warning }
      if (this.#shouldRun(installed)) return { installed, state: 'starting' }
      const reason = isEnabled(installed, this.#choices) ? this.#obstacleTo(installed) : undefined
      return { installed, state: 'disabled', reason }
    })
  }

  /** Reads the folder again. If that fails, nothing changes. */
  refresh(): Promise<void> {
    return this.#inTurn(async () => {
      const { folder, serverVersion, context } = this.#dependencies
      const known = new Set(this.#installed.map(({ problem }) => problem))
      ;[this.#installed, this.#choices] = await Promise.all([
        findPlugins(folder, serverVersion),
        readChoices(folder),
      ])
      for (const { id, problem } of this.#installed)
        if (problem && !known.has(problem))
          context.logger.error({ plugin: id, reason: problem }, 'the plugin cannot be loaded')
      await this.#settle()
    })
  }

  close(): Promise<void> {
    this.#closed = true
    for (const { started, instance } of this.#runs.values()) if (!started) void instance.process.end()
    return this.#inTurn(() => this.#settle())
  }

  #inTurn(work: () => Promise<void>): Promise<void> {
    const done = this.#turn.then(work)
    this.#turn = done.catch(() => undefined)
    return done
  }

  #find(id: string): Installed | undefined {
    return this.#installed.find((installed) => installed.id === id)
  }

  /** Takes in those of its requirements, so that it restarts when they do. */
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
    const fault = this.#faults.get(installed.id)
    if (fault?.stamp === this.#stampOf(installed)) return fault.why
    const off = Object.keys(installed.manifest?.requires ?? {}).find((id) => !this.#shouldRun(this.#find(id)))
    return off && `${installed.id} requires ${off}, which is disabled`
  }

  #shouldRun(installed: Installed | undefined): installed is Installed {
    return !this.#closed && !!installed && isEnabled(installed, this.#choices) && !this.#obstacleTo(installed)
  }

  async #settle(): Promise<void> {
    const stale = [...this.#runs].filter(([id, { stamp }]) => {
      const installed = this.#find(id)
      return !this.#shouldRun(installed) || this.#stampOf(installed) !== stamp
    })
    const guardRestarts = stale.some(
      ([id, { instance }]) =>
        this.#shouldRun(this.#find(id)) &&
        instance.declarations.contributions.some(({ kind }) => kind === 'guard'),
    )
    // Its handlers may be waiting for edits of their own, so those end before edits are held.
    await Promise.all(stale.map(([, { runners }]) => runners.stop()))
    const release = guardRestarts ? this.contributions.holdEdits() : undefined
    for (const [id, run] of stale.reverse()) await this.#stop(id, run)
    for (const installed of this.#installed)
      if (!this.#runs.has(installed.id) && this.#shouldRun(installed)) await this.#start(installed)
    release?.()
  }

  async #start(installed: Installed): Promise<void> {
    const { id, version, manifest } = installed
    if (!manifest) return
    const stamp = this.#stampOf(installed)
    const failed = (why: string): void => this.#fail(id, stamp, why)
    let run: Run | undefined
    try {
      const settings = checkSettings(manifest, this.#choices.get(id)?.settings)
      const instance = new Instance(this.#dependencies, installed, manifest, failed)
      run = { instance, runners: new WorkspaceRunners(this.#dependencies, instance), stamp, started: false }
      this.#runs.set(id, run)
      await instance.start(settings, (key) => this.contributions.has(key))
      await this.#contribute()
      await run.runners.start()
      run.started = true
      if (!instance.process.ended) instance.logger.info({ version }, 'the plugin has started')
    } catch (error) {
      if (run) run.instance.process.fail(reason(error))
      else failed(reason(error))
    }
  }

  async #stop(id: string, { instance }: Run): Promise<void> {
    if (this.#runs.get(id)?.instance !== instance) return
    this.#runs.delete(id)
    await this.#contribute()
    await instance.hook('stop', '').catch(() => undefined)
    await instance.process.end()
    instance.logger.info('the plugin has stopped')
  }

  /** Takes effect at once, not in turn: another plugin may be slow to start. */
  #fail(id: string, stamp: string, text: string): void {
    const [why, ...stack] = text.split('\n')
    const { logger } = this.#dependencies.context
    logger.error({ plugin: id, reason: why, stack: stack.join('\n') || undefined }, 'the plugin is disabled')
    this.#faults.set(id, { stamp, why })
    const stopped = this.#runs.get(id)?.runners.stop()
    this.#runs.delete(id)
    const withdrawn = this.#contribute()
    this.#inTurn(async () => {
      await Promise.all([stopped, withdrawn])
      await this.#settle()
    }).catch((err: unknown) => logger.error({ err }, 'could not stop a plugin'))
  }

  #contribute(): Promise<unknown> {
    const place = ({ id }: Instance): number => this.#installed.findIndex((installed) => installed.id === id)
    const instances = [...this.#runs.values()].map(({ instance }) => instance)
    return this.contributions.use(instances.sort((a, b) => place(a) - place(b)))
  }
}
