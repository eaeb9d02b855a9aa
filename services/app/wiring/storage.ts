import type { Logger } from 'pino'
import type { Writer } from '../../../shared/protocol/writer.ts'
import { type Bus, type Leases, localBus, localLeases } from '../../log/coordination.ts'
import type { Log } from '../../log/log.ts'
import { openSqliteLog } from '../../log/sqlite/index.ts'

export interface StorageConfig {
  readonly data: string
  readonly nats?: readonly string[]
  readonly services?: readonly string[]
}

export interface Sequencers extends Writer {
  readonly names: readonly string[]
  evict(name: string): Promise<void>
  close(): Promise<void>
}

export interface Storage {
  readonly log: Log
  readonly bus: Bus
  readonly leases: Leases
  readonly writer: Writer
  /** Whether the store can be reached now. */
  ready(): boolean
  /** Closes the sequencers too. */
  close(): Promise<void>
}

export async function openStorage(
  config: StorageConfig,
  _logger: Logger,
  sequencersOn: (log: Log) => Sequencers,
): Promise<Storage> {
  const log = await openSqliteLog(config.data)
  const writer = sequencersOn(log)
  return {
    log,
    writer,
    bus: localBus(),
    leases: localLeases(),
    ready: () => true,
    close: () => writer.close().finally(() => log.close()),
  }
}
