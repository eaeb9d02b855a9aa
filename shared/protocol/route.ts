import { z } from 'zod'
import { BBox } from '../geometry/bbox.ts'
import type { Refusal } from '../model/refusal.ts'

export type Role = 'viewer' | 'editor' | 'admin'

export interface User {
  readonly name: string
  readonly role: Role
  /** The workspaces that the user may open; `*` is all of them. */
  readonly workspaces: readonly string[]
}

export interface Request<Query = unknown, Body = unknown> {
  readonly params: Readonly<Record<string, string>>
  readonly query: Query
  readonly body: Body
  /** The raw body of a route with `upload`, with any Content-Encoding undone. Throws past the limit. */
  readonly stream: AsyncIterable<Uint8Array>
  /** That limit, in bytes. It also holds for what a packed file in the body unpacks to. */
  readonly limit: number
  /** Names in lower case. */
  readonly headers: Readonly<Record<string, string | undefined>>
  readonly user: User
  /** Fires when the caller has gone. */
  readonly signal: AbortSignal
}

export type Reply = { readonly status?: number; readonly headers?: Readonly<Record<string, string>> } & (
  | { readonly json: unknown }
  | {
      readonly type: string
      readonly body: string | Uint8Array | Iterable<string | Uint8Array> | AsyncIterable<string | Uint8Array>
    }
)

/** A reply for another server to pass on. `route` is the path of the route that gave it. */
export type RelayedReply = Reply & { readonly route?: string }

/** An HTTP route as data: the gateway checks access and input, and describes it in OpenAPI. */
export interface Route<Query = unknown, Body = unknown> {
  readonly method: 'GET' | 'POST' | 'PUT' | 'DELETE'
  /** `:param` is one segment and a final `*param` is the rest. `:name` is the workspace, checked against the user's. */
  readonly path: string
  readonly summary: string
  readonly role: Role | 'public'
  readonly query?: z.ZodType<Query>
  /** A JSON body. */
  readonly body?: z.ZodType<Body>
  /** What the OpenAPI document shows in place of a `body` that checks by a function. */
  readonly describedBody?: z.ZodType
  /** A raw body, of at most this many bytes. */
  readonly upload?: number
  /** For the OpenAPI document only. */
  readonly response?: z.ZodType
  /** Likewise: the reply as GeoJSON, where the route gives that, or gives it when asked. */
  readonly geoJson?: z.ZodType
  /** For an API whose errors are not Wayloom's JSON. */
  refuse?(refusal: Refusal): Reply
  handle(request: Request<Query, Body>): Reply | Promise<Reply>
}

/** Infers a handler's types from its schemas. */
export function route<Query, Body>(definition: Route<Query, Body>): Route {
  return definition
}

/** One WebSocket, or a simulation's stand-in for one. */
export interface Socket {
  /** `asText` is for bytes that are UTF-8 text already. */
  send(data: string | Uint8Array, asText?: boolean): void
  /** Codes from 4400 to 4499 tell a client not to reconnect. */
  /** With `readOn`, messages that cross the close on the wire are still delivered, and `closed` comes after them. */
  close(code: number, reason: string, readOn?: boolean): void
}

export interface SocketHandler {
  /** To throw is to close this connection. */
  message(data: string | Uint8Array): void
  closed(): void
}

export interface SocketRoute {
  readonly path: string
  /** Messages that arrive before this resolves are delivered after it. To reject is to close with that refusal. */
  open(
    socket: Socket,
    request: Pick<Request<Record<string, string>>, 'params' | 'query' | 'user'>,
  ): Promise<SocketHandler>
}

export const WORKSPACE = '/v1/workspaces/:name'

export const countParam = z
  .string()
  .regex(/^\d{1,15}$/, 'expected a whole number')
  .transform(Number)
/** `?strict`, `?strict=true` and `?strict=1` all switch it on. */
export const flagParam = z
  .enum(['', 'true', '1', 'false', '0'], 'expected true or false')
  .transform((text) => text !== 'false' && text !== '0')
export const bboxParam = z.string().transform((text) => BBox.parse(text))
/** What every read takes. */
export const readQuery = z.object({ minSeq: countParam.optional() })
