import { type Logger, pino } from 'pino'
import { Refusal } from '../../shared/model/refusal.ts'
import type { Catalogue, Catalogues } from '../../shared/presets/index.ts'
import { Gateway } from '../gateway/index.ts'
import { ServerMetrics } from '../gateway/metrics.ts'
import { createIndexes } from '../history/index.ts'
import { announcingVisits } from '../plugin-host/activity.ts'
import { PluginIssues } from '../plugin-host/issue-source.ts'
import { createPresences } from '../presence/index.ts'
import { createCatalogues } from '../presets/index.ts'
import { CHECKPOINT_TOPIC, Checkpoints } from '../runtime/checkpoints.ts'
import type { Context } from '../runtime/service.ts'
import { Sequencers } from '../sequencer/sequencers.ts'
import { followMaps } from '../spatial/maps.ts'
import type { Config } from './config.ts'
import type { Parts } from './parts.ts'
import { SERVICE_NAMES, SERVICES } from './services.ts'
import { VERSION } from './version.ts'
import { openStorage, type Storage } from './wiring/storage.ts'
import { startTeam } from './wiring/team.ts'
import { trackWrites } from './writes.ts'

/** How long clients get to answer the close of their sockets. */
const DISMISS_MS = 1000

export interface Server extends Parts {
  readonly url: string
  readonly gateway: Gateway
  readonly metrics: ServerMetrics
  /** Drains, then lets go of everything. */
  close(): Promise<void>
}

export interface ServerOptions {
  readonly logger?: Logger
  /** In a cluster, takes no requests from other servers: it is here for one command only. */
  readonly guest?: boolean
  /** Runs once storage is open and the port is taken, before any service starts. */
  prepare?(context: Context): Promise<void>
}

/** JSON lines on stderr, which leaves stdout to a command's result. */
export function createLogger(level: Config['logLevel']): Logger {
  const formatters = { level: (label: string) => ({ level: label }) }
  return pino(
    { level, base: undefined, formatters, timestamp: pino.stdTimeFunctions.isoTime },
    process.stderr,
  )
}

/** Puts a server together, and resolves once it is ready. */
export async function startServer(config: Config, options: ServerOptions = {}): Promise<Server> {
  const logger = options.logger ?? createLogger(config.logLevel)
  const opened: { close(): unknown }[] = []
  const release = async (): Promise<void> => {
    for (const part of opened.splice(0).reverse()) {
      try {
        await part.close()
      } catch (err) {
        logger.error({ err }, 'could not close')
      }
    }
  }

  try {
    const { idleMs } = config
    const metrics = new ServerMetrics()
    const catalogues = await createCatalogues(config.presets, logger)
    const presetTags = async (
      ...workspace: Parameters<Catalogues['of']>
    ): Promise<Catalogue['presetTags']> => {
      const catalogue = await catalogues.of(...workspace)
      return (graph, command) => catalogue.presetTags(graph, command)
    }
    let sequencers!: Sequencers
    const storage: Storage = await openStorage(config, logger, options.guest ?? false, (log) => {
      const checkpointed = (name: string): void => storage.bus.publish(CHECKPOINT_TOPIC, name)
      sequencers = new Sequencers(
        { log, logger, metrics, idleMs },
        { presetTags, checkpointed, upkeep: { compactAfter: config.compactAfter } },
      )
      return sequencers
    })
    opened.push(storage)
    const { log, bus, leases } = storage
    const writer = trackWrites(storage.writer)
    const context = { log, writer, bus, leases, logger, metrics, idleMs }
    opened.push({
      close: bus.subscribe(CHECKPOINT_TOPIC, (name) => void Checkpoints.of(log).saveAll(String(name))),
    })
    const maps = followMaps(context)
    const indexes = createIndexes(context, { checkpoints: config.services.includes('history') })
    opened.push(maps, indexes)
    const team = await startTeam(config, storage.store, context, options.guest ?? false)
    opened.push(team)
    const rooms = createPresences(bus)
    opened.push(rooms)
    const presences = announcingVisits(rooms, bus)

    const check = (): void => {
      if (!storage.ready())
        throw new Refusal('storage-unavailable', 'Storage cannot be reached', { status: 503 })
    }
    const gateway = new Gateway({ ...config, version: VERSION, check, roster: team.roster }, logger, metrics)
    gateway.add(team)
    const url = await gateway.listen(config.host, config.port)
    opened.push(gateway)
    await options.prepare?.(context)

    const parts = {
      context,
      config,
      maps,
      indexes,
      catalogues,
      presences,
      sequencers,
      gateway,
      pluginIssues: new PluginIssues(),
      pluginChoices: storage.pluginChoices,
      owner: storage.owner,
    }
    for (const name of SERVICE_NAMES.filter((name) => config.services.includes(name))) {
      const service = await (await SERVICES[name]()).start(parts)
      opened.push(service)
      gateway.add(service)
    }
    // In a cluster, the plugin host says when this server may own workspaces. With no host, it yields to servers that
    // have guards.
    if (!options.guest && !config.services.includes('plugins')) storage.owner?.stand('no-plugins')
    const { relay } = storage
    if (relay) gateway.fallback = (call) => relay.forward(call)
    const stopRelay = options.guest
      ? undefined
      : await relay?.serve(gateway.routes, gateway.dispatch.bind(gateway))
    gateway.ready()

    const stop = async (): Promise<void> => {
      const drained = Promise.all([gateway.drain(), stopRelay?.()])
        .then(writer.settled)
        .catch((err: unknown) => logger.error({ err }, 'could not drain'))
      if (!(await within(config.drainMs, drained))) logger.warn('cutting off work that did not end in time')
      await within(DISMISS_MS, gateway.dismiss())
      await gateway.close()
      await release()
    }
    let stopping: Promise<void> | undefined
    return { ...parts, url, metrics, close: () => (stopping ??= stop()) }
  } catch (error) {
    await release()
    throw error
  }
}

/** Whether the work ended in time. */
function within(ms: number, work: Promise<void>): Promise<boolean> {
  return new Promise((resolve) => {
    const timer = setTimeout(resolve, ms, false)
    void work.then(() => resolve(true)).finally(() => clearTimeout(timer))
  })
}
