// What plugins cost the edits: two servers take the same load in turns, one with plugins and one without.
import { once } from 'node:events'
import { mkdirSync, mkdtempSync, readFileSync, rmSync, writeFileSync } from 'node:fs'
import { tmpdir } from 'node:os'
import { join } from 'node:path'
import { setTimeout as delay } from 'node:timers/promises'
import { WebSocket } from 'ws'
import { type BenchServer, median, reference, report, startServer, time } from './harness.ts'

const CLIENTS = 20
const IN_FLIGHT = 25
const EDITS = 5000
const ROUNDS = Number(process.argv[2] ?? 15)
const WARM_UP_ROUNDS = 2
const LISTENERS = ['first', 'second', 'third']

/** It takes every event, with no filter. */
const LISTENER = `export default (plugin) => {
  let heard = 0
  plugin.onEvent((event) => { heard += event.changes.length })
  plugin.route('GET /heard', {}, () => ({ json: heard }))
}`

function writeListeners(folder: string): void {
  for (const id of LISTENERS) {
    const manifest = { id, version: '1', entry: 'index.js', description: 'Listens', minServerVersion: '0' }
    mkdirSync(join(folder, id))
    writeFileSync(join(folder, id, 'plugin.json'), JSON.stringify(manifest))
    writeFileSync(join(folder, id, 'index.js'), LISTENER)
  }
}

/** Gives a function that makes a round of edits and resolves with how many there have been in all. */
async function mappers(server: BenchServer): Promise<() => Promise<number>> {
  await server.upload('monaco', readFileSync(reference('data/osm/monaco.osm.pbf')))
  const found = await fetch(`${server.url}/v1/workspaces/monaco/features?q=building=*`)
  const { features }: { features: { id: string }[] } = await found.json()
  const sockets = Array.from(
    { length: CLIENTS },
    (_, i) => new WebSocket(`${server.url}/v1/live/monaco?user=mapper${i}`),
  )
  await Promise.all(sockets.map((socket) => once(socket, 'open')))
  let made = 0
  const share = (socket: WebSocket): Promise<void> =>
    new Promise((resolve, reject) => {
      let [sent, acked] = [0, 0]
      const send = (): void => {
        const key = String(++made)
        const commands = [{ op: 'setTags', id: features[made % features.length].id, tags: { note: key } }]
        socket.send(JSON.stringify({ type: 'edit', key, commands }))
        sent++
      }
      socket.removeAllListeners('message').on('message', (data) => {
        if (JSON.parse(String(data)).type !== 'ack') reject(new Error(`An edit was not taken: ${data}`))
        else if (++acked === EDITS / CLIENTS) resolve()
        else if (sent < EDITS / CLIENTS) send()
      })
      while (sent < IN_FLIGHT) send()
    })
  return () => Promise.all(sockets.map(share)).then(() => made)
}

async function untilHeard({ url }: BenchServer, edits: number): Promise<void> {
  for (const id of LISTENERS) {
    for (;;) {
      const heard = await (await fetch(`${url}/v1/plugins/${id}/heard`)).json()
      if (typeof heard !== 'number') throw new Error(JSON.stringify(heard))
      if (heard >= edits) break
      await delay(10)
    }
  }
}

const folder = mkdtempSync(join(tmpdir(), 'wayloom-bench-'))
writeListeners(folder)
const unlimited = ['--max-messages-per-second', '1000000']
const [bare, listened] = await Promise.all([
  startServer(unlimited),
  startServer([...unlimited, '--plugins', folder]),
])
const [editBare, editListened] = [await mappers(bare), await mappers(listened)]

const rates = { bare: [] as number[], listened: [] as number[] }
const lags: number[] = []
for (let round = -WARM_UP_ROUNDS; round < ROUNDS; round++) {
  let made = 0
  const without = await time(editBare)
  const withThree = await time(async () => {
    made = await editListened()
  })
  const lag = await time(() => untilHeard(listened, made))
  if (round < 0) continue
  rates.bare.push((EDITS / without) * 1000)
  rates.listened.push((EDITS / withThree) * 1000)
  lags.push(lag)
}
report(`edits acknowledged, ${CLIENTS} clients at full speed, no plugins`, median(rates.bare), '/s')
report('the same with three plugins that hear every event', median(rates.listened), '/s')
report('from the last acknowledgement until all three have heard it', median(lags), 'ms')
const cost = 100 * (1 - median(rates.listened.map((rate, i) => rate / rates.bare[i])))
report('throughput lost to the listeners', cost, '%', { atMost: 15 })

await Promise.all([bare.stop(), listened.stop()])
rmSync(folder, { recursive: true })
