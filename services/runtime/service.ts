import type { Logger } from 'pino'
import type { Route, SocketRoute } from '../../shared/protocol/route.ts'
import type { Writer } from '../../shared/protocol/writer.ts'
import type { Log } from '../log/log.ts'
import type { Bus, Leases } from './coordination.ts'

export interface Metrics {
  /** Adds a duration to the histogram `wayloom_<name>_seconds`. */
  observe(name: string, seconds: number): void
  /** Reports `wayloom_<name>`, read at each scrape. Returns how to stop. */
  gauge(name: string, labels: Readonly<Record<string, string>>, read: () => number): () => void
}

/** All that a service knows of the world. Anything more it takes as an argument, from the wiring. */
export interface Context {
  readonly log: Log
  readonly writer: Writer
  readonly bus: Bus
  readonly leases: Leases
  readonly logger: Logger
  readonly metrics: Metrics
  /** How long an unused workspace stays in memory. */
  readonly idleMs: number
}

export interface Service {
  readonly routes: readonly Route[]
  readonly sockets?: readonly SocketRoute[]
  close(): Promise<void>
}
