import type { Bounds } from '../geometry/bbox.ts'
import type { Id } from '../model/id.ts'
import type { Contributions } from './contributions.ts'
import type { MapEvent, Workspace } from './workspace.ts'

export interface PluginInfo {
  readonly id: string
  readonly version: string
  readonly description: string
  readonly author?: string
  readonly date?: string
  readonly link?: string
  readonly serverVersion: string
  /** Where the package's files are. */
  readonly folder: string
}

/** All that is given must hold, and `tags` and `bbox` of one object, before or after its change. */
export interface EventFilter {
  /** Such as `edit`. */
  readonly kind?: string | readonly string[]
  /** For each key a value, a list of values, or `*` for any. */
  readonly tags?: Readonly<Record<string, string | readonly string[]>>
  readonly bbox?: Bounds
  /** Also the plugin's own edits. */
  readonly own?: boolean
}

export type EventHandler = (event: MapEvent, workspace: Workspace) => unknown

export interface Selection {
  readonly user: string
  /** Tells apart the windows of one user. */
  readonly client: number
  /** Empty when they select nothing, or leave. */
  readonly ids: readonly Id[]
}

export type Logger = {
  readonly [level in 'debug' | 'info' | 'warn' | 'error']: (message: string, fields?: object) => void
}

/** `{0}` and so on stand for the values, and `{n}` for the count. */
export interface Translator {
  tr(text: string, ...values: unknown[]): string
  trc(context: string, text: string, ...values: unknown[]): string
  trn(one: string, many: string, count: number, ...values: unknown[]): string
  trnc(context: string, one: string, many: string, count: number, ...values: unknown[]): string
}

/** Handlers and contributions are registered while the plugin starts, and all go when it stops. */
export interface Plugin<Settings = Readonly<Record<string, unknown>>> extends Contributions {
  readonly info: PluginInfo
  /** Checked against the manifest's schema, with its defaults. A change restarts the plugin. */
  readonly settings: Settings
  /** The plugin's own folder on this server. It outlives updates. */
  readonly dataFolder: string
  readonly log: Logger
  /** For the first of these languages that `locales/` has. */
  translator(languages: string | readonly string[]): Translator
  workspaces(): Promise<string[]>
  workspace(name: string): Workspace

  onWorkspaceOpened(handler: (workspace: Workspace) => unknown): void
  onWorkspaceClosed(handler: (workspace: Workspace) => unknown): void
  /** In order and at least once. The next event of a workspace waits for a returned promise. */
  onEvent(handler: EventHandler): void
  onEvent(filter: EventFilter, handler: EventHandler): void
  /** The events so far are about to count as handled: the time to save what is only in memory. */
  onCheckpoint(handler: (workspace: Workspace) => unknown): void
  onSelection(handler: (selection: Selection, workspace: Workspace) => unknown): void
  onStop(handler: () => unknown): void

  /** Contributions that run after those of the same name of a plugin in `requires`. */
  extend(id: string): Contributions
  /** Contributions that take the place of those of the same name of a plugin in `requires`. */
  override(id: string): Contributions
}

export type Start<Settings = Readonly<Record<string, unknown>>> = (plugin: Plugin<Settings>) => unknown
