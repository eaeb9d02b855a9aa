import type { Feature } from '../../shared/model/feature.ts'
import type {
  Endpoint,
  EventFilter,
  GuardFilter,
  MapEvent,
  PluginInfo,
  ProposedEdit,
  Selection,
} from '../../shared/plugin/index.ts'

/** A plugin's process has these two open beside the standard three. */
export const CHANNEL_FD = 3
/** Written to once, from any thread, with why the process is about to end. */
export const FAULT_FD = 4

export const HOOKS = ['opened', 'closed', 'checkpoint', 'selection', 'stop'] as const
export const KINDS = ['validator', 'guard', 'presets', 'action', 'route', 'workspaceRoute'] as const
/** The most event handlers of one plugin, since a batch names them by the bits of one number. */
export const MAX_EVENT_HANDLERS = 30
/**
 * A handler's waits for the server do not count towards its time limit. With them, it may take this many times the
 * limit.
 */
export const PATIENCE = 12

export type Hook = (typeof HOOKS)[number]
export type Kind = (typeof KINDS)[number]

export interface PluginLimits {
  readonly timeoutMs: number
  readonly memoryMb: number
}

export interface Startup {
  readonly info: PluginInfo
  readonly entry: string
  /** To be unpacked as `info.folder`, unless that is there. */
  readonly zip?: { readonly path: string; readonly sha256: string }
  readonly settings: unknown
  readonly dataFolder: string
}

export interface Contribution extends Endpoint {
  readonly kind: Kind
  readonly name: string
  /** The plugin whose name it goes under. */
  readonly owner: string
  readonly mode: 'add' | 'extend' | 'override'
  /** A preset file. */
  readonly path?: string
  /** A guard with none is asked about every edit. */
  readonly filters?: readonly GuardFilter[]
}

/** All that a plugin registered. Calls name a contribution by its place in the list. */
export interface Declarations {
  readonly filters: readonly EventFilter[]
  readonly hooks: readonly Hook[]
  readonly contributions: readonly Contribution[]
}

/** The event that a plugin is handling when it edits. */
export interface Origin {
  readonly workspace: string
  readonly seq: number
  readonly depth: number
}

export interface Batch {
  readonly workspace: string
  readonly logId: string
  /** For each event, a bit for each handler that wants it. */
  readonly handlers: readonly number[]
  readonly events: readonly MapEvent[]
}

/** What the server asks of a plugin's process. What a plugin's own code returns is `unknown` until it is checked. */
export interface WorkerMethods {
  start(startup: Startup): Promise<Declarations>
  /** May stop early, to let a checkpoint be saved or because a handler asks to `retry`. */
  events(batch: Batch): Promise<{ handled: number; retry?: string }>
  hook(input: { hook: Hook; workspace: string; selection?: Selection }): Promise<void>
  validate(input: { index: number; workspace: string; features: readonly Feature[] }): Promise<unknown>
  guard(input: { index: number; workspace: string; view: number; edit: ProposedEdit }): Promise<unknown>
  invoke(input: { index: number; workspace: string; request: object }): Promise<unknown>
}

type HostMethod = 'log' | 'workspaces' | 'get' | 'parents' | 'find' | 'events' | 'edit' | 'load' | 'save'
/** What a plugin's process asks of the server, which checks every input. */
export type HostMethods = Record<HostMethod, (input: object) => unknown>
