import type { Command } from '../edits/index.ts'
import type { Bounds } from '../geometry/bbox.ts'
import type { Change } from '../model/change.ts'
import type { Feature } from '../model/feature.ts'
import type { Json } from '../protocol/event.ts'
import type { Role, User } from '../protocol/route.ts'
import type { Warning } from '../warnings/warning.ts'
import type { MapReader, Workspace } from './workspace.ts'

export type Awaitable<Value> = Value | Promise<Value>

export interface Problem {
  readonly message: string
  /** `warning` unless given. */
  readonly severity?: 'error' | 'warning' | 'info'
  /** One edit that clears it. */
  readonly fix?: readonly Command[]
}

export type Validator = (
  feature: Feature,
  workspace: Workspace,
) => Awaitable<Problem | readonly Problem[] | undefined>

export interface ProposedEdit {
  readonly actor: string
  readonly commands: readonly Command[]
  readonly changes: readonly Change[]
  readonly warnings: readonly Warning[]
  /** Set if the edit is only being tried, and will not be written whatever the guard says. */
  readonly dryRun?: true
}

/**
 * The edits that a guard is asked about: all that is given must hold. The server passes others with no trip to
 * the plugin. It may ask about more than this, so the guard still has to look.
 */
export interface GuardFilter {
  readonly workspaces?: readonly string[]
  /** Authors whose edits are not asked about. */
  readonly exceptActors?: readonly string[]
  /** For each key a value, a list of values, or `*` for any. Of one object, before or after the edit. */
  readonly tags?: Readonly<Record<string, string | readonly string[]>>
  /** Meets the box round that same object. */
  readonly bbox?: Bounds
}

/** Returns a reason to refuse the edit, or nothing. `map` is without the edit, and valid until it returns. */
export type Guard = (edit: ProposedEdit, map: MapReader) => Awaitable<string | undefined>

export interface Caller {
  readonly user: User
  /** From Accept-Language, the most wanted first. */
  readonly languages: readonly string[]
}

export interface Endpoint {
  readonly summary?: string
  /** The least role that may call it. */
  readonly role?: Role
  /** A JSON Schema for the request's body. */
  readonly input?: Readonly<Record<string, Json>>
}

export interface ActionCall<Input> extends Caller {
  readonly input: Input
  /** For an extension, the result so far. */
  readonly previous?: Json
}

export interface RouteRequest<Input> extends Caller {
  readonly params: Readonly<Record<string, string>>
  readonly query: Readonly<Record<string, string | undefined>>
  readonly headers: Readonly<Record<string, string | undefined>>
  readonly input: Input
  /** For an extension, the reply so far. */
  readonly previous?: RouteReply
}

export type RouteReply = { readonly status?: number; readonly headers?: Readonly<Record<string, string>> } & (
  | { readonly json: unknown }
  | { readonly type: string; readonly body: string }
)

/** Such as `GET /authors/:author`. */
export type RoutePattern = `${'GET' | 'POST' | 'PUT' | 'DELETE'} /${string}`

/** What a plugin adds to the server. Each has a name, by which another plugin can extend or override it. */
export interface Contributions {
  /** Is asked about each way, relation and tagged node, and again when it changes. */
  validator(name: string, check: Validator): void
  guard(name: string, check: Guard): void
  /** Is asked only about the edits that pass a filter, or any of a list. */
  guard(name: string, filter: GuardFilter | readonly GuardFilter[], check: Guard): void
  /** A JOSM preset file, XML or zip, by its path in the package. */
  presets(name: string, path: string): void
  /** At `POST /v1/workspaces/:name/actions/<id>/<action>`, for editors. */
  action<Input = unknown>(
    name: string,
    endpoint: Endpoint,
    run: (call: ActionCall<Input>, workspace: Workspace) => unknown,
  ): void
  /** Under `/v1/workspaces/:name/plugins/<id>`. Viewers may GET, and the rest is for editors. */
  workspaceRoute<Input = unknown>(
    pattern: RoutePattern,
    endpoint: Endpoint,
    handle: (request: RouteRequest<Input>, workspace: Workspace) => Awaitable<RouteReply>,
  ): void
  /** Under `/v1/plugins/<id>`, for admins of all workspaces unless `role` says otherwise. */
  route<Input = unknown>(
    pattern: RoutePattern,
    endpoint: Endpoint,
    handle: (request: RouteRequest<Input>) => Awaitable<RouteReply>,
  ): void
}
