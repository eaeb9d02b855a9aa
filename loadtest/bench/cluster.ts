import { once } from 'node:events'
import { readFileSync } from 'node:fs'
import { setTimeout as delay } from 'node:timers/promises'
import { WebSocket } from 'ws'
import { launchNats, natsIsAtLeast, natsVersion } from './cluster/nats.ts'
import { type BenchServer, reference, report, startServer, time } from './harness.ts'

const CLIENTS = 100
/** Edits that each client has under way, which is enough to keep a server busy. */
const WINDOW = 5
const WARM_UP_MS = 1000
const MEASURE_MS = 3000

const monaco = readFileSync(reference('data/osm/monaco.osm.pbf'))
let edits = 0
const nextEdit = (): { key: string; commands: unknown[] } => ({
  key: `edit ${++edits}`,
  commands: [{ op: 'createNode', lat: 43.73, lon: 7.42 + edits / 1e7, tags: { amenity: 'bench' } }],
})

/** Acknowledged edits a second, with the clients spread over these servers. */
async function throughput(servers: readonly BenchServer[], workspace: string): Promise<number> {
  await servers[0].upload(workspace, monaco)
  await post(servers[0], workspace)
  let acknowledged = 0
  let underWay = CLIENTS * WINDOW
  let measuring = true
  const open = async (_: unknown, i: number): Promise<WebSocket> => {
    const socket = new WebSocket(
      `${servers[i % servers.length].url.replace('http', 'ws')}/v1/live/${workspace}`,
    )
    const send = (): void => socket.send(JSON.stringify({ type: 'edit', ...nextEdit() }))
    socket.on('message', (data) => {
      const message = JSON.parse(String(data))
      if (message.type === 'refused') throw new Error(message.error.message)
      if (message.type !== 'ack') return
      acknowledged++
      if (measuring) send()
      else underWay--
    })
    await once(socket, 'open')
    for (let sent = 0; sent < WINDOW; sent++) send()
    return socket
  }
  const sockets = await Promise.all(Array.from({ length: CLIENTS }, open))
  await delay(WARM_UP_MS)
  acknowledged = 0
  const ms = await time(() => delay(MEASURE_MS))
  const rate = (acknowledged / ms) * 1000
  // An edit left under way would move the workspace to another server during the next measurement.
  measuring = false
  while (underWay > 0) await delay(10)
  for (const socket of sockets) socket.terminate()
  return rate
}

async function post(server: BenchServer, workspace: string): Promise<void> {
  const body = JSON.stringify(nextEdit())
  const response = await fetch(`${server.url}/v1/workspaces/${workspace}/edits`, { method: 'POST', body })
  const answer = await response.text()
  if (!response.ok) throw new Error(`An edit was refused: ${answer}`)
}

/** Seconds from the signal to the answer to an edit that is sent, once, to the other server. */
async function failover(
  owner: BenchServer,
  other: BenchServer,
  workspace: string,
  signal: string,
): Promise<number> {
  await post(other, workspace)
  process.kill(owner.pid, signal)
  return (await time(() => post(other, workspace))) / 1000
}

const embedded = await startServer()
const alone = await throughput([embedded], 'monaco').finally(() => embedded.stop())
report('embedded SQLite', alone, 'edits/s')

// Only a NATS that syncs its Raft log keeps the promise that embedded SQLite keeps, so only that meets the target.
const syncs = natsIsAtLeast('2.10.23')
const advice = 'with no sync to disk. For that, set NATS_SERVER to the path of 2.10.23 or later'
console.log(`  NATS ${natsVersion()}, ${syncs ? 'with sync_interval: always' : advice}`)
const nats = await launchNats({ size: 3, jetstream: syncs ? 'sync_interval: always' : '' })
const servers: BenchServer[] = []
try {
  const join = async (): Promise<number> => servers.push(await startServer(['--nats', nats.urls.join()]))
  await Promise.all([join(), join()])
  const [first, second] = servers
  for (const [what, workspace, some] of [
    ['one server', 'one', [first]],
    ['two servers', 'two', [first, second]],
  ] as const) {
    const rate = await throughput(some, workspace)
    report(`three NATS nodes, ${what}`, rate, 'edits/s')
    report('  against embedded', rate / alone, 'times', syncs ? { atLeast: 0.5 } : undefined)
  }
  report('writes resume after the owner is paused', await failover(first, second, 'one', 'SIGSTOP'), 's', {
    atMost: 5,
  })
  process.kill(first.pid, 'SIGCONT')
  await post(first, 'two')
  report('writes resume after the owner is killed', await failover(first, second, 'two', 'SIGKILL'), 's', {
    atMost: 5,
  })
} finally {
  await Promise.all(servers.map((server) => server.stop('SIGKILL')))
  await nats.close()
}
