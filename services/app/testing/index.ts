// `wayloom/testing`: a real server in a test's own process, with a given map and plugin.
import { setTimeout as delay } from 'node:timers/promises'
import { pino } from 'pino'
import { BaseBuilder } from '../../../shared/base/builder.ts'
import type { Command, Feature, Id, MapEvent, RoutePattern, Tags } from '../../../shared/plugin/index.ts'
import type { Receipt } from '../../../shared/protocol/writer.ts'
import type { Issue } from '../../../shared/validation/index.ts'
import type { Log } from '../../log/log.ts'
import { pages } from '../../log/pages.ts'
import { withLog } from '../../log/with-log.ts'
import { mapEventOf } from '../../plugin-host/batch.ts'
import { type Installed, runtimeOf } from '../../plugin-host/repository/runtime.ts'
import { loadCheckpoint } from '../../plugin-host/stored.ts'
import { importFile } from '../../workspaces/index.ts'
import { type Call, type Reply, ScratchServer } from '../scratch-server.ts'
import { installForTest, pathOf, type TestPlugin } from './plugins.ts'

export type { Call, Issue, Reply, TestPlugin }

type WithoutTags<Object> = Object extends Feature ? Omit<Object, 'tags'> & { readonly tags?: Tags } : never

export interface TestOptions extends Partial<TestPlugin> {
  /** A map file, or objects, whose `tags` may be left out. Empty unless given. */
  readonly map?: string | URL | readonly WithoutTags<Feature>[]
  /** More plugins, such as those that this one requires. */
  readonly others?: readonly TestPlugin[]
  /** JOSM preset files, in place of the default catalogue. */
  readonly presets?: readonly (string | URL)[]
  /** As `--plugin-timeout-ms`. */
  readonly timeoutMs?: number
}

export interface LogLine {
  readonly level: string
  readonly msg: string
  /** The id of the plugin that the line is from or about. */
  readonly plugin?: string
  /** As the plugin passed them to its `log`. */
  readonly fields?: Readonly<Record<string, unknown>>
}

/** A call that the server refuses rejects with the `Refusal`. So does one during which a plugin has failed. */
export interface TestServer {
  readonly url: string
  /** The name of the workspace that holds the map. */
  readonly workspace: string
  /** The server's log so far. */
  readonly logs: readonly LogLine[]
  /** Resolves once the edit is on disk. Event handlers may not have had it yet: see `settled`. */
  edit(commands: readonly Command[], call?: Pick<Call, 'user' | 'role'>): Promise<Receipt>
  get(id: Id): Promise<Feature | undefined>
  events(): Promise<MapEvent[]>
  /** Those that the plugin's validators have found, or with `all` everyone's. */
  issues(options?: { all?: boolean }): Promise<Issue[]>
  /** Runs one of the plugin's actions, and gives its result. */
  action<Result = unknown>(name: string, input?: unknown, call?: Call): Promise<Result>
  /** Calls one of the plugin's workspace routes. Any status is a reply. */
  route<Body = unknown>(pattern: RoutePattern, call?: Call): Promise<Reply<Body>>
  /** Calls any route of the server. Any status is a reply. */
  request<Body = unknown>(method: string, path: string, call?: Call): Promise<Reply<Body>>
  /** For a client of your own, such as the SDK. */
  token(call?: Pick<Call, 'user' | 'role'>): Promise<string>
  /** Resolves once the plugins have handled every event, those of their own edits included, and checkpointed. */
  settled(timeoutMs?: number): Promise<void>
  /** Stops the server, and starts it again on the same data and port. */
  restart(): Promise<void>
  /** Stops the server and its plugins, and removes its data. */
  close(): Promise<void>
}

const WORKSPACE = 'test'
const PATH = `/v1/workspaces/${WORKSPACE}`

/** Resolves once the plugins run, and rejects with the reason if one does not. */
export async function startTestServer(options: TestOptions = {}): Promise<TestServer> {
  const { plugin, settings, others = [], map = [], presets = [], timeoutMs } = options
  const scratch = await ScratchServer.create()
  const logs: LogLine[] = []
  const formatters = { level: (level: string) => ({ level }) }
  const logger = pino(
    { level: 'debug', base: undefined, formatters },
    { write: (line) => void logs.push(JSON.parse(line)) },
  )
  const start = async (fill?: (log: Log) => Promise<unknown>): Promise<void> => {
    const prepare = async ({ log }: { log: Log }): Promise<void> => void (await fill?.(log))
    await scratch.start({ presets: presets.map(pathOf), pluginTimeoutMs: timeoutMs }, { logger, prepare })
    await scratch.runningPlugins()
  }
  try {
    const wanted = [...(plugin ? [{ plugin, settings }] : []), ...others]
    const installed = await installForTest(runtimeOf(scratch.data, undefined), wanted)
    await start((log) => createMap(log, map))
    return { ...callsOn(scratch, installed), logs, restart: () => start(), close: () => scratch.close() }
  } catch (error) {
    await scratch.close()
    throw error
  }
}

function createMap(log: Log, map: NonNullable<TestOptions['map']>): Promise<unknown> {
  if (typeof map === 'string' || map instanceof URL) return importFile(log, WORKSPACE, pathOf(map), () => {})
  const builder = new BaseBuilder()
  for (const feature of map) builder.add({ ...feature, tags: feature.tags ?? {} })
  return log.create(WORKSPACE, builder.build().encode())
}

function callsOn(
  scratch: ScratchServer,
  installed: readonly Installed[],
): Omit<TestServer, 'logs' | 'restart' | 'close'> {
  const id = installed[0]?.id
  const checked = <Result>(work: Promise<Result>): Promise<Result> =>
    work.finally(() => scratch.runningPlugins())
  return {
    url: scratch.running.url,
    workspace: WORKSPACE,
    edit: (commands, call) => checked(scratch.ask('POST', `${PATH}/edits`, { ...call, body: { commands } })),
    get: (id) => scratch.running.maps.read(WORKSPACE, undefined, ({ state }) => state.graph.get(id)),
    events: () =>
      withLog(scratch.running.context.log, WORKSPACE, async (log) => {
        const events: MapEvent[] = []
        for await (const page of pages(log, 0, await log.head())) events.push(...page.map(mapEventOf))
        return events
      }),
    issues: async ({ all = !id } = {}) =>
      (await scratch.issues(WORKSPACE)).filter(
        ({ code }) => all || installed.some(({ id }) => code.startsWith(`${id}:`)),
      ),
    async action<Result>(name: string, body: unknown = {}, call?: Call) {
      const path = `${PATH}/actions/${id}/${name}`
      return (await checked(scratch.ask<{ result: Result }>('POST', path, { ...call, body }))).result
    },
    route(pattern, call) {
      const [, method, path] = /^(\S*) ?(.*)/s.exec(pattern) as string[]
      return checked(scratch.request(method, `${PATH}/plugins/${id}${path}`, call))
    },
    request: (method, path, call) => checked(scratch.request(method, path, call)),
    token: (call) => scratch.token(call),
    settled: (timeoutMs = 30_000) => settled(scratch, timeoutMs),
  }
}

async function settled(scratch: ScratchServer, timeoutMs: number): Promise<void> {
  for (const deadline = performance.now() + timeoutMs; ; await delay(20)) {
    const plugins = await scratch.runningPlugins()
    const behind = await withLog(scratch.running.context.log, WORKSPACE, async (log) => {
      const listeners = plugins.filter(({ listens }) => listens)
      const checkpoints = await Promise.all(listeners.map(({ id }) => loadCheckpoint(log, id)))
      const head = await log.head()
      return listeners.find((_, i) => (checkpoints[i] ?? 0) < head)
    })
    if (!behind) return
    if (performance.now() > deadline)
      throw new Error(
        `The plugin ${behind.id} has events left after ${timeoutMs} ms. ${behind.warning ?? ''}`.trim(),
      )
  }
}
