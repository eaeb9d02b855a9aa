// What grows with history: a workspace after a tenth of its edits and a compaction, and after all of them and one.
import { mkdtempSync, readdirSync, readFileSync, rmSync, statSync } from 'node:fs'
import { tmpdir } from 'node:os'
import { join } from 'node:path'
import { Client, type Protocol } from './crowd/client.ts'
import { Crowd } from './crowd/crowd.ts'
import { readOptions } from './crowd/options.ts'
import { registersOf, Script } from './crowd/script.ts'
import { catchUp, featuresOf, MONACO, MOVES, REGISTERS, roomOf, serveMonaco } from './crowd/wayloom.ts'
import { type BenchServer, report, startServer, time } from './harness.ts'

const options = readOptions(['sdk', 'plain'], { edits: 1_000_000, writers: 5000 })
const registers = registersOf(await featuresOf(MONACO), REGISTERS, MOVES)
/** Writers share connections, since it is the writers that a document remembers. */
const CONNECTIONS = 20
const FLOOD = 20_000
const BOX = 'bbox=7.42,43.73,7.421,43.731'
/** A route of each service that follows the log. */
const ROUTES = [
  ...['', `/features?${BOX}`, `/issues?${BOX}`, `/combinable?${BOX}`, '/features/w4097656/history']
    .concat(['/presets?limit=1', '/panoramas', '/notes', `/review?${BOX}&limit=1`, '/upstream'])
    .map((path) => `/v1/workspaces/map${path}`),
  '/osm/map/api/0.6/way/4097656',
]

const megabytesIn = (folder: string): number =>
  readdirSync(folder, { recursive: true, encoding: 'utf8' }).reduce(
    (sum, file) => sum + statSync(join(folder, file)).size / 1e6,
    0,
  )

const peakMemory = ({ pid }: BenchServer): number =>
  Number(/VmHWM:\s+(\d+)/.exec(readFileSync(`/proc/${pid}/status`, 'utf8'))?.[1]) / 1024

async function call({ url }: BenchServer, path: string, method = 'GET'): Promise<void> {
  const response = await fetch(url + path, { method })
  const text = await response.text()
  if (!response.ok) throw new Error(`${path}: ${text}`)
}

/** Figures by name. Those with a `ratio` are held against the same after a tenth of the edits. */
type Figures = Record<string, { value: number; unit: string; ratio?: true; atMost?: number }>

async function grow(protocol: Protocol, edits: number): Promise<Figures> {
  const folder = mkdtempSync(join(tmpdir(), 'wayloom-bench-'))
  const script = new Script(registers, options.writers)
  let server = await serveMonaco(folder)
  const crowd = await Crowd.join(roomOf(server, protocol), script, CONNECTIONS)
  while (script.sent < edits) {
    await crowd.flood(Math.min(FLOOD, edits - script.sent))
    await catchUp(server)
  }
  crowd.close()
  const peak = peakMemory(server)
  const compaction = await time(() => call(server, '/v1/workspaces/map/compact', 'POST'))
  await catchUp(server)
  const memory = server.memory()
  await server.stop('SIGKILL')
  const disk = megabytesIn(folder)

  const started = performance.now()
  server = await startServer([], folder)
  const first = new Client(roomOf(server, protocol), script, 'first')
  const timed = ROUTES.map(async (path) => ({ path, ms: await time(() => call(server, path)) }))
  const [joinBytes, ...answers] = await Promise.all([first.joined, ...timed])
  const restart = performance.now() - started
  const slowest = answers.sort((a, b) => b.ms - a.ms).slice(0, 3)
  console.log(
    `  slowest to answer: ${slowest.map(({ path, ms }) => `${path} ${ms.toFixed(0)} ms`).join(', ')}`,
  )
  const restarted = server.memory()
  first.close()
  await server.stop()
  rmSync(folder, { recursive: true })
  return {
    'most memory on the way': { value: peak, unit: 'MB', atMost: 500 },
    'the compaction': { value: compaction, unit: 'ms' },
    'memory after it': { value: memory, unit: 'MB', ratio: true },
    'from a restart after a crash until every service answers': { value: restart, unit: 'ms', ratio: true },
    'memory then': { value: restarted, unit: 'MB', ratio: true },
    'size of a join': { value: joinBytes, unit: 'bytes', ratio: true },
    disk: { value: disk, unit: 'MB' },
  }
}

for (const protocol of options.parts) {
  let earlier: Figures | undefined
  for (const edits of [Math.round(options.edits / 10), options.edits]) {
    console.log(`  ${edits} edits by ${options.writers} ${protocol === 'sdk' ? 'SDK' : 'stock Yjs'} writers`)
    const figures = await grow(protocol, edits)
    for (const [what, { value, unit, ratio, atMost }] of Object.entries(figures)) {
      report(what, value, unit, atMost ? { atMost } : undefined)
      if (ratio && earlier)
        report('  against a tenth of the edits', value / earlier[what].value, '×', { atMost: 1.5 })
    }
    earlier = figures
  }
}
