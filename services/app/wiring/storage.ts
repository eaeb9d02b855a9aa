import { type Logger, pino } from 'pino'
import type { Writer } from '../../../shared/protocol/writer.ts'
import type { Ownership, Relay, Sequencers } from '../../cluster/index.ts'
import type { Log } from '../../log/log.ts'
import type { Nats } from '../../log/nats.ts'
import { openSqliteLog } from '../../log/sqlite/index.ts'
import { ChoiceStore, type ClusterValue } from '../../plugin-host/repository/choice-store.ts'
import { runtimeOf } from '../../plugin-host/repository/runtime.ts'
import { type Bus, type Leases, localBus, localLeases } from '../../runtime/coordination.ts'
import { withoutTeamLog } from '../../team/hidden.ts'
import type { Config } from '../config.ts'

export interface Storage {
  readonly log: Log
  /** `log` with the log of members too, which `log` hides. */
  readonly store: Log
  readonly bus: Bus
  readonly leases: Leases
  readonly writer: Writer
  readonly pluginChoices: ChoiceStore
  /** Only in a cluster. */
  readonly relay?: Relay
  /** Only in a cluster, on a server that runs sequencers. */
  readonly owner?: Ownership
  /** Whether the store can be reached now. */
  ready(): boolean
  /** Closes the sequencers too. */
  close(): Promise<void>
}

/** The data folder or, with `--nats`, a place in the cluster. */
export async function openStorage(
  config: Config,
  logger: Logger,
  guest: boolean,
  sequencersOn: (log: Log) => Sequencers,
): Promise<Storage> {
  const plugins = runtimeOf(config.data, config.plugins)
  if (!config.nats) {
    const pluginChoices = new ChoiceStore(plugins, undefined)
    const store = await openSqliteLog(config.data)
    const log = withoutTeamLog(store)
    const writer = sequencersOn(log)
    const close = (): Promise<void> => writer.close().finally(() => log.close())
    return {
      log,
      store,
      writer,
      pluginChoices,
      bus: localBus(),
      leases: localLeases(),
      ready: () => true,
      close,
    }
  }

  const { joinCluster } = await import('../../cluster/index.ts')
  const { nats, log: store, choices, close: closeLog } = await openNats(config.nats, config, logger)
  const log = withoutTeamLog(store)
  try {
    const sequencers = sequencersOn(log)
    const mayOwn = guest || config.services.includes('sync')
    const cluster = await joinCluster(nats, log, mayOwn ? sequencers : undefined)
    const close = (): Promise<void> =>
      cluster
        .close()
        .then(() => sequencers.close())
        .finally(closeLog)
    return {
      ...cluster,
      log,
      store,
      pluginChoices: new ChoiceStore(plugins, choices),
      ready: () => nats.online,
      close,
    }
  } catch (error) {
    await closeLog()
    throw error
  }
}

/** Lends the log and the plugin settings to a command. To read a data folder works beside the server that has it. */
export async function withStorage<Result>(
  config: Config,
  access: 'read' | 'write',
  work: (log: Log, pluginChoices: ChoiceStore) => Promise<Result>,
): Promise<Result> {
  if (config.nats) {
    const { log, choices, close } = await openNats(config.nats, config, pino({ level: 'silent' }))
    return work(log, new ChoiceStore(undefined, choices)).finally(close)
  }
  const log = await openSqliteLog(config.data, { readOnly: access === 'read' })
  const pluginChoices = new ChoiceStore(runtimeOf(config.data, config.plugins), undefined)
  return work(log, pluginChoices).finally(() => log.close())
}

/** Imports late, so that a server on its own never loads the NATS client. */
async function openNats(
  urls: readonly string[],
  {
    natsReplicas: replicas,
    natsCreds: creds,
    natsNkey: nkey,
    natsCa: ca,
    natsCert: cert,
    natsKey: key,
  }: Config,
  logger: Logger,
): Promise<{ nats: Nats; log: Log; choices: ClusterValue; close(): Promise<void> }> {
  const { Nats } = await import('../../log/nats.ts')
  const { openJetStreamLog } = await import('../../log/jetstream/index.ts')
  const { SharedValue } = await import('../../cluster/shared-value.ts')
  const nats = await Nats.connect({ urls, replicas, creds, nkey, ca, cert, key }, logger)
  try {
    const log = await openJetStreamLog(nats)
    const choices = new SharedValue(nats, 'wayloom_plugins')
    return { nats, log, choices, close: () => log.close().finally(() => nats.close()) }
  } catch (error) {
    await nats.close()
    throw error
  }
}
