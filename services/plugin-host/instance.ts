import { readFile } from 'node:fs/promises'
import { join, resolve } from 'node:path'
import type { Logger } from 'pino'
import type { z } from 'zod'
import type { Graph } from '../../shared/model/graph.ts'
import type { Selection } from '../../shared/plugin/index.ts'
import { reason } from '../log/refusals.ts'
import { checkDeclarations } from './declarations.ts'
import type { HostDependencies } from './host-dependencies.ts'
import { hostMethods } from './host-methods.ts'
import { Loops } from './loops.ts'
import { checked } from './package/json-file.ts'
import { describe, type Manifest } from './package/manifest.ts'
import { PluginProcess } from './process.ts'
import { type Declarations, type Hook, PATIENCE } from './protocol.ts'
import type { Installed } from './repository/runtime.ts'

/** For Node itself and the unpacking, on a busy machine. The plugin's own code has the usual limit. */
const BOOT_MS = 30_000

/** One run of a plugin, from its start until it stops or fails. */
export class Instance {
  readonly id: string
  readonly manifest: Manifest
  readonly logger: Logger
  readonly process: PluginProcess
  readonly loops = new Loops()
  readonly views = new Map<number, Graph>()
  readonly #dependencies: HostDependencies
  readonly #installed: Installed
  readonly #folder: string
  declarations: Declarations = { filters: [], hooks: [], contributions: [] }
  /** By workspace, what the operator should know though the plugin runs on. */
  readonly #warnings = new Map<string, string>()

  constructor(
    dependencies: HostDependencies,
    installed: Installed,
    manifest: Manifest,
    failed: (why: string) => void,
  ) {
    const { id, version, path, sha256 } = installed
    this.id = id
    this.manifest = manifest
    this.logger = dependencies.context.logger.child({ plugin: id })
    this.#dependencies = dependencies
    this.#installed = installed
    this.#folder = sha256
      ? resolve(dependencies.data, 'plugin-cache', `${id}-${version}-${sha256.slice(0, 16)}`)
      : resolve(path)
    this.process = new PluginProcess(
      id,
      dependencies.limits,
      hostMethods(dependencies, this),
      this.logger,
      failed,
    )
  }

  get warning(): string | undefined {
    const [first] = this.#warnings.values()
    const others = this.#warnings.size - 1
    return others > 0 ? `${first} (and in ${others} more workspace${others > 1 ? 's' : ''})` : first
  }

  get listens(): boolean {
    return this.declarations.filters.length > 0
  }

  get hasGuard(): boolean {
    return this.declarations.contributions.some(({ kind }) => kind === 'guard')
  }

  get hearsOfVisits(): boolean {
    return this.declarations.hooks.some(
      (hook) => hook === 'opened' || hook === 'closed' || hook === 'selection',
    )
  }

  async start(settings: unknown, exists: (key: string) => boolean): Promise<void> {
    const { id, version, entry, author, date, link } = this.manifest
    const { path, sha256 } = this.#installed
    const { serverVersion, data, limits } = this.#dependencies
    const declared = this.process.channel.call('start', {
      info: {
        id,
        version,
        description: describe(this.manifest),
        author,
        date,
        link,
        serverVersion,
        folder: this.#folder,
      },
      entry,
      settings,
      zip: sha256 ? { path, sha256 } : undefined,
      dataFolder: resolve(data, 'plugin-data', id),
    })
    const given = await this.process.within(BOOT_MS + limits.timeoutMs * PATIENCE, 'Its start', declared)
    this.declarations = checkDeclarations(given, this.manifest, exists)
    // Edits wait for a guard, and for nothing else of a plugin's.
    if (!this.hasGuard) this.process.giveWay()
  }

  file(path: string): Promise<Buffer> {
    return readFile(join(this.#folder, path))
  }

  async hook(hook: Hook, workspace: string, selection?: Selection): Promise<void> {
    if (this.declarations.hooks.includes(hook))
      await this.process.channel.call('hook', { hook, workspace, selection })
  }

  /** What one of its functions returned. To return nonsense is a fault like any other. */
  async answer<Value>(schema: z.ZodType<Value>, what: string, call: Promise<unknown>): Promise<Value> {
    const given = await call
    try {
      return checked(schema, given, 'plugin-failed', `${what} returned what it may not`)
    } catch (error) {
      this.process.fail(reason(error))
      throw this.process.stopped
    }
  }

  warn(workspace: string, message: string | undefined): void {
    if (message === undefined) this.#warnings.delete(workspace)
    else if (message !== this.#warnings.get(workspace)) {
      this.#warnings.set(workspace, message)
      this.logger.warn(message)
    }
  }
}
