import { expect, test } from 'vitest'
import * as Y from 'yjs'
import { RECENT_EVENTS } from '../../services/sequencer/limits.ts'
import { Refusal } from '../../shared/model/refusal.ts'
import { api, connectSdk, connectYjs, EDITING } from '../support/clients.ts'
import { connectLive } from '../support/live.ts'
import { nodeRow, way } from '../support/maps.ts'
import { startTestServer } from '../support/server.ts'
import { TOWN } from './clashes.ts'

async function town(settings) {
  const server = await startTestServer({ services: EDITING, ...settings })
  await server.createWorkspace('town', TOWN)
  return { server, http: api(server, 'town') }
}

const name = (id, value) => [{ op: 'setTags', id, tags: { name: value } }]
const submitMany = (server, count, id = 'n10') =>
  Promise.all(
    Array.from({ length: count }, (_, i) =>
      server.context.writer.submit('town', { actor: 'x', commands: name(id, `v${i}`) }),
    ),
  )

/** Passes the sequencer's appends through `wrap`. Call it before the first edit. */
function interceptAppends(server, wrap) {
  const { log } = server.context
  const open = log.open.bind(log)
  log.open = async (workspace) => {
    const handle = await open(workspace)
    return { ...handle, append: (events) => wrap(events, () => handle.append(events)) }
  }
}

test('edits that arrive together share a commit, and each is its own event', async () => {
  const { server } = await town()
  const commits = []
  interceptAppends(server, (events, append) => commits.push(events.length) && append())
  const receipts = await submitMany(server, 50)
  expect(receipts.map(({ seq }) => seq)).toEqual(Array.from({ length: 50 }, (_, i) => i + 1))
  expect(commits).toEqual([50])
})

test('nobody hears of an edit until it is on disk', async () => {
  const { server } = await town()
  let finish = null
  interceptAppends(server, (_, append) => new Promise((resolve) => (finish = resolve)).then(append))
  const [author, watcher] = [await connectSdk(server, 'town'), await connectYjs(server, 'town')]
  author.edit(name('w1', 'A'))
  await expect.poll(() => finish).not.toBeNull()
  // A round trip on the same sockets, which anything sent earlier would have come before.
  author.setPresence({ here: true })
  await expect.poll(() => [...watcher.provider.awareness.getStates().values()]).toContainEqual({ here: true })
  expect([author.status.state, watcher.tags.size]).toEqual(['saving', 0])
  finish()
  await author.saved()
  await expect.poll(() => watcher.tags.get('w1/name')).toBe('A')
})

test('a full disk refuses edits, and the clients that hold theirs get them in once there is room', async () => {
  const { server, http } = await town({ logLevel: 'silent' })
  let full = true
  let refused = 0
  interceptAppends(server, (_, append) => {
    if (!full) return append()
    refused++
    return Promise.reject(new Refusal('storage-full', 'The disk is full', { status: 507 }))
  })
  expect(await http.edit(name('w1', 'lost'))).toMatchObject({
    status: 507,
    body: { error: { code: 'storage-full' } },
  })
  const [map, stock] = [await connectSdk(server, 'town'), await connectYjs(server, 'town')]
  map.edit(name('w2', 'sdk'))
  stock.tags.set('w3/name', 'stock')
  await expect.poll(() => refused).toBeGreaterThan(2)
  expect([map.status.waiting, await http.events()]).toEqual([1, []])

  full = false
  await map.saved()
  await expect.poll(() => stock.tags.toJSON()).toEqual({ 'w2/name': 'sdk', 'w3/name': 'stock' })
  await expect.poll(async () => (await http.events()).length).toBe(2)
})

test('a repeated key is applied once, also after a restart, and is refused for another edit', async () => {
  const { server, http } = await town()
  const commands = [{ op: 'createNode', lat: 1, lon: 2 }]
  const [first, twin] = await Promise.all([
    http.edit(commands, { key: 'k' }),
    http.edit(commands, { key: 'k' }),
  ])
  expect(twin.body).toEqual(first.body)
  await submitMany(server, 300)
  await server.restart()
  expect((await http.edit(commands, { key: 'k' })).body).toEqual(first.body)
  expect((await http.edit(name('w1', 'A'), { key: 'k' })).body.error.code).toBe('key-reused')
  expect((await api(server, 'town', 'bob').edit(commands, { key: 'k' })).body.seq).toBe(302)
})

test.each([
  ['with its snapshots', () => {}],
  [
    'with no snapshots',
    (blobs) => Promise.all(['map', 'sequencer'].map((key) => blobs.delete(`snapshot/${key}`))),
  ],
  ["without the sequencer's", (blobs) => blobs.delete('snapshot/sequencer')],
  ["with the map's damaged", (blobs) => blobs.put('snapshot/map', new Uint8Array([1, 2, 3]))],
])('a workspace comes back the same %s', async (_, harm) => {
  const { server, http } = await town()
  await http.edit([
    { op: 'splitWay', way: 'w1', at: 'n2' },
    { op: 'delete', id: 'w5' },
  ])
  await submitMany(server, 250)
  await server.sequencers.evict('town')
  await http.edit(name('w2', 'after the snapshot'))
  const state = async () => {
    const { seq, update } = await server.context.writer.overlay('town', new Uint8Array([0]))
    const doc = new Y.Doc()
    Y.applyUpdate(doc, update)
    return [seq, doc.getMap('tags').toJSON(), doc.getMap('states').toJSON(), await http.features()]
  }
  const before = await state()
  const log = await server.context.log.open('town')
  expect(await log.blobs.list('snapshot/')).toHaveLength(2)
  await harm(log.blobs)
  await log.close()
  await server.restart()
  expect(await state()).toEqual(before)
})

test('an edit from further back than memory holds is still followed through a split', async () => {
  const { server, http } = await town()
  await http.edit([{ op: 'splitWay', way: 'w1', at: 'n2', newId: 'w-1' }])
  await submitMany(server, RECENT_EVENTS + 1)
  const { body } = await http.edit(name('w1', 'Old Road'), { seen: 0 })
  expect(body.changes.map(({ id }) => id).sort()).toEqual(['w-1', 'w1'])
})

test('a workspace that unloads between edits loses none', async () => {
  const { server, http } = await town({ idleMs: 1 })
  for (let i = 1; i <= 20; i++) {
    const [{ body }] = await Promise.all([
      http.edit(name('w1', `v${i}`)),
      i % 2 && server.sequencers.evict('town'),
    ])
    expect(body.seq).toBe(i)
  }
  await expect.poll(() => server.sequencers.names).toEqual([])
  expect((await http.feature('w1')).tags.name).toBe('v20')
})

test('an edit that was wrong on what its author saw is refused, whatever came after', async () => {
  const { http } = await town()
  await http.edit([{ op: 'delete', id: 'w5' }])
  await http.edit(name('w1', 'A'))
  const code = async (commands, seen) => (await http.edit(commands, { seen })).body.error?.code
  expect(await code(name('w5', 'B'), 1)).toBe('deleted')
  expect(await code([{ op: 'insertNode', way: 'w1', node: 'n10', between: ['n1', 'n3'] }], 0)).toBe(
    'not-a-segment',
  )
  expect(await code(name('w1', 'B'), 3)).toBe('seen-ahead')
  expect(await http.events()).toHaveLength(2)
})

test("requests with one old `seen` may build on each other's objects", async () => {
  const { http } = await town()
  await http.edit([{ op: 'splitWay', way: 'w1', at: 'n2', newId: 'w-1' }])
  await http.edit([{ op: 'createNode', id: 'n-1', lat: 0, lon: 0.0015 }], { seen: 0 })
  await http.edit([{ op: 'insertNode', way: 'w1', node: 'n-1', between: ['n1', 'n2'] }], { seen: 0 })
  expect((await http.feature('w-1')).nodes).toEqual(['n1', 'n-1', 'n2'])
})

test("two offline clients who name the same new id do not edit each other's object", async () => {
  const { server, http } = await town()
  const maps = [
    await connectSdk(server, 'town', { user: 'ada' }),
    await connectSdk(server, 'town', { user: 'bob' }),
  ]
  for (const map of maps) {
    map.disconnect()
    map.edit([{ op: 'createNode', id: 'n-1', lat: 1, lon: 1 }])
    map.edit(name('n-1', map.user))
  }
  for (const map of maps) await map.reconnect()
  expect((await http.feature('n-1')).tags).toEqual({ name: 'ada' })
  expect(maps[1].notices.map(({ code, value }) => [code, value.commands[0].op])).toEqual([
    ['edit-refused', 'createNode'],
    ['edit-refused', 'setTags'],
  ])
})

test('a guard refuses on every way in', async () => {
  const { server, http } = await town()
  server.sequencers.guard = async ({ changes }) => {
    if (changes.some(({ id }) => id === 'w1')) throw new Refusal('protected', 'Not that road')
  }
  const [map, stock] = [await connectSdk(server, 'town'), await connectYjs(server, 'town')]
  expect((await http.edit(name('w1', 'A'))).body.error.code).toBe('protected')
  map.edit(name('w1', 'B'))
  map.edit(name('w2', 'B'))
  await map.saved()
  expect([map.get('w1').tags.name, map.get('w2').tags.name]).toEqual([undefined, 'B'])
  stock.tags.set('w1/name', 'C')
  await expect.poll(() => stock.tags.get('w1/name')).toBeFalsy()
  await expect
    .poll(() => map.notices.map(({ value }) => value.error.code))
    .toEqual(['protected', 'protected'])
})

test('two JSON sockets of one user may use the same keys, and a repeat from either is still known', async () => {
  const { server, http } = await town()
  const send = async (id, client) =>
    await (client ?? (await connectLive(server, 'town'))).edit(name(id, 'A'), { key: 1 })
  const first = await connectLive(server, 'town')
  expect([await send('w1', first), await send('w2'), await send('w2'), await send('w1')]).toMatchObject(
    [1, 2, 2, 1].map((seq) => ({ type: 'ack', key: 1, seq })),
  )
  expect((await send('w3', first)).error.code).toBe('key-reused')
  expect(await http.events()).toHaveLength(2)
})

test('a taken id is refused, also with `seen`', async () => {
  const { http } = await town()
  const create = () => http.edit([{ op: 'createNode', id: 'n-1', lat: 1, lon: 1 }], { seen: 0 })
  expect([(await create()).status, (await create()).body.error.code]).toEqual([200, 'id-taken'])
})

test('a combine of 1,000 ways is followed through the same combine', async () => {
  const server = await startTestServer({ services: EDITING })
  const ways = Array.from({ length: 1000 }, (_, i) => way(i + 1, [i + 1, i + 2]))
  await server.createWorkspace('line', [nodeRow(1001), ways])
  const combine = () =>
    api(server, 'line').edit([{ op: 'combineWays', ways: ways.map(({ id }) => id) }], { seen: 0 })
  expect((await combine()).body.changes).toHaveLength(1000)
  expect((await combine()).body).toEqual({ seq: 2, changes: [], notices: [], warnings: [] })
})

test('`unchanged` refuses an edit once an object has changed or been put to a new use', async () => {
  const { server, http } = await town()
  await http.edit([{ op: 'extendWay', way: 'w3', from: 'n9', nodes: ['n10'] }])
  const outcome = (id) =>
    server.context.writer
      .submit('town', { actor: 'x', commands: name('w1', id), seen: 0, unchanged: [id] })
      .then(
        () => 'applied',
        ({ code }) => code,
      )
  expect([await outcome('w3'), await outcome('n10'), await outcome('n9')]).toEqual([
    'object-changed',
    'object-changed',
    'applied',
  ])
})
