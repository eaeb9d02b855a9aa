import cluster from 'node:cluster'
import { collectDefaultMetrics } from 'prom-client'
import { BaseBuilder } from '../../../shared/base/builder.ts'
import { Refusal } from '../../../shared/model/refusal.ts'
import type { Context } from '../../runtime/service.ts'
import { importFile, nameAfter, type Progress } from '../../workspaces/index.ts'
import { parseArguments } from '../arguments.ts'
import { CONFIG_OPTIONS, type Config, readConfig } from '../config.ts'
import { PROCESS_VARIABLE } from '../processes/messages.ts'
import { reportToSupervisor } from '../processes/supervised.ts'
import { Supervisor } from '../processes/supervisor.ts'
import { createLogger, startServer } from '../server.ts'
import { SERVICE_NAMES } from '../services.ts'
import { tuneV8 } from '../v8-settings.ts'

export const usage = `Usage: wayloom serve [FILE] [OPTIONS]

Runs a server. FILE, an OSM file, becomes a workspace named after it: monaco.osm.pbf gives monaco.
A workspace of that name that is already there is kept, with its edits.

  --port N         default: 4747; 0 takes a free one
  --host HOST      default: 127.0.0.1; any other than loopback needs a secret
  --data DIR       where workspaces are kept (default: wayloom-data)
  --presets FILE   a JOSM preset file; may be repeated
  --plugins DIR    a folder of plugins
  --nats URLS      keep workspaces in NATS JetStream, shared with other servers
  --processes N    with --nats: run N servers on this port, to use N cores (default: 1)
  --services LIST  only these of: ${SERVICE_NAMES.join(', ')}
  --secret SECRET  ask for tokens signed with it
  --origins LIST   other sites whose pages may call the server
  --imagery URL    background tiles for the web editor, with {z}, {x} and {y}
  --upstream URL   an OSM API to pull from and publish to, ending in /api (no default)
  --replication URL  a feed of its diffs, which --pull-every SECONDS follows
  --log-level L    debug, info, warn, error or silent (default: info)
  --demo           with no FILE and no workspace, make a small town to try things on

Each setting is also a variable, as WAYLOOM_PORT. docs/operations.md has all settings and limits.`

export async function run(args: string[]): Promise<number> {
  const { values, positionals } = parseArguments(args, { ...CONFIG_OPTIONS, demo: { type: 'boolean' } }, 1)
  const config = readConfig(values)
  tuneV8()
  const file = positionals[0] ?? (process.env.WAYLOOM_FILE || undefined)
  const supervised = cluster.isWorker && process.env[PROCESS_VARIABLE] !== undefined
  if (config.processes > 1 && !supervised) return supervise(config)
  try {
    return await serve(config, file, values.demo ?? false, supervised)
  } finally {
    // The channel to the supervisor would keep a process that could not start from ending.
    if (supervised) process.channel?.unref()
  }
}

async function supervise(config: Config): Promise<number> {
  if (!config.nats) {
    const message =
      '--processes needs --nats, as a data folder belongs to one process. docs/deployment.md shows how'
    throw new Refusal('invalid-config', message, { status: 400 })
  }
  const supervisor = new Supervisor(createLogger(config.logLevel))
  let signalled = false
  const stopped = stopSignal().then(() => {
    signalled = true
    return supervisor.stop()
  })
  const url = await supervisor.start(config.processes)
  if (url) console.log(`Wayloom is ready at ${url}`)
  await (url || signalled ? stopped : supervisor.stop())
  return signalled ? 0 : 1
}

async function serve(
  config: Config,
  file: string | undefined,
  demo: boolean,
  supervised: boolean,
): Promise<number> {
  const server = await startServer(config, {
    async prepare(context) {
      if (file !== undefined) await seedFromFile(context, file)
      else if (demo) await seedDemo(context)
    },
  })
  const { logger } = server.context
  process.on('uncaughtExceptionMonitor', (err) => logger.fatal({ err }, 'crashed'))
  collectDefaultMetrics({ register: server.metrics.registry })
  if (config.secret !== undefined && config.secret.length < 32) {
    logger.warn('a secret of under 32 characters can be guessed from a token')
  }

  const stopped = stopSignal()
  if (supervised) reportToSupervisor(server)
  else console.log(`Wayloom is ready at ${server.url}`)
  logger.info({ signal: await stopped }, 'draining')
  await server.close()
  logger.info('stopped')
  // Nothing of ours is left running, but a plugin's timer must not keep the process alive.
  setTimeout(() => process.exit(), 1000).unref()
  return 0
}

/** A terminal and npm each send their own signal for one Ctrl-C, so only a later one cuts the draining short. */
function stopSignal(): Promise<NodeJS.Signals> {
  let first: number | undefined
  return new Promise((resolve) => {
    for (const signal of ['SIGTERM', 'SIGINT'] as const) {
      process.on(signal, () => {
        first ??= performance.now()
        if (performance.now() - first > 1000) process.exit(1)
        resolve(signal)
      })
    }
  })
}

async function seedFromFile({ log, logger }: Context, file: string): Promise<void> {
  const workspace = nameAfter(file)
  if ((await log.list()).includes(workspace)) {
    return logger.info({ workspace }, 'the workspace exists and is kept with its edits; the file is not read')
  }
  logger.info({ workspace, file }, 'importing')
  const report = (progress: Progress): void => logger.info({ workspace, ...progress }, 'importing')
  await importFile(log, workspace, file, report, {
    onRemark: ({ message }) => logger.warn({ workspace }, message),
  })
    .catch(unlessExists)
    .catch((error: unknown) => {
      throw error instanceof Refusal ? new Refusal(error.code, `${file}: ${error.message}`) : error
    })
}

async function seedDemo({ log, logger }: Context): Promise<void> {
  if ((await log.list()).length > 0) return
  const { demoTown } = await import('../demo/index.ts')
  const builder = new BaseBuilder()
  for (const feature of demoTown()) builder.add(feature)
  await log.create('demo', builder.build().encode()).catch(unlessExists)
  logger.info({ workspace: 'demo' }, 'made a small town to try things on')
}

/** Servers that start together on one cluster race to make the workspace, and any winner will do. */
function unlessExists(error: unknown): void {
  if (!(error instanceof Refusal && error.code === 'workspace-exists')) throw error
}
