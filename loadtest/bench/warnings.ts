import { once } from 'node:events'
import { readFileSync } from 'node:fs'
import { WebSocket } from 'ws'
import { inSlices } from '../../services/runtime/slices.ts'
import { zlib } from '../../services/workspaces/zlib.ts'
import { type Command, runEdit } from '../../shared/edits/index.ts'
import { readMap } from '../../shared/formats/read.ts'
import { isNode, isWay } from '../../shared/model/feature.ts'
import { Layer } from '../../shared/model/graph.ts'
import { warningSteps } from '../../shared/warnings/index.ts'
import { reference, report, startServer } from './harness.ts'

// What warnings add to an edit. The whole is a server's CPU time for edits that arrive 200 at a time on a JSON
// socket, which is where an edit is cheapest. The part is the CPU time that the search takes for the same edits.
// Objects are picked evenly from all of Monaco, its coast and borders included.

const EDITS = Number(process.argv[2] ?? 30_000)
const AT_ONCE = 200
const MICROSECONDS_A_TICK = 10_000

const file = new Uint8Array(readFileSync(reference('data/osm/monaco.osm.pbf')))
const base = await readMap([file], zlib)
const features = [...base.features()]
const [nodes, ways] = [features.filter(isNode), features.filter(isWay)]
const spread = <Item>(items: readonly Item[], i: number): Item => items[(i * 7919) % items.length]

const KINDS: Record<string, (i: number) => Command> = {
  'a tag edit': (i) => ({ op: 'setTags', id: spread(ways, i).id, tags: { note: `${i}` } }),
  'a node move': (i) => {
    const { id, lat, lon } = spread(nodes, i)
    return { op: 'moveNode', id, lat: Number((lat + (1 + (i % 7)) / 1e7).toFixed(7)), lon }
  },
}

/** Microseconds for each edit, once the first half of the edits has warmed up the code, and `warm` its index too. */
async function searchTime(commandAt: (i: number) => Command, warm: boolean): Promise<number> {
  const planned = new Layer(base)
  const edits = Array.from({ length: 2 * EDITS }, (_, i) => {
    const commands = [commandAt(i)]
    const { changes } = runEdit(planned, commands)
    planned.apply(changes)
    return { commands, changes }
  })
  const replay = async (search: boolean): Promise<number> => {
    let graph = new Layer(base)
    let started = process.cpuUsage()
    for (const [i, { commands, changes }] of edits.entries()) {
      if (i === EDITS && !warm) graph = new Layer(base)
      if (i === EDITS) started = process.cpuUsage()
      if (search) await inSlices(warningSteps(graph, changes, commands))
      graph.apply(changes)
    }
    const { user, system } = process.cpuUsage(started)
    return (user + system) / EDITS
  }
  return (await replay(true)) - (await replay(false))
}

async function serverTime(commandAt: (i: number) => Command): Promise<number> {
  const server = await startServer()
  try {
    await server.upload('monaco', file)
    const socket = new WebSocket(`${server.url.replace('http', 'ws')}/v1/live/monaco`)
    await once(socket, 'open')
    const cpu = (): number => {
      const fields = readFileSync(`/proc/${server.pid}/stat`, 'utf8').split(') ')[1].split(' ')
      return (Number(fields[11]) + Number(fields[12])) * MICROSECONDS_A_TICK
    }
    await send(socket, commandAt, 0)
    const before = cpu()
    await send(socket, commandAt, EDITS)
    socket.close()
    return (cpu() - before) / EDITS
  } finally {
    await server.stop()
  }
}

function send(socket: WebSocket, commandAt: (i: number) => Command, first: number): Promise<void> {
  return new Promise((resolve, reject) => {
    let [sent, answered] = [0, 0]
    const next = (): void => {
      const key = first + sent++
      socket.send(JSON.stringify({ type: 'edit', key, commands: [commandAt(key)] }))
    }
    socket.removeAllListeners('message').on('message', (data) => {
      const { type } = JSON.parse(String(data))
      if (type === 'refused' || type === 'error') reject(new Error(String(data)))
      if (type !== 'ack') return
      if (++answered === EDITS) resolve()
      else if (sent < EDITS) next()
    })
    while (sent < Math.min(AT_ONCE, EDITS)) next()
  })
}

for (const [kind, commandAt] of Object.entries(KINDS)) {
  const [part, whole] = [await searchTime(commandAt, true), await serverTime(commandAt)]
  report(`Server CPU for ${kind}`, whole, 'µs')
  report('Of that, looking for warnings', part, 'µs')
  report('The same, just after the map is loaded', await searchTime(commandAt, false), 'µs')
  report(`Warnings add to ${kind}`, (100 * part) / (whole - part), '%', { atMost: 5 })
}
