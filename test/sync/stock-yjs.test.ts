import { once } from 'node:events'
import { describe, expect, onTestFinished, test } from 'vitest'
import { WebSocket } from 'ws'
import * as Y from 'yjs'
import { MAX_WAITING_UPDATES } from '../../services/yjs-socket/stock-peer.ts'
import { bytesFrame, MESSAGE, SYNC } from '../../shared/protocol/yjs-wire.ts'
import { api, connectSdk, connectYjs, EDITING, WORLD } from '../support/clients.ts'
import { connectLive } from '../support/live.ts'
import { seeded } from '../support/maps.ts'
import { signToken, startTestServer } from '../support/server.ts'
import { TOWN } from './clashes.ts'

async function town(settings) {
  const server = await startTestServer({ services: EDITING, ...settings })
  await server.createWorkspace('town', TOWN)
  return { server, http: api(server, 'town') }
}

async function rawSocket(server) {
  const socket = new WebSocket(`${server.wsUrl}/v1/yjs/town`)
  onTestFinished(() => socket.terminate())
  const closed = once(socket, 'close').then(([code, reason]) => `${code} ${reason}`)
  await once(socket, 'open')
  return { socket, closed, update: (bytes) => socket.send(bytesFrame(MESSAGE.sync, SYNC.update, bytes)) }
}

/** The updates of one writer who sets these tag registers one after the other. */
function updatesOf(entries) {
  const doc = new Y.Doc()
  const updates = []
  doc.on('update', (update) => updates.push(update))
  for (const [key, value] of entries) doc.getMap('tags').set(key, value)
  return updates
}

const notices = async (http) => (await http.events()).flatMap((event) => event.notices)

test('a stock client, an SDK client and a JSON client see each other', async () => {
  const { server, http } = await town()
  const stock = await connectYjs(server, 'town', { user: 'pia' })
  const map = await connectSdk(server, 'town', { user: 'sam' })
  const live = await connectLive(server, 'town', { user: 'jo' })
  await live.subscribe(WORLD)

  stock.tags.set('w1/name:de', 'Haupt/straße')
  stock.positions.set('n1', [0.25, 0.5])
  map.edit([{ op: 'setTags', id: 'w2', tags: { lit: 'yes', highway: null } }])
  await live.edit([{ op: 'moveNode', id: 'n9', lat: 1, lon: 2 }])

  await expect
    .poll(() => stock.tags.toJSON())
    .toEqual({ 'w1/name:de': 'Haupt/straße', 'w2/lit': 'yes', 'w2/highway': null })
  await expect.poll(() => stock.positions.toJSON()).toEqual({ n1: [0.25, 0.5], n9: [1, 2] })
  for (const get of [(id) => map.get(id), (id) => live.features.get(id)]) {
    await expect
      .poll(() => [get('w1').tags['name:de'], get('n1').lon, get('w2').tags, get('n9').lat])
      .toEqual(['Haupt/straße', 0.5, { lit: 'yes' }, 1])
  }
  const pias = (await http.events()).filter(({ actor }) => actor === 'pia')
  expect(pias.map(({ commands }) => commands)).toEqual([
    [{ op: 'setTags', id: 'w1', tags: { 'name:de': 'Haupt/straße' } }],
    [{ op: 'moveNode', id: 'n1', lat: 0.25, lon: 0.5 }],
  ])
})

test('presence crosses all three, and goes with the connection', async () => {
  const { server } = await town()
  const stock = await connectYjs(server, 'town', { user: 'pia' })
  const map = await connectSdk(server, 'town', { user: 'sam' })
  const live = await connectLive(server, 'town', { user: 'jo' })
  await live.subscribe(WORLD)
  stock.provider.awareness.setLocalState({ cursor: [1, 1] })
  map.setPresence({ cursor: [2, 2], selection: ['w1'] })
  live.send({ type: 'presence', state: { cursor: [3, 3] } })

  const cursors = (people) => [...people].map(({ user, state }) => `${user} ${state.cursor}`).sort()
  await expect.poll(() => cursors(map.peers)).toEqual(['jo 3,3', 'pia 1,1'])
  await expect.poll(() => cursors(live.presences.values())).toEqual(['pia 1,1', 'sam 2,2'])
  await expect
    .poll(() => [...stock.provider.awareness.getStates().values()].map(({ cursor }) => cursor?.[0]).sort())
    .toEqual([1, 2, 3])
  map.disconnect()
  await expect.poll(() => cursors(live.presences.values())).toEqual(['pia 1,1'])
  await map.reconnect()
  await expect.poll(() => cursors(live.presences.values())).toEqual(['pia 1,1', 'sam 2,2'])
  await expect.poll(() => cursors(map.peers)).toEqual(['jo 3,3', 'pia 1,1'])
  await live.close()
  await expect.poll(() => cursors(map.peers)).toEqual(['pia 1,1'])
  expect(map.seq).toBe(0)
})

test('deleting a register goes back to the import', async () => {
  const { server, http } = await town()
  const { tags, positions } = await connectYjs(server, 'town')
  tags.set('w1/highway', 'service')
  tags.set('w1/lit', 'yes')
  positions.set('n1', [5, 5])
  await expect.poll(async () => (await http.feature('n1')).lat).toBe(5)
  tags.clear()
  positions.clear()
  await expect.poll(async () => (await http.feature('n1')).lat).toBe(0)
  expect((await http.feature('w1')).tags).toEqual({ highway: 'residential' })
  expect(await notices(http)).toEqual([])
})

describe('an invalid write is taken back, and the connection goes on', () => {
  test.each([
    ['a number for a tag', ({ tags }) => tags.set('w1/name', 5)],
    ['an object for a tag', ({ tags }) => tags.set('w1/name', { a: [[[1]]] })],
    ['a nested type', ({ tags }) => tags.set('w1/name', new Y.Map([['a', new Y.Text('b')]]))],
    ['bytes', ({ tags }) => tags.set('w1/name', new Uint8Array(9))],
    ['a value that is too long', ({ tags }) => tags.set('w1/name', 'x'.repeat(256))],
    ['a key with no id', ({ tags }) => tags.set('name', 'x')],
    ['an unknown object', ({ tags }) => tags.set('w99/name', 'x')],
    ['a deleted object', ({ tags }) => tags.set('w5/name', 'x')],
    ['a position off the earth', ({ positions }) => positions.set('n1', [91, 0])],
    ['a position that is no number', ({ positions }) => positions.set('n2', [Number.NaN, '1'])],
    ['a position for a way', ({ positions }) => positions.set('w1', [1, 1])],
    ['a node list', ({ doc }) => doc.getMap('nodes').set('w1', ['n1'])],
    ['a deletion', ({ doc }) => doc.getMap('states').set('n2', 'deleted')],
    ['the removal of a deletion', ({ doc }) => doc.getMap('states').delete('w5')],
    ['a type of its own', ({ doc }) => doc.getText('notes').insert(0, 'hello')],
  ])('%s', async (_, write) => {
    const { server, http } = await town()
    await http.edit([
      { op: 'setTags', id: 'w1', tags: { name: 'High St' } },
      { op: 'moveNode', id: 'n1', lat: 1, lon: 1 },
      { op: 'delete', id: 'w5' },
    ])
    const before = await http.features()
    const client = await connectYjs(server, 'town')
    const overlay = () =>
      ['tags', 'positions', 'nodes', 'states'].map((name) => client.doc.getMap(name).toJSON())
    const [tags, ...others] = overlay()
    write(client)
    client.tags.set('w2/lit', 'yes')

    await expect.poll(async () => (await http.feature('w2')).tags.lit).toBe('yes')
    await expect.poll(overlay).toEqual([{ ...tags, 'w2/lit': 'yes' }, ...others])
    expect(client.doc.getText('notes').toString()).toBe('')
    expect({ ...(await http.features()), w2: null }).toEqual({ ...before, w2: null })
    expect((await notices(http)).map(({ code }) => code)).toEqual(['invalid-write'])
  })
})

test('two stock clients who set one tag at once agree, and the loser is kept in a notice', async () => {
  const { server, http } = await town()
  const ada = await rawSocket(server)
  const watcher = await connectYjs(server, 'town')
  for (const name of ['one', 'two']) {
    ada.update(updatesOf([['w1/name', name]])[0])
    await expect.poll(() => watcher.tags.get('w1/name')).toBe(name)
  }
  expect((await http.feature('w1')).tags.name).toBe('two')
  expect(await notices(http)).toMatchObject([{ code: 'tag-overridden', id: 'w1', key: 'name', value: 'one' }])
})

test('what a stock client wrote offline follows splits and outlives deletions', async () => {
  const { server, http } = await town()
  await http.edit([{ op: 'splitWay', way: 'w1', at: 'n4', newId: 'w-1' }])
  const { tags, provider } = await connectYjs(server, 'town')
  provider.disconnect()
  tags.set('w1/lit', 'yes')
  tags.set('w5/height', '9')
  await http.edit([{ op: 'splitWay', way: 'w1', at: 'n2', newId: 'w-2' }])
  await http.edit([{ op: 'delete', id: 'w5' }])
  provider.connect()

  await expect.poll(() => tags.get('w-2/lit')).toBe('yes')
  const map = await http.features()
  expect(['w1', 'w-2', 'w-1'].map((id) => map[id].tags.lit)).toEqual(['yes', 'yes', undefined])
  expect(map.w5.tags).toEqual({ building: 'yes', height: '9' })
})

test('updates that arrive out of order wait for each other, unseen', async () => {
  const { server, http } = await town()
  const [first, second, third] = updatesOf([
    ['w1/a', '1'],
    ['w1/b', '2'],
    ['w1/a', '3'],
  ])
  const raw = await rawSocket(server)
  raw.update(third)
  raw.update(second)
  raw.update(updatesOf([['w2/other', 'x']])[0])
  await expect.poll(async () => (await http.feature('w2')).tags.other).toBe('x')
  const joiner = await connectYjs(server, 'town')
  expect([joiner.tags.toJSON(), joiner.doc.store.pendingStructs]).toEqual([{ 'w2/other': 'x' }, null])

  raw.update(first)
  raw.update(first)
  await expect.poll(() => joiner.tags.toJSON()).toEqual({ 'w2/other': 'x', 'w1/a': '3', 'w1/b': '2' })
  expect(await http.events()).toHaveLength(4)
})

test('too many waiting updates close that connection', async () => {
  const { server } = await town()
  const raw = await rawSocket(server)
  const updates = updatesOf(Array.from({ length: MAX_WAITING_UPDATES + 2 }, (_, i) => [`w1/k${i}`, 'v']))
  for (const update of updates.slice(1)) raw.update(update)
  expect(await raw.closed).toMatch(/^1013 too-many-waiting/)
})

test.each([
  ['text', 'hello'],
  ['nothing', new Uint8Array()],
  ['an unknown type', new Uint8Array([9, 1, 2])],
  ['a length past the end', new Uint8Array([0, 2, 100, 1])],
  ['a garbled update', bytesFrame(MESSAGE.sync, SYNC.update, new Uint8Array([5, 200, 3, 255, 255]))],
  ['a garbled state vector', bytesFrame(MESSAGE.sync, SYNC.step1, new Uint8Array([5, 200]))],
  ['garbled awareness', new Uint8Array([1, 5, 1, 1, 1, 1, 123])],
])('%s closes that connection for good, and no other', async (_, data) => {
  const { server } = await town()
  const [bystander, raw] = [await connectYjs(server, 'town'), await rawSocket(server)]
  raw.socket.send(data)
  expect(await raw.closed).toMatch(/^4400 invalid-/)
  await api(server, 'town').edit([{ op: 'setTags', id: 'w1', tags: { lit: 'yes' } }])
  await expect.poll(() => bystander.tags.get('w1/lit')).toBe('yes')
})

test('updates with random bytes changed never part the overlay from the map', async () => {
  const { server, http } = await town({ logLevel: 'silent' })
  const random = seeded(7)
  const { writer } = server.context
  const bystander = await connectSdk(server, 'town')
  const outcomes = new Set()
  for (let i = 0; i < 400; i++) {
    const doc = new Y.Doc()
    Y.applyUpdate(doc, (await writer.overlay('town', new Uint8Array([0]))).update)
    const before = Y.encodeStateVector(doc)
    doc.clientID = i + 1
    doc.getMap('tags').set(`w${1 + (i % 3)}/name`, `v${i}`)
    doc.getMap('positions').set(`n${1 + (i % 5)}`, [random(), random()])
    const update = Y.encodeStateAsUpdate(doc, before)
    update[Math.floor(random() * Math.min(60, update.length))] = Math.floor(random() ** 3 * 256)
    outcomes.add(
      await writer.applyUpdate('town', { actor: 'x', session: `s${i}`, update }).catch(({ code }) => code),
    )
  }
  expect([...outcomes].sort()).toEqual(['applied', 'invalid-update', 'waiting'])
  const truth = await http.features()
  await server.restart()
  for (const map of [bystander, await connectSdk(server, 'town')]) {
    await expect.poll(() => Object.fromEntries([...map.features()].map((f) => [f.id, f]))).toEqual(truth)
  }
})

test("a viewer's write changes nothing, and the viewer goes on watching", async () => {
  const secret = 'a secret that is long enough'
  const { server } = await town({ secret })
  const viewer = await connectYjs(server, 'town', {
    token: await signToken(secret, { name: 'vi', role: 'viewer' }),
  })
  const editor = await connectYjs(server, 'town', {
    token: await signToken(secret, { name: 'ed', role: 'editor' }),
  })
  viewer.tags.set('w1/name', 'mine')
  viewer.provider.awareness.setLocalState({ wrote: true })
  await expect
    .poll(() => editor.provider.awareness.getStates().get(viewer.doc.clientID))
    .toEqual({ wrote: true })
  editor.tags.set('w2/name', 'theirs')
  await expect.poll(() => viewer.tags.get('w2/name')).toBe('theirs')
  const log = await server.context.log.open('town')
  expect((await log.read(0, 10)).map(({ actor }) => actor)).toEqual(['ed'])
  await log.close()
})

test('clients that join at once share one encoding, and each is current when it says synced', async () => {
  const { server, http } = await town()
  const { sequencers } = server
  const overlay = sequencers.overlay.bind(sequencers)
  let encodings = 0
  sequencers.overlay = (...args) => {
    encodings++
    return overlay(...args)
  }
  await Promise.all(Array.from({ length: 8 }, () => connectYjs(server, 'town')))
  expect(encodings).toBeLessThanOrEqual(2)
  await http.edit([{ op: 'setTags', id: 'w1', tags: { lit: 'yes' } }])
  const doc = new Y.Doc()
  const late = await connectYjs(server, 'town', {}, doc)
  expect(late.tags.get('w1/lit')).toBe('yes')
})

test.each([1, 2 ** 32 - 1])(
  'an offline write of Yjs client %i meets a rival, and neither value vanishes',
  async (clientID) => {
    const { server, http } = await town()
    const { tags, provider } = await connectYjs(server, 'town', {}, Object.assign(new Y.Doc(), { clientID }))
    provider.disconnect()
    tags.set('w1/name', 'offline')
    await http.edit([{ op: 'setTags', id: 'w1', tags: { name: 'online' } }])
    provider.connect()
    await expect.poll(() => notices(http)).toMatchObject([{ code: 'tag-overridden', value: 'online' }])
    await expect.poll(() => tags.get('w1/name')).toBe('offline')
  },
)

test("an update's tags for one object are one command", async () => {
  const { server, http } = await town()
  const { doc, tags } = await connectYjs(server, 'town')
  doc.transact(() => {
    for (let i = 0; i < 3000; i++) tags.set(`n10/k${i}`, 'v')
    tags.set('n10/bad', 1)
  })
  await expect
    .poll(async () => (await http.events()).map(({ commands, notices }) => [commands.length, notices.length]))
    .toEqual([[1, 1]])
  expect(Object.keys((await http.feature('n10')).tags)).toHaveLength(3001)
})
