// What one server holds: one very large map, and many live workspaces.
import { mkdtempSync, readFileSync, rmSync } from 'node:fs'
import { tmpdir } from 'node:os'
import { join } from 'node:path'
import { setTimeout as sleep } from 'node:timers/promises'
import { pbfOfCopies } from './crowd/copies.ts'
import { Crowd } from './crowd/crowd.ts'
import { readOptions } from './crowd/options.ts'
import { P99_MS } from './crowd/rate.ts'
import { registersOf, Script } from './crowd/script.ts'
import {
  catchUp,
  costOf,
  cpuTime,
  featuresOf,
  MONACO,
  MOVES,
  REGISTERS,
  read,
  roomOf,
} from './crowd/wayloom.ts'
import { medianOf, quantile, reference, report, startServer, time } from './harness.ts'

const options = readOptions(['large', 'many'], {
  copies: 10,
  workspaces: 200,
  clients: 5,
  rate: 10,
  seconds: 10,
})
/** A square kilometre of central Vaduz. */
const VADUZ = '9.5145,47.1355,9.5277,47.1445'

async function large(): Promise<void> {
  const features = await featuresOf(reference('data/osm/liechtenstein.osm.pbf'))
  const registers = registersOf(features, REGISTERS, MOVES)
  for (const copies of new Set([1, options.copies])) {
    const file = pbfOfCopies(features, copies)
    console.log(`  ${copies} × Liechtenstein: ${(copies * features.length).toLocaleString('en')} objects`)
    const folder = mkdtempSync(join(tmpdir(), 'wayloom-bench-'))
    let server = await startServer([], folder)
    const view = (): Promise<number> => time(() => read(server, `map/features?bbox=${VADUZ}&limit=50000`))
    report('import', await time(() => server.upload('map', file)), 'ms')
    report('the first read of 1 km²', await view(), 'ms')
    report('a later one', await medianOf(9, view), 'ms')
    report('until validation answers', await catchUp(server), 'ms')
    const crowd = await Crowd.join(roomOf(server, 'sdk'), new Script(registers, 20))
    await crowd.flood(5000)
    report(
      'processor time of an edit in a flood',
      (await costOf(server, () => crowd.flood(10_000))) / 10,
      'µs',
    )
    report('memory', server.memory(), 'MB')
    crowd.close()
    await server.stop()
    const started = performance.now()
    server = await startServer([], folder)
    await view()
    report('from a restart until 1 km² is read', performance.now() - started, 'ms')
    await catchUp(server)
    report('memory after the restart', server.memory(), 'MB')
    await server.stop()
    rmSync(folder, { recursive: true })
  }
}

async function many(): Promise<void> {
  const { workspaces, clients, rate, seconds } = options
  const registers = registersOf(await featuresOf(MONACO), 1000, MOVES)
  // However long it takes to load them all, none is put away as idle.
  const server = await startServer(['--idle-ms', '3600000'])
  const [empty, started] = [server.memory(), performance.now()]
  const crowds: Crowd[] = []
  for (let i = 0; i < workspaces; i++) {
    await server.upload(`map-${i}`, readFileSync(MONACO))
    await catchUp(server, `map-${i}`)
    crowds.push(await Crowd.join(roomOf(server, 'sdk', `map-${i}`), new Script(registers, clients)))
    await crowds[i].flood(clients)
  }
  console.log(`  ${workspaces} copies of Monaco, each with ${clients} SDK clients and ${rate} edits/s`)
  report('importing, indexing, validating and joining one', (performance.now() - started) / workspaces, 'ms')
  const [used, from] = [cpuTime(server), performance.now()]
  const runs = await Promise.all(
    crowds.map((crowd, i) => sleep((i * 1000) / rate / workspaces).then(() => crowd.run(rate, seconds))),
  )
  report(
    'edit p99',
    quantile(
      runs.flatMap(({ delays }) => delays),
      0.99,
    ),
    'ms',
    { atMost: P99_MS },
  )
  report('processor', ((cpuTime(server) - used) * 100) / (performance.now() - from), '% of a core')
  report('memory', server.memory(), 'MB')
  report('for each workspace', (server.memory() - empty) / workspaces, 'MB')
  for (const crowd of crowds) crowd.close()
  await server.stop()
}

for (const part of options.parts) await { large, many }[part]()
