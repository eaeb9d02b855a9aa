// What grows with history: a workspace after a tenth of its edits, and after all of them.
import { mkdtempSync, readdirSync, rmSync, statSync } from 'node:fs'
import { tmpdir } from 'node:os'
import { join } from 'node:path'
import { Client, type Protocol } from './crowd/client.ts'
import { Crowd } from './crowd/crowd.ts'
import { readOptions } from './crowd/options.ts'
import { registersOf, Script } from './crowd/script.ts'
import {
  catchUp,
  costOf,
  featuresOf,
  MONACO,
  MOVES,
  REGISTERS,
  roomOf,
  serveMonaco,
} from './crowd/wayloom.ts'
import { median, report, startServer } from './harness.ts'

const options = readOptions(['sdk', 'plain'], { edits: 1_000_000, writers: 5000 })
const registers = registersOf(await featuresOf(MONACO), REGISTERS, MOVES)
/** Writers share connections, since it is the writers that a document remembers. */
const CONNECTIONS = 20
const SAMPLE = Math.ceil(options.edits / 50)

const megabytesIn = (folder: string): number =>
  readdirSync(folder, { recursive: true, encoding: 'utf8' }).reduce(
    (sum, file) => sum + statSync(join(folder, file)).size / 1e6,
    0,
  )

async function grow(protocol: Protocol): Promise<void> {
  const folder = mkdtempSync(join(tmpdir(), 'wayloom-bench-'))
  const script = new Script(registers, options.writers)
  const earlier = new Map<string, number>()
  const note = (what: string, value: number, unit: string): void => {
    const before = earlier.get(what)
    report(what, value, before ? `${unit}  (${(value / before).toFixed(1)} ×)` : unit)
    earlier.set(what, value)
  }
  let server = await serveMonaco(folder)
  for (const edits of [Math.round(options.edits / 10), options.edits]) {
    console.log(`  ${edits} edits by ${options.writers} ${protocol} writers`)
    const crowd = await Crowd.join(roomOf(server, protocol), script, CONNECTIONS)
    while (script.sent < edits - SAMPLE) {
      await crowd.flood(Math.min(SAMPLE, edits - SAMPLE - script.sent))
      await catchUp(server)
    }
    note(
      'processor time of an edit in a flood',
      ((await costOf(server, () => crowd.flood(SAMPLE))) * 1000) / SAMPLE,
      'µs',
    )
    note('a lone edit reaches a peer, median', median(await crowd.alone(30, 30)), 'ms')
    note('memory', server.memory(), 'MB')
    crowd.close()
    await server.stop('SIGKILL')
    note('disk', megabytesIn(folder), 'MB')

    const started = performance.now()
    server = await startServer([], folder)
    const first = new Client(roomOf(server, protocol), script, 'first')
    const bytes = await first.joined
    note('from a restart after a crash until a client has synced', performance.now() - started, 'ms')
    note('then until the index and validation answer', await catchUp(server), 'ms')
    note('join size', bytes / 1e6, 'MB')
    note('memory after the restart', server.memory(), 'MB')
    first.socket.close()
  }
  await server.stop()
  rmSync(folder, { recursive: true })
}

for (const protocol of options.parts) await grow(protocol)
