import { type Logger, pino } from 'pino'
import type { Writer } from '../../../shared/protocol/writer.ts'
import type { Relay, Sequencers } from '../../cluster/index.ts'
import type { Log } from '../../log/log.ts'
import type { Nats } from '../../log/nats.ts'
import { openSqliteLog } from '../../log/sqlite/index.ts'
import { type Bus, type Leases, localBus, localLeases } from '../../runtime/coordination.ts'
import type { Config } from '../config.ts'

export interface Storage {
  readonly log: Log
  readonly bus: Bus
  readonly leases: Leases
  readonly writer: Writer
  /** Only in a cluster. */
  readonly relay?: Relay
  /** Whether the store can be reached now. */
  ready(): boolean
  /** Closes the sequencers too. */
  close(): Promise<void>
}

/** The data folder or, with `--nats`, a place in the cluster. */
export async function openStorage(
  config: Pick<Config, 'data' | 'nats' | 'natsReplicas' | 'services'>,
  logger: Logger,
  guest: boolean,
  sequencersOn: (log: Log) => Sequencers,
): Promise<Storage> {
  if (!config.nats) {
    const log = await openSqliteLog(config.data)
    const writer = sequencersOn(log)
    const close = (): Promise<void> => writer.close().finally(() => log.close())
    return { log, writer, bus: localBus(), leases: localLeases(), ready: () => true, close }
  }

  const { joinCluster } = await import('../../cluster/index.ts')
  const { nats, log, close: closeLog } = await openNats(config.nats, config.natsReplicas, logger)
  try {
    const sequencers = sequencersOn(log)
    const mayOwn = guest || config.services.includes('sync')
    // A command's edit goes to a server if there is one, since that has the plugins which guard the map.
    const cluster = await joinCluster(nats, log, mayOwn ? sequencers : undefined, { standby: guest })
    const close = (): Promise<void> =>
      cluster
        .close()
        .then(() => sequencers.close())
        .finally(closeLog)
    return { ...cluster, log, ready: () => nats.online, close }
  } catch (error) {
    await closeLog()
    throw error
  }
}

/** Lends the log alone to a command. To read a data folder works beside the server that has it. */
export async function withLog<Result>(
  config: Pick<Config, 'data' | 'nats' | 'natsReplicas'>,
  access: 'read' | 'write',
  work: (log: Log) => Promise<Result>,
): Promise<Result> {
  if (config.nats) {
    const { log, close } = await openNats(config.nats, config.natsReplicas, pino({ level: 'silent' }))
    return work(log).finally(close)
  }
  const log = await openSqliteLog(config.data, { readOnly: access === 'read' })
  return work(log).finally(() => log.close())
}

/** Imports late, so that a server on its own never loads the NATS client. */
async function openNats(
  urls: readonly string[],
  replicas: number | undefined,
  logger: Logger,
): Promise<{ nats: Nats; log: Log; close(): Promise<void> }> {
  const { Nats } = await import('../../log/nats.ts')
  const { openJetStreamLog } = await import('../../log/jetstream/index.ts')
  const nats = await Nats.connect({ urls, replicas }, logger)
  try {
    const log = await openJetStreamLog(nats)
    return { nats, log, close: () => log.close().finally(() => nats.close()) }
  } catch (error) {
    await nats.close()
    throw error
  }
}
