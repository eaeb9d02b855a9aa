import type { Logger } from 'pino'
import type { Roster } from '../../shared/protocol/session.ts'
import type { Limits } from './limits.ts'
import type { ServerMetrics } from './metrics.ts'
import type { OriginPolicy } from './origins.ts'
import type { Tokens } from './tokens.ts'
import type { Unread } from './unread.ts'

export interface GatewayOptions extends OriginPolicy {
  readonly limits: Limits
  readonly version: string
  readonly roster?: Roster
  /** Throws while the server cannot do its work, which `/readyz` then reports. */
  check(): void
}

export type State = 'starting' | 'ready' | 'draining'

/** What the HTTP side and the WebSocket side of a gateway share. */
export interface GatewayContext {
  readonly options: GatewayOptions
  readonly tokens: Tokens | undefined
  readonly logger: Logger
  readonly metrics: ServerMetrics
  readonly unread: Unread
  state(): State
}
