// What joining and editing cost through the SDK, beside the size of the map and the time spent offline.
import { createReadStream, readFileSync } from 'node:fs'
import * as Y from 'yjs'
import { type Command, connect, type SharedMap } from '../../clients/sdk/index.ts'
import { zlib } from '../../services/workspaces/zlib.ts'
import { readMap } from '../../shared/formats/read.ts'
import { isNode, isWay, refsOf } from '../../shared/model/feature.ts'
import { median, medianOf, reference, report, startServer, time } from './harness.ts'

const LIECHTENSTEIN = reference('data/osm/liechtenstein.osm.pbf')
/** A square kilometre of central Vaduz. */
const VADUZ = [9.5145, 47.1355, 9.5277, 47.1445]
const MONTE_CARLO = [7.42, 43.733, 7.4325, 43.742]

const server = await startServer()
await server.upload('large', readFileSync(LIECHTENSTEIN))
await server.upload('small', readFileSync(reference('data/osm/monaco.osm.pbf')))

async function open(workspace: string, view: readonly number[], user = 'bench'): Promise<SharedMap> {
  const map = await connect(server.url, workspace, { user })
  await map.load(view)
  return map
}

/** Tags, moves and insertions, a third each, spread over what is loaded. */
function editor(map: SharedMap, name: string): () => void {
  const ways = [...map.features()]
    .filter(isWay)
    .filter(({ nodes }) => nodes.length < 100 && nodes.every((id) => map.get(id)))
  let turn = name.length * 7919
  return () => {
    const way = map.get(ways[++turn % ways.length].id)
    const node = map.get(refsOf(way)[0])
    if (!isWay(way) || !isNode(node)) return
    const [id, lat, lon] = [map.newId('node'), node.lat + 1e-6, node.lon]
    const edits: Command[][] = [
      [{ op: 'setTags', id: way.id, tags: { note: `${name} ${turn}` } }],
      [{ op: 'moveNode', id: node.id, lat, lon }],
      [
        { op: 'createNode', id, lat, lon },
        { op: 'insertNode', way: way.id, node: id, between: [way.nodes[0], way.nodes[1]] },
      ],
    ]
    map.edit(edits[turn % 3])
  }
}

async function burst(map: SharedMap, edit: () => void, count: number): Promise<void> {
  for (let i = 0; i < count; i++) edit()
  await map.saved()
}

/** The usual way to share a map in Yjs: a nested type for each object. */
async function wholeMapAsYjs(): Promise<Uint8Array> {
  const doc = new Y.Doc()
  const base = await readMap(createReadStream(LIECHTENSTEIN), zlib)
  doc.transact(() => {
    for (const feature of base.features()) {
      const shape: [string, unknown][] = isNode(feature)
        ? [['position', [feature.lat, feature.lon]]]
        : [['refs', Y.Array.from([...refsOf(feature)])]]
      doc
        .getMap('map')
        .set(feature.id, new Y.Map([...shape, ['tags', new Y.Map(Object.entries(feature.tags))]]))
    }
  })
  return Y.encodeStateAsUpdate(doc)
}

async function joining(): Promise<void> {
  let shown = 0
  const view = await medianOf(7, async () => {
    const started = performance.now()
    const map = await open('large', VADUZ)
    const took = performance.now() - started
    shown = [...map.features()].length
    await map.close()
    return took
  })
  const update = await wholeMapAsYjs()
  globalThis.gc?.()
  const whole = await time(() => Y.applyUpdate(new Y.Doc(), update))
  report(`a new SDK client shows 1 km² of Liechtenstein (${shown} objects)`, view, 'ms')
  report('applying all of Liechtenstein as one Yjs document', whole, 'ms')
  report('sooner by', whole / view, '×', { atLeast: 20 })
}

async function editCost(): Promise<void> {
  const maps = [await open('small', MONTE_CARLO), await open('large', VADUZ)]
  const costs: number[][] = [[], []]
  const editors = maps.map((map) => editor(map, 'cost'))
  for (let round = 0; round < 7; round++) {
    for (const [i, map] of maps.entries()) costs[i].push(await time(() => burst(map, editors[i], 1000)))
  }
  const [small, large] = costs.map(median)
  report('one edit until saved, in bursts of 1,000: Monaco (30,000 objects)', small, 'µs')
  report('the same on Liechtenstein (326,000 objects)', large, 'µs')
  report('on 11 times the map', large / small, '×', { atMost: 1.25 })
  await Promise.all(maps.map((map) => map.close()))
}

async function offline(): Promise<void> {
  const [mine, theirs] = [
    await open('small', MONTE_CARLO, 'away'),
    await open('small', MONTE_CARLO, 'others'),
  ]
  const [edit, other] = [editor(mine, 'away'), editor(theirs, 'others')]
  let notices = 0
  mine.on('notice', () => notices++)
  const times = { online: [] as number[], back: [] as number[] }
  for (let round = 0; round < 3; round++) {
    await burst(theirs, other, 1)
    theirs.disconnect()
    times.online.push(await time(() => burst(mine, edit, 1000)))
    mine.disconnect()
    for (let i = 0; i < 1000; i++) edit()
    await theirs.reconnect()
    await burst(theirs, other, 10_000)
    theirs.disconnect()
    times.back.push(await time(() => mine.reconnect().then(() => mine.saved())))
    await theirs.reconnect()
  }
  report('1,000 edits online, in one burst, until saved', median(times.online), 'ms')
  report(
    `1,000 offline edits against 10,000 by others (${Math.round(notices / 3)} notices)`,
    median(times.back),
    'ms',
  )
  report('back from offline', median(times.back) / median(times.online), '×', { atMost: 3 })
  await Promise.all([mine.close(), theirs.close()])
}

const PARTS: Record<string, () => Promise<void>> = { editCost, offline, joining }
for (const [name, part] of Object.entries(PARTS))
  if (!process.argv[2] || process.argv[2] === name) await part()
await server.stop()
