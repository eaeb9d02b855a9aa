// How long a lone edit in one workspace takes while one client does its worst in another.
import { once } from 'node:events'
import { mkdtempSync, readFileSync, rmSync } from 'node:fs'
import { tmpdir } from 'node:os'
import { join } from 'node:path'
import { setTimeout as sleep } from 'node:timers/promises'
import { WebSocket } from 'ws'
import { pbfOfCopies } from './crowd/copies.ts'
import { readOptions } from './crowd/options.ts'
import { featuresOf } from './crowd/wayloom.ts'
import { quantile, reference, report, startServer } from './harness.ts'
import { STALLS, type Stall } from './stalls/cases.ts'
import { hugeObjects } from './stalls/maps.ts'

const IDLE: Stall = { name: 'idle', what: 'Nothing else', run: () => sleep(1000) }
const options = readOptions(
  [IDLE, ...STALLS].map(({ name }) => name),
  { copies: 10 },
)
const TARGET_MS = 100
const EVERY_MS = 20

/** Edits at a steady rate whatever the answers do, so that a stall counts for every edit that it holds up. */
async function editsDuring(url: string, work: () => Promise<unknown>): Promise<number[]> {
  const socket = new WebSocket(`${url.replace('http', 'ws')}/v1/live/quiet`)
  await once(socket, 'open')
  const run = Math.random()
  const sentAt = new Map<string, number>()
  const waits: number[] = []
  let count = 0
  const edit = (): void => {
    const key = `${run} ${count++}`
    sentAt.set(key, performance.now())
    socket.send(
      JSON.stringify({ type: 'edit', key, commands: [{ op: 'createNode', lat: 0, lon: count / 1e5 }] }),
    )
  }
  socket.on('message', (data) => {
    const { type, key } = JSON.parse(String(data))
    if (type !== 'ack') throw new Error(`An edit was answered with ${data}`)
    waits.push(performance.now() - (sentAt.get(key) as number))
    sentAt.delete(key)
  })
  const answered = async (): Promise<void> => {
    while (sentAt.size > 0) await once(socket, 'message')
  }
  // The first edit loads the workspace.
  edit()
  await answered()
  waits.length = 0
  const timer = setInterval(edit, EVERY_MS)
  try {
    await work()
  } finally {
    clearInterval(timer)
  }
  await answered()
  socket.close()
  return waits
}

const folder = mkdtempSync(join(tmpdir(), 'wayloom-bench-'))
try {
  const first = await startServer([], folder)
  await first.upload('quiet')
  await first.upload('huge', pbfOfCopies(hugeObjects(), 1))
  await first.upload(
    'large',
    pbfOfCopies(await featuresOf(reference('data/osm/liechtenstein.osm.pbf')), options.copies),
  )
  await first.stop()
  for (const stall of [IDLE, ...STALLS].filter(({ name }) => options.parts.includes(name))) {
    // A server of its own, so that the peak of its memory is this case's.
    const server = await startServer([], folder)
    try {
      await stall.prepare?.(server.url)
      console.log(`  ${stall.what}`)
      const waits = await editsDuring(server.url, () => stall.run(server.url))
      const peak = /VmHWM:\s+(\d+)/.exec(readFileSync(`/proc/${server.pid}/status`, 'utf8'))?.[1]
      report(`  p99 of ${waits.length} lone edits`, quantile(waits, 0.99), 'ms', { atMost: TARGET_MS })
      report("  the server's peak memory", Number(peak) / 1024, 'MB')
    } finally {
      await server.stop()
    }
  }
} finally {
  rmSync(folder, { recursive: true, force: true })
}
