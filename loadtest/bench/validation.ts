import { once } from 'node:events'
import { readFileSync } from 'node:fs'
import { pino } from 'pino'
import { WebSocket } from 'ws'
import { createCatalogues } from '../../services/presets/index.ts'
import { zlib } from '../../services/workspaces/zlib.ts'
import { type Command, runEdit } from '../../shared/edits/index.ts'
import { readMap } from '../../shared/formats/read.ts'
import { isNode, isWay, type Node, type Way } from '../../shared/model/feature.ts'
import { Validator } from '../../shared/validation/index.ts'
import { quantile, reference, report, startServer, time } from './harness.ts'

const file = readFileSync(reference('data/osm/liechtenstein.osm.pbf'))
const base = await readMap([file], zlib)
const roads: Way[] = []
for (const feature of base.features()) if (isWay(feature) && feature.tags.highway) roads.push(feature)

/** Spread over the whole map, so that nothing is in a cache from the edit before. */
const road = (i: number): Way => roads[(i * 7919) % roads.length]
const retag = (i: number, key = 'note'): Command => ({
  op: 'setTags',
  id: road(i).id,
  tags: { [key]: `${i}` },
})

function nudge(i: number): Command {
  const { nodes } = road(i)
  const [{ id, lat, lon }] = nodes
    .slice(nodes.length >> 1)
    .map((ref) => base.get(ref))
    .filter(isNode) as Node[]
  return { op: 'moveNode', id, lat: lat + 1e-5, lon }
}

async function measureChecks(): Promise<void> {
  const catalogues = await createCatalogues([], pino({ level: 'silent' }))
  const validator = new Validator(base, catalogues.common())
  const full = await time(() => {
    for (const _ of validator.start());
  })
  report('a full run', full, 'ms')
  for (const [what, command] of [
    ['a tag set on a road', retag],
    ["a road's node moved", nudge],
  ] as const) {
    const count = 5000
    let spent = 0
    for (let i = 0; i < count; i++) {
      const { changes } = runEdit(validator.graph, [command(i)])
      const started = performance.now()
      for (const _ of validator.apply(changes));
      spent += performance.now() - started
    }
    report(`checking ${what}`, (1000 * spent) / count, 'µs')
    report('  faster than a full run', (full * count) / spent, 'times')
  }
}

async function measureServer(): Promise<void> {
  const server = await startServer()
  try {
    await server.upload('map', file)
    const socket = new WebSocket(`${server.url.replace('http', 'ws')}/v1/live/map`)
    const waiting = new Map<string, () => void>()
    const hear = (what: string): Promise<void> => new Promise((resolve) => waiting.set(what, resolve))
    socket.on('message', (data) => {
      const message = JSON.parse(String(data))
      if (message.type === 'refused') throw new Error(message.error.message)
      waiting.get(message.type === 'ack' ? message.key : message.type)?.()
      for (const { code, features } of message.issues ?? []) waiting.get(`${code} ${features[0]}`)?.()
    })
    await once(socket, 'open')
    let sent = 0
    const edit = (command: Command): Promise<void> => {
      const key = `edit ${sent++}`
      socket.send(JSON.stringify({ type: 'edit', key, commands: [command] }))
      return hear(key)
    }
    const acksWhile = async (going: (count: number) => boolean): Promise<number[]> => {
      const times: number[] = []
      while (going(times.length)) times.push(await time(() => edit(retag(sent))))
      return times
    }

    await acksWhile((count) => count < 200)
    const idle = quantile(await acksWhile((count) => count < 500), 0.99)
    const before = server.memory()
    let running = true
    const first = time(async () => (await fetch(`${server.url}/v1/workspaces/map/issues`)).json()).finally(
      () => {
        running = false
      },
    )
    const during = await acksWhile(() => running)
    report('the first list of issues, under a stream of edits', await first, 'ms')
    report('p99 of an acknowledgement with validation off', idle, 'ms')
    report('  during the first full run', quantile(during, 0.99), 'ms')
    report('  the slowest during it', Math.max(...during), 'ms')
    report('memory that the first run adds to the server', server.memory() - before, 'MB')

    socket.send(JSON.stringify({ type: 'subscribe', bbox: base.bbox.toArray(), features: false }))
    await hear('snapshot')
    const lags: number[] = []
    const acks: number[] = []
    const traffic = setInterval(() => {
      for (let i = 0; i < 5; i++) void edit(i % 2 ? retag(sent) : nudge(sent))
    }, 10)
    for (let i = 0; i < 500; i++) {
      const told = time(() => hear(`misspelt-key ${road(i).id}`))
      acks.push(await time(() => edit(retag(i, 'surfcae'))))
      lags.push(await told)
    }
    clearInterval(traffic)
    report('p99 from an edit to its issue, among 500 other edits a second', quantile(lags, 0.99), 'ms', {
      atMost: 100,
    })
    report(
      "  against that of the edit's acknowledgement",
      quantile(lags, 0.99) / quantile(acks, 0.99),
      'times',
    )
    report('resident memory of the server', server.memory(), 'MB', { atMost: 300 })
    socket.terminate()
  } finally {
    await server.stop()
  }
}

console.log('Validation of Liechtenstein')
await measureChecks()
await measureServer()
