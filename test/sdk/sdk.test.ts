import { describe, expect, test } from 'vitest'
import { connect, Refusal } from '../../clients/sdk/index.ts'
import { api, byId, connectSdk, EDITING, memoryStorage } from '../support/clients.ts'
import { way } from '../support/maps.ts'
import { signToken, startTestServer } from '../support/server.ts'
import { TOWN } from '../sync/clashes.ts'

const FAR = [
  { id: 'n31', lat: 5, lon: 5 },
  { id: 'n32', lat: 5, lon: 5.001 },
  way(6, [31, 32], { name: 'Far' }),
]
const VIEW = [-0.1, -0.1, 0.1, 0.1]
const SECRET = 'a secret that is long enough'

async function town(settings) {
  const server = await startTestServer({ services: [...EDITING, 'presets'], ...settings })
  await server.createWorkspace('town', [TOWN, FAR])
  const join = (options) => connectSdk(server, 'town', { bbox: VIEW, ...options })
  return { server, http: api(server, 'town', 'other'), join }
}

const tag = (id, tags) => [{ op: 'setTags', id, tags }]

test('an edit shows at once, tells its status truly, and reaches others as a change', async () => {
  const { join, http } = await town()
  const [ada, bob] = [await join({ user: 'ada' }), await join()]
  const [states, heard] = [[], []]
  ada.on('status', ({ state, waiting }) => states.push(`${state} ${waiting}`))
  bob.on('change', (event) => heard.push(event))
  const { changes } = ada.edit(tag('w1', JSON.parse('{"__proto__": "x", "lit": "yes"}')), {
    comment: 'Lamps',
  })
  expect(Object.keys(ada.get('w1').tags)).toEqual(['highway', '__proto__', 'lit'])
  await ada.saved()
  expect(states).toEqual(['saving 1', 'saved 0'])
  expect(await http.events()).toMatchObject([{ actor: 'ada', comment: 'Lamps' }])
  await expect.poll(() => heard).toEqual([{ changes, local: false, authors: { w1: 'ada' } }])
  expect(Object.keys(bob.get('w1').tags).sort()).toEqual(['__proto__', 'highway', 'lit'])
})

test('a refused edit throws, and changes nothing', async () => {
  const map = await (await town()).join()
  const attempt = (commands) => () => map.edit(commands)
  expect(attempt([...tag('w1', { a: 'b' }), ...tag('w99', { a: 'b' })])).toThrow(Refusal)
  expect(attempt([{ op: 'fly' }])).toThrow(expect.objectContaining({ code: 'invalid-command' }))
  expect([map.get('w1').tags.a, map.status, map.canUndo]).toEqual([
    undefined,
    { state: 'saved', waiting: 0 },
    false,
  ])
  await map.close()
  expect(attempt(tag('w1', { a: 'b' }))).toThrow(/closed/)
})

test('only what is in view is loaded, and what others bring into view follows', async () => {
  const { join, http } = await town()
  const map = await join()
  await http.edit(tag('w6', { lit: 'yes' }))
  await expect.poll(() => map.seq).toBe(1)
  expect([map.get('w6'), map.get('n31')]).toEqual([undefined, undefined])

  await http.edit([{ op: 'moveNode', id: 'n31', lat: 0.01, lon: 0.01 }])
  await expect.poll(() => map.get('w6')?.tags).toEqual({ name: 'Far', lit: 'yes' })
  expect([map.get('n31').lat, map.get('n32').lat]).toEqual([0.01, 5])
})

test('objects out of view can be loaded by id, as they are now', async () => {
  const { join, http } = await town()
  await http.edit(tag('w6', { lit: 'yes' }))
  const map = await join()
  await map.loadObjects(['w6', 'w1', 'n99'])
  expect([map.get('w6').tags, map.get('n32').lat, map.get('n99')]).toEqual([
    { name: 'Far', lit: 'yes' },
    5,
    undefined,
  ])
})

test('a way that others extend out of view gets its far nodes', async () => {
  const { join, http } = await town()
  const map = await join()
  await http.edit([{ op: 'extendWay', way: 'w3', from: 'n9', nodes: ['n32'] }])
  await expect.poll(() => map.get('n32')?.lat).toBe(5)
  expect(map.parents('n32').toSorted()).toEqual(['w3', 'w6'])
})

test('it comes back by itself after a restart, with the edits made meanwhile', async () => {
  const { server, join, http } = await town()
  const map = await join()
  await server.stop()
  await expect.poll(() => map.status.state).toBe('offline')
  map.edit(tag('w1', { lit: 'yes' }))
  expect(map.status).toEqual({ state: 'offline', waiting: 1 })
  await server.restart()
  await map.saved()
  expect((await http.feature('w1')).tags.lit).toBe('yes')
})

test('more offline edits than go out at once all arrive, in order', async () => {
  const { join, http } = await town()
  const map = await join()
  map.disconnect()
  for (let i = 1; i <= 5200; i++) map.edit(tag('n10', { ref: `${i}` }))
  await map.reconnect()
  await map.saved()
  expect([map.seq, (await http.feature('n10')).tags.ref, map.notices]).toEqual([5200, '5200', []])
})

describe('with storage', () => {
  test('a new client opens with no server, shows saved and unsaved edits, and goes on from them', async () => {
    const { server, join, http } = await town()
    const storage = memoryStorage()
    const first = await join({ storage })
    first.edit(tag('w2', { name: 'Saved' }))
    await first.saved()
    await server.stop()
    first.edit([{ op: 'splitWay', way: 'w1', at: 'n2', newId: 'w-1' }, ...tag('w-1', { name: 'A' })])
    await first.close()

    const second = await join({ storage })
    expect(second.status).toEqual({ state: 'offline', waiting: 1 })
    expect([second.get('w2').tags.name, second.get('w-1').nodes]).toEqual(['Saved', ['n1', 'n2']])
    second.edit(tag('w-1', { name: 'B' }))
    await server.restart()
    await second.saved()
    expect([(await http.feature('w-1')).tags.name, (await http.events()).length, second.notices]).toEqual([
      'B',
      3,
      [],
    ])
    await second.close()
    expect([...storage.all.keys()].filter((key) => key.includes('edit/'))).toEqual([])
  })

  test("one user's unsaved edits are not sent by the next", async () => {
    const { join, http } = await town()
    const storage = memoryStorage()
    const ada = await join({ storage, user: 'ada' })
    ada.disconnect()
    ada.edit(tag('w1', { lit: 'yes' }))
    await ada.close()
    await (await join({ storage, user: 'bob' })).saved()
    await (await join({ storage, user: 'ada' })).saved()
    expect(await http.events()).toMatchObject([{ actor: 'ada' }])
  })

  test('storage that fails is told in the status, and edits still go out', async () => {
    const { join } = await town()
    const map = await join({
      storage: { ...memoryStorage(), write: () => Promise.reject(new Error('quota')) },
    })
    map.edit(tag('w1', { lit: 'yes' }))
    await map.saved()
    expect(map.status).toMatchObject({ state: 'saved', error: { code: 'storage-failed' } })
  })
})

test('unsaved edits go to a workspace that was made anew under the same name', async () => {
  const { server, join, http } = await town()
  const map = await join()
  map.edit(tag('w1', { name: 'Gone with the old one' }))
  await map.saved()
  map.disconnect()
  map.edit(tag('w2', { name: 'Unsaved' }))
  await server.context.log.remove('town')
  await server.createWorkspace('town', TOWN)
  await map.reconnect()
  await map.saved()
  const truth = await http.features()
  expect([truth.w1.tags.name, truth.w2.tags.name]).toEqual([undefined, 'Unsaved'])
  await expect.poll(() => byId(map.features())).toEqual(truth)
})

test('applyPreset needs the presets, then works offline', async () => {
  const { join, http } = await town()
  const map = await join()
  const { fullName } = (await http.call('GET', '/presets?q=bollard')).body.presets[0]
  const commands = [{ op: 'applyPreset', id: 'n2', preset: fullName }]
  expect(() => map.edit(commands)).toThrow(/loadPresets/)
  await map.loadPresets()
  map.disconnect()
  map.edit(commands)
  expect(map.get('n2').tags.barrier).toBe('bollard')
})

describe('undo', () => {
  test('and redo go back and forth through saved edits', async () => {
    const { join, http } = await town()
    const map = await join()
    const states = [await http.features()]
    for (const command of [
      { op: 'splitWay', way: 'w4', at: 'n12' },
      { op: 'combineWays', ways: ['w1', 'w2'] },
      { op: 'delete', id: 'w4' },
    ]) {
      map.edit([command])
      await map.saved()
      states.push(await http.features())
    }
    for (const [step, index] of [
      ['undo', 2],
      ['undo', 1],
      ['undo', 0],
      ['redo', 1],
      ['redo', 2],
      ['redo', 3],
    ]) {
      expect(map[step]()).toBe(true)
      await map.saved()
      expect(await http.features()).toEqual(states[index])
    }
    expect([map.redo(), map.notices]).toEqual([false, []])
  })

  test("touches only one's own edits", async () => {
    const { join, http } = await town()
    const map = await join()
    map.edit(tag('w1', { name: 'Mine', lit: 'yes' }))
    await map.saved()
    await http.edit([...tag('w1', { name: 'Theirs' }), { op: 'splitWay', way: 'w1', at: 'n2', newId: 'w-1' }])
    await expect.poll(() => map.seq).toBe(2)
    expect([map.undo(), map.undo()]).toEqual([true, false])
    await map.saved()
    for (const id of ['w1', 'w-1'])
      expect(map.get(id).tags).toEqual({ highway: 'residential', name: 'Theirs' })
  })

  test('offline brings back what the edit replaced unseen', async () => {
    const { join, http } = await town()
    const map = await join()
    map.disconnect()
    map.edit(tag('w1', { name: 'Mine' }))
    map.undo()
    await http.edit(tag('w1', { name: 'Theirs' }))
    await map.reconnect()
    expect(map.get('w1').tags.name).toBe('Theirs')
  })
})

test('a notice reaches an author who was offline when their edit lost', async () => {
  const { join, http } = await town()
  const map = await join({ user: 'ada' })
  map.edit(tag('w1', { name: 'Mine' }))
  await map.saved()
  map.disconnect()
  await http.edit(tag('w1', { name: 'Theirs' }), { seen: 0 })
  await map.reconnect()
  expect(map.notices).toMatchObject([
    { seq: 2, code: 'tag-overridden', author: 'ada', winner: 'other', value: 'Mine' },
  ])
  map.edit(map.notices[0].restore)
  await map.saved()
  expect((await http.feature('w1')).tags.name).toBe('Mine')
})

describe('connect names why it fails', () => {
  test('an unknown workspace, a missing token, a bad address, no server', async () => {
    const { server } = await town({ secret: SECRET })
    const code = (...args) => connect(...args).catch((error) => [error.code, error.status])
    expect(await code(server.url, 'nowhere', { token: await signToken(SECRET) })).toEqual([
      'workspace-not-found',
      404,
    ])
    expect((await code(server.url, 'town'))[1]).toBe(401)
    expect((await code('localhost', 'town'))[0]).toBe('invalid-url')
    await server.stop()
    expect((await code(server.url, 'town'))[0]).toBe('unreachable')
  })
})

test('a viewer cannot edit', async () => {
  const { join } = await town({ secret: SECRET })
  const map = await join({ token: await signToken(SECRET, { name: 'vi', role: 'viewer' }) })
  expect([map.user, map.role]).toEqual(['vi', 'viewer'])
  expect(() => map.edit(tag('w1', { a: 'b' }))).toThrow(/viewer/)
})

test('when its token expires it stops trying, keeps its edits, and sends them with a new one', async () => {
  const { join } = await town({ secret: SECRET })
  const map = await join({ bbox: null, token: await signToken(SECRET, { expires: Date.now() + 3000 }) })
  await expect.poll(() => map.status.error?.code).toBe('token-expired')
  map.edit([{ op: 'createNode', lat: 1, lon: 1 }])
  await expect(map.saved()).rejects.toThrow(/expired/)
  await map.reconnect({ token: await signToken(SECRET) })
  await map.saved()
  expect([map.seq, map.status]).toEqual([1, { state: 'saved', waiting: 0 }])
})

test("edits that together pass the server's limit on a message are all saved, and one that alone does is refused", async () => {
  const { http, join } = await town({ limits: { messageBytes: 2000 } })
  const map = await join()
  const notes = Array.from({ length: 40 }, (_, i) => `${i}`.padEnd(100, '.'))
  map.disconnect()
  for (const note of notes) map.edit(tag('n1', { note }))
  await map.reconnect()
  await map.saved()
  expect((await http.events()).map(({ commands }) => commands[0].tags.note)).toEqual(notes)

  map.edit(notes.flatMap((note) => tag('n1', { note })))
  await expect(map.saved()).rejects.toMatchObject({ code: 'message-too-large' })
})
