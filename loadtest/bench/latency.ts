// What an edit waits for, and what it costs, in a room that is quiet, full of cursors, watched or being joined.
import { setTimeout as sleep } from 'node:timers/promises'
import { isNode } from '../../shared/model/feature.ts'
import { awarenessFrame } from '../../shared/protocol/yjs-wire.ts'
import { Client } from './crowd/client.ts'
import { Crowd, inWaves } from './crowd/crowd.ts'
import { readOptions } from './crowd/options.ts'
import { P99_MS } from './crowd/rate.ts'
import { registersOf, Script } from './crowd/script.ts'
import { LightSocket } from './crowd/socket.ts'
import { costOf, featuresOf, MONACO, MOVES, REGISTERS, roomOf, serveMonaco } from './crowd/wayloom.ts'
import { type BenchServer, median, quantile, report, time } from './harness.ts'

const options = readOptions(['lone', 'cursors', 'viewports', 'joins'], {
  seconds: 5,
  cursors: 200,
  rate: 500,
  viewports: 5000,
  joins: 150,
  overlay: 100_000,
})
const features = await featuresOf(MONACO)
const registers = registersOf(features, REGISTERS, MOVES)

async function lone(server: BenchServer): Promise<void> {
  for (const protocol of ['plain', 'sdk'] as const) {
    const crowd = await Crowd.join(
      roomOf(server, protocol),
      new Script(registers.slice(protocol === 'sdk' ? 1000 : 0), 10),
    )
    await crowd.flood(300, 1)
    const delays = await crowd.alone(options.seconds * 10, 50)
    report(`a lone edit reaches a peer, median (${protocol})`, median(delays), 'ms', { atMost: 10 })
    crowd.close()
  }
}

async function cursors(server: BenchServer): Promise<void> {
  const crowd = await Crowd.join(roomOf(server, 'plain'), new Script(registers, options.cursors))
  const p99 = async (): Promise<number> =>
    quantile((await crowd.run(options.rate, options.seconds)).delays, 0.99)
  await crowd.run(options.rate, 1)
  report(`edit p99 at ${options.rate} edits/s, ${options.cursors} clients`, await p99(), 'ms')
  const started = performance.now()
  let moves = 0
  const moving = setInterval(() => {
    for (const due = ((performance.now() - started) / 100) * options.cursors; moves < due; moves++) {
      const index = moves % options.cursors
      const state = { cursor: [43.73 + index * 1e-5, 7.42 + moves * 1e-7] }
      crowd.clients[index].socket.send(
        awarenessFrame([{ client: index + 1, clock: moves + 1, user: '', state }]),
      )
    }
  }, 2)
  report('the same while each moves its cursor at 10 Hz', await p99(), 'ms', { atMost: P99_MS })
  clearInterval(moving)
  crowd.close()
}

async function viewports(server: BenchServer): Promise<void> {
  const [WATCHERS, EDITS, HALF_SIDE] = [10, 300, 0.0003]
  const nodes = features.filter(isNode)
  const spot = nodes.find(({ tags }) => tags.amenity === 'bench') ?? nodes[0]
  const elsewhere = nodes.filter(({ lat, lon }) => Math.hypot(lat - spot.lat, lon - spot.lon) > 4 * HALF_SIDE)
  let changes = 0
  const watch = ({ lat, lon }: typeof spot): Promise<LightSocket> =>
    new Promise((resolve, reject) => {
      const socket = new LightSocket(`${server.url}/v1/live/map`, (payload) => {
        const start = payload.toString('latin1', 0, 24)
        if (start.includes('"changes"')) changes++
        else if (start.includes('"snapshot"')) resolve(socket)
        else if (start.includes('"error"')) reject(new Error(payload.toString()))
      })
      const bbox = [lon - HALF_SIDE, lat - HALF_SIDE, lon + HALF_SIDE, lat + HALF_SIDE]
      socket.opened.then(() => socket.send(JSON.stringify({ type: 'subscribe', bbox })), reject)
    })
  const editor = await Crowd.join(roomOf(server, 'plain'), new Script([{ feature: spot, key: 'note' }], 1))
  const cost = async (edits: number, what: string): Promise<number> => {
    const before = changes
    const micros = ((await costOf(server, () => editor.flood(edits, 1))) * 1000) / edits
    report(`an edit, ${what} (${Math.round((changes - before) / edits)} messages)`, micros, 'µs')
    return micros
  }
  const sockets = await inWaves(WATCHERS, () => watch(spot))
  await editor.flood(EDITS, 1)
  const few = await cost(EDITS, `${WATCHERS} connected, who all see it`)
  const others = options.viewports - WATCHERS
  sockets.push(
    ...(await inWaves(others, (i) => watch(elsewhere[Math.floor((i * elsewhere.length) / others)]))),
  )
  const many = await cost(EDITS, `${options.viewports} connected, ${WATCHERS} see it`)
  report('the cost of being connected', many / few, '×', { atMost: 1.5 })
  report('memory', server.memory(), 'MB')
  sockets.push(...(await inWaves(49 * WATCHERS, () => watch(spot))))
  await cost(EDITS / 3, `${50 * WATCHERS} see it`)
  for (const socket of sockets) socket.close()
  editor.close()
}

async function joins(server: BenchServer): Promise<void> {
  const [room, script] = [roomOf(server, 'plain'), new Script(registers, 1000)]
  const writers = await Crowd.join(room, script, 20)
  await writers.flood(options.overlay)
  const join = async (length: number): Promise<number> => {
    // A fresh edit and a pause, so that no earlier encoding can serve.
    await writers.flood(1)
    await sleep(2500)
    let [took, bytes] = [0, 0]
    const cost = await costOf(server, async () => {
      const clients = Array.from({ length }, (_, i) => new Client(room, script, `joiner-${i}`))
      took = await time(async () => ([bytes] = await Promise.all(clients.map(({ joined }) => joined))))
      for (const { socket } of clients) socket.close()
    })
    report(`${length} joining at once, ${(bytes / 1e6).toFixed(1)} MB each: until all are synced`, took, 'ms')
    report('  processor time', cost, 'ms')
    return cost
  }
  const one = await join(1)
  report(`${options.joins} joins against one`, (await join(options.joins)) / one, '×', {
    atMost: options.joins / 10,
  })
  writers.close()
}

for (const part of options.parts) {
  const server = await serveMonaco()
  await { lone, cursors, viewports, joins }[part](server)
  await server.stop()
}
