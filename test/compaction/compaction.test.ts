import { describe, expect, onTestFinished, test, vi } from 'vitest'
import { SqliteBlobs } from '../../services/log/sqlite/blobs.ts'
import { SqliteWorkspace } from '../../services/log/sqlite/workspace.ts'
import { Refusal } from '../../shared/model/refusal.ts'
import { block, editor } from '../osm-api/editor.ts'
import { byId, connectSdk, connectYjs } from '../support/clients.ts'
import { connectLive } from '../support/live.ts'
import { nodeRow } from '../support/maps.ts'
import { startNats } from '../support/nats.ts'
import { testWith } from '../support/reference.ts'
import { runWayloom, signToken, startTestServer } from '../support/server.ts'
import { CENTRE, SERVICES, startTown, TOWN, tag, townOf, withLog } from './town.ts'

/** Changes of every kind, through both doors. Gives the `seq` of the deletion of r1. */
async function work(server) {
  const http = townOf(server)
  await http.edit(tag('w1', { name: 'New' }), { key: 'rename' })
  await http.edit([{ op: 'splitWay', way: 'w1', at: 'n3', newId: 'w-1' }])
  await http.edit([{ op: 'createNode', id: 'n-1', lat: 0.001, lon: 0.002, tags: { amenity: 'cafe' } }])
  await http.edit([{ op: 'moveNode', id: 'n7', lat: 0.002, lon: 0.007 }])
  await http.edit([{ op: 'delete', id: 'n8' }])
  const osm = editor(server, 'ada')
  const changeset = await osm.open()
  const peak = { id: 'n9', version: 1, changeset, lat: 1, lon: 0, tags: { natural: 'peak', ele: '9' } }
  const upload = `<osmChange>${block('modify', peak)}</osmChange>`
  expect((await osm.call('POST', `/changeset/${changeset}/upload`, upload)).status).toBe(200)
  return http.edit([{ op: 'delete', id: 'r1' }])
}

/** All that must read the same after a compaction, but for the head's `seq`. */
async function answers(server, last) {
  const paths = [
    '',
    '/features',
    '/features?q=modified',
    `/features?bbox=${CENTRE}`,
    '/features/w1',
    '/features/n8',
    '/features/w1/history',
    '/features/n8/history',
    '/combinable',
    `/events?limit=${last}`,
    ...['osc', 'osm', 'geojson'].map((format) => `/export?format=${format}`),
    ...[0, 2, last].map((at) => `/export?at=${at}`),
  ].map((path) => `/v1/workspaces/town${path}`)
  const api = ['/way/1/history', '/node/9/history', '/node/8/history', '/changesets', `/map?bbox=${CENTRE}`]
  const all = [...paths, ...api.map((path) => `/osm/town/api/0.6${path}`)]
  const replies = await Promise.all(all.map((path) => server.request('GET', path)))
  const withoutSeq = (body) => (typeof body === 'string' ? body : { ...body, seq: undefined })
  return Object.fromEntries(replies.map(({ status, body }, i) => [all[i], [status, withoutSeq(body)]]))
}

const STORES = [
  ['SQLite', test, async () => ({})],
  ['JetStream', testWith('nats-server'), async () => ({ nats: (await startNats()).urls })],
]

describe.each(STORES)('on %s', (_, test, store) => {
  test('every answer is the same after a compaction, a restart, the loss of its snapshots and a restore', async () => {
    const { server, http } = await startTown(await store())
    const last = await work(server)
    const before = await answers(server, last)
    expect(await http.compact()).toBe(last + 1)
    expect(await http.compact()).toBe(last + 1)
    expect(await answers(server, last)).toEqual(before)
    expect(await answers(await server.restart(), last)).toEqual(before)

    const { bytes } = await http.call('GET', '/backup')
    await withLog(server, async ({ blobs }) => {
      for (const key of await blobs.list('snapshot/')) await blobs.delete(key)
    })
    expect(await answers(await server.restart(), last)).toEqual(before)
    await http.call('DELETE', '')
    expect((await http.call('PUT', '/backup', bytes)).status).toBe(201)
    expect(await answers(server, last)).toEqual(before)
  })

  test('keys, reverts and old edits work across compactions, and only the last base is kept', async () => {
    const { server, http } = await startTown(await store())
    const deletion = await work(server)
    await http.compact()
    await http.edit([{ op: 'moveNode', id: 'n7', lat: 0, lon: 0.007 }])
    const seq = await http.compact()
    await server.restart()
    expect(await withLog(server, ({ blobs }) => blobs.list('snapshot/base/'))).toEqual([
      `snapshot/base/${seq - 1}`,
    ])
    expect((await connectYjs(server, 'town')).tags.size).toBe(0)
    expect(await http.edit(tag('w1', { name: 'New' }), { key: 'rename' })).toBe(1)
    expect((await http.call('GET', '/export?format=osc')).body).not.toContain('<node id="7"')

    await http.call('POST', '/revert', { seq: deletion })
    expect((await http.feature('r1')).members.map(({ ref }) => ref).sort()).toEqual(['w-1', 'w1', 'w77'])
    await http.edit(tag('w1', { name: 'Late', lit: 'yes' }), { seen: 0 })
    expect((await http.feature('w-1')).tags).toMatchObject({ name: 'Late', lit: 'yes' })
    expect(await http.notices()).toContainEqual(
      expect.objectContaining({ code: 'tag-overridden', value: 'New' }),
    )
  })
})

testWith('nats-server')('clients of two servers go on editing while either of them compacts', async () => {
  const { urls } = await startNats()
  const { server: first, http } = await startTown({ nats: urls })
  const second = await startTestServer({ services: SERVICES, nats: urls })
  await editThrough([first, second], [http, townOf(second)])
})

test('SDK and JSON clients go on editing while a map is folded in a thread', async () => {
  const far = nodeRow(2500)
    .slice(10)
    .map((node) => ({ ...node, lat: 5 }))
  const { server, http } = await startTown({}, [...TOWN, far])
  await editThrough([server, server], [http, http])
})

async function editThrough(servers, compactors) {
  const maps = await Promise.all(servers.map((server) => connectSdk(server, 'town', { bbox: CENTRE })))
  const live = await connectLive(servers[1], 'town')
  await live.subscribe(CENTRE)
  const [vanished, states] = [[], new Set()]
  for (const map of maps) {
    map.on('change', ({ changes }) => vanished.push(...changes.filter(({ after }) => !after)))
    map.on('status', ({ state }) => states.add(state))
  }
  let count = 0
  for (const http of [...compactors, compactors[0]]) {
    await http.edit(tag('n4', { round: `${count}` }))
    let done = false
    const compacting = http.compact().finally(() => {
      done = true
    })
    do {
      count++
      for (const [i, map] of maps.entries()) map.edit(tag(`n${i + 1}`, { [`sdk${count}`]: 'yes' }))
      expect((await live.edit(tag('n3', { [`json${count}`]: 'yes' }))).type).toBe('ack')
    } while (!done)
    await compacting
    await Promise.all(maps.map((map) => map.saved()))
  }
  const truth = byId((await compactors[0].call('GET', `/features?bbox=${CENTRE}`)).body.features)
  expect(['n1', 'n2', 'n3'].map((id) => Object.keys(truth[id].tags).length)).toEqual([count, count, count])
  for (const map of maps) await expect.poll(() => byId(map.features())).toEqual(truth)
  await expect.poll(() => byId(live.features.values())).toEqual(truth)
  expect((await compactors[0].call('GET', '')).body.seq).toBe(3 * count + 6)
  expect([
    vanished,
    states.has('offline'),
    live.messages.filter(({ type }) => type === 'snapshot').length,
  ]).toEqual([[], false, 1])
}

test('a compaction that is cut off at any write leaves the workspace whole, and the next one works', async () => {
  const { server, http } = await startTown({ logLevel: 'silent' })
  const last = await work(server)
  let left = Infinity
  const writes = [
    [SqliteBlobs.prototype, 'put'],
    [SqliteBlobs.prototype, 'delete'],
    [SqliteWorkspace.prototype, 'append'],
  ]
  for (const [prototype, method] of writes) {
    const real = prototype[method]
    const spy = vi.spyOn(prototype, method).mockImplementation(async function (...args) {
      if (left-- <= 0)
        throw new Refusal('storage-unavailable', 'The process has been killed', { status: 503 })
      return real.apply(this, args)
    })
    onTestFinished(() => spy.mockRestore())
  }
  let cuts = 0
  for (let survived = false; !survived; cuts++) {
    await http.edit(tag('w2', { note: `${cuts}` }))
    const before = await answers(server, last)
    left = cuts
    await http.call('POST', '/compact')
    survived = left >= 0
    await server.stop()
    left = Infinity
    expect(await answers(await server.restart(), last)).toEqual(before)
    const map = await connectSdk(server, 'town')
    expect(byId(map.features())).toEqual(await http.features())
    await map.close()
  }
  expect(cuts).toBeGreaterThan(5)
})

describe('unasked', () => {
  async function flood(server, count) {
    const map = await connectSdk(server, 'town')
    for (let i = 0; i < count; i++) map.edit(tag(`n${1 + (i % 7)}`, { [`key${i % 100}`]: `${i}` }))
    await map.saved()
    await map.close()
  }
  const compactions = async (http) =>
    (await http.call('GET', '/events?limit=9000')).body.events.filter(({ kind }) => kind === 'compaction')

  test('it runs once the overlay is large', async () => {
    const { server, http } = await startTown({ compactAfter: 100 })
    await flood(server, 700)
    await expect.poll(() => compactions(http)).toMatchObject([{ actor: 'wayloom', changes: [] }])
  })

  test('it waits until no stock Yjs client has come for 30 days', async () => {
    const { server, http } = await startTown({ compactAfter: 100 })
    ;(await connectYjs(server, 'town')).provider.destroy()
    await flood(server, 700)
    await flood(await server.restart(), 700)
    await server.restart()
    expect(await compactions(http)).toEqual([])
    vi.useFakeTimers({ toFake: ['Date'], now: Date.now() + 31 * 24 * 3600_000 })
    onTestFinished(() => vi.useRealTimers())
    await flood(server, 700)
    await vi.waitFor(async () => expect(await compactions(http)).toHaveLength(1), 20_000)
  })
})

test('only an admin may compact, by route or by command', async () => {
  const secret = 'a secret that is long enough'
  const { server } = await startTown({ secret })
  const call = async (role, method, path, body) =>
    server.request(method, `/v1/workspaces/${path}`, body, {
      authorization: `Bearer ${await signToken(secret, { role })}`,
    })
  expect((await call('admin', 'POST', 'town/compact')).body).toEqual({ seq: 0 })
  await call('editor', 'POST', 'town/edits', { commands: tag('n1', { a: 'b' }) })
  expect((await call('editor', 'POST', 'town/compact')).status).toBe(403)
  expect((await call('admin', 'POST', 'nowhere/compact')).status).toBe(404)
  await server.stop()
  expect(await runWayloom(['compact', '--data', server.data])).toMatchObject({
    code: 0,
    stdout: 'Compacted town at seq 2\n',
  })
})
