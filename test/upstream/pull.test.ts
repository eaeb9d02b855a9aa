import { readFileSync } from 'node:fs'
import { gzipSync } from 'node:zlib'
import { expect, test } from 'vitest'
import { zlib } from '../../services/workspaces/zlib.ts'
import { readMap } from '../../shared/formats/read.ts'
import { sameFeature } from '../../shared/model/feature.ts'
import { faults, way } from '../support/maps.ts'
import { reference, testWith } from '../support/reference.ts'
import { startTestServer } from '../support/server.ts'
import { BOX, ROAD, STREET, setTags, startRoundTrip, teamAt } from './team.ts'

const node = (id, lat, lon, tags) => ({ op: 'createNode', id, lat, lon, tags })
const FAR = [{ id: 'n20', lat: 0.5, lon: 0.5 }, { id: 'n21', lat: 0.5, lon: 0.501 }, way(20, [20, 21], ROAD)]
const BOUNDS = [BOX.split(',').map(Number)]

test("a diff keeps the team's tags, renews versions, is not the team's work, and counts once", async () => {
  const { team, store, server } = await startRoundTrip()
  await team.edit(setTags('w1', { name: 'High' }))
  const first = store.edit(setTags('w1', { lit: 'no' }), node('n-1', 0, 0.01, { amenity: 'cafe' }))
  const second = store.edit(setTags('w1', { lit: 'yes' }), { op: 'delete', id: 'n8' })
  const { seq, conflicts } = await team.take(gzipSync(store.diff(0)))
  expect((await team.graph()).get('w1').tags).toEqual({ ...ROAD, name: 'High', lit: 'yes' })
  expect([conflicts, await team.pending()]).toEqual([[], ['modify w1 v3']])
  for (const diff of [second.diff, first.diff])
    expect(await team.take(diff)).toMatchObject({ seq, objects: 0 })
  expect((await team.ok('GET', '/events?after=1')).events).toMatchObject([
    { kind: 'upstream', actor: 'upstream' },
  ])

  // The layer stores an object only while the map has it otherwise, and outlasts a compaction.
  const cafe = first.ids['n-1']
  expect((await team.state()).records.get(`upstream/object/${cafe}`)).not.toHaveProperty('feature')
  await team.edit(setTags(cafe, { name: 'Ours' }), { op: 'splitWay', way: 'w2', at: 'n6', newId: 'w-1' })
  const before = [await team.pending(), await team.features()]
  await team.ok('POST', '/compact')
  await server.restart()
  expect([await team.pending(), await team.features()]).toEqual(before)
  const later = await team.take(
    store.edit(setTags(cafe, { name: 'Theirs' }), setTags('w2', { lit: 'yes' })).diff,
  )
  expect(later.conflicts).toMatchObject([{ id: cafe, key: 'name' }])
  expect((await team.graph()).get('w-1').tags.lit).toBe('yes')
})

test('a worldwide diff is clipped, and a way that reaches in gets its nodes', async () => {
  const { team, store } = await startRoundTrip([STREET, FAR])
  const { ids } = store.edit(
    node('n-1', 40, 40, { place: 'town' }),
    node('n-2', 0.2, 0.2),
    { op: 'createWay', id: 'w-1', nodes: ['n7', 'n-2', 'n20'] },
    setTags('w20', { name: 'Far' }),
  )
  expect(await team.take(store.diff(0))).toMatchObject({ objects: 3, missingNodes: 0 })
  store.edit({ op: 'moveNode', id: 'n21', lat: 0.002, lon: 0.002 })
  await team.take(store.diff(1))
  expect(await team.features()).toEqual(store.features().filter(({ id }) => id !== ids['n-1']))
})

test('a newer extract deletes what it lacks within its bounds, and an older one changes nothing', async () => {
  const { team, store, expectEqual } = await startRoundTrip()
  const old = store.xml(undefined, BOUNDS)
  store.edit(
    { op: 'delete', id: 'w2' },
    setTags('w1', { lit: 'yes' }),
    node('n-1', 0, 0.01, { amenity: 'cafe' }),
  )
  await team.take(store.xml(['n8'], [[0.0075, 0.0005, 0.009, 0.002]]))
  expect((await team.graph()).get('w2')).toBeDefined()
  const newer = store.xml(undefined, BOUNDS)
  await team.take(newer)
  await team.edit(node('n-1', 0, 0.011, { amenity: 'bank' }))
  const { seq } = await team.publish()
  for (const extract of [old, newer]) expect(await team.take(extract)).toMatchObject({ seq, objects: 0 })
  await expectEqual()
})

test('the API is read in tiles within its limits, and what has left the box is followed by id', async () => {
  const { team, store, osm, expectEqual } = await startRoundTrip()
  Object.assign(osm.limits, { area: 0.0002, nodes: 3 })
  store.edit({ op: 'moveNode', id: 'n8', lat: 3, lon: 3 }, { op: 'delete', id: 'n2' })
  osm.intercept(/map/, () => ({ status: 509, headers: { 'retry-after': '0' } }))
  osm.intercept(/map/, () => undefined)
  await team.pull()
  await expectEqual()
  osm.limits.area = 1e-9
  expect((await team.request('POST', '/upstream/pull')).body.error.code).toBe('area-too-large')
})

test('a feed is followed from where the import ends, by hand and on a timer', async () => {
  const { osm, store, server, team } = await startRoundTrip(STREET, { feed: true })
  for (let i = 0; i < 9; i++) store.edit(setTags('w1', { ref: String(i) }))
  const young = teamAt(server, 'young')
  await young.ok('POST', '/upstream/import', { bbox: BOX })
  store.edit(setTags('w2', { ref: 'A' }))
  osm.calls.length = 0
  await young.pull()
  expect(osm.calls.filter((call) => call.endsWith('.gz'))).toEqual([
    'GET /feed/000/000/009.osc.gz',
    'GET /feed/000/000/010.osc.gz',
  ])
  await team.ok('PUT', '/upstream/settings', { follow: false })

  await server.restart({ pullEvery: 1 })
  store.edit(setTags('w2', { ref: 'B' }))
  await expect.poll(async () => (await young.status()).sequence).toBe(11)
  expect(await young.features()).toEqual(store.features())
  expect(await young.status()).toMatchObject({ follow: true, lastPull: { source: 'feed' } })
  expect(await team.status()).toMatchObject({ follow: false, lastPull: null })
})

test('a feed that is far ahead gives way to the API, and one that has lost its start says so', async () => {
  const { osm, store, server, team, expectEqual } = await startRoundTrip(STREET, { feed: true })
  await teamAt(server, 'late').ok('POST', '/upstream/import', { bbox: BOX })
  for (let i = 0; i < 125; i++) store.edit(setTags('w1', { ref: String(i) }))
  await team.pull()
  await expectEqual()
  expect([(await team.status()).sequence, osm.calls.filter((call) => call.endsWith('.gz'))]).toEqual([
    125,
    [],
  ])

  await server.restart({ upstream: undefined })
  for (let i = 0; i < 9; i++) osm.intercept(/feed\/000\/000\/(0..|1[01].)/, () => ({ status: 404 }))
  expect(await teamAt(server, 'late').pull()).toMatchObject({ gap: true, objects: 6 })
})

test("an export that was uploaded by hand is known again, and upstream's ids work in files", async () => {
  const { team, store, expectEqual } = await startRoundTrip()
  const made = [
    node('n-1', 0.00123456789, 0.007),
    { op: 'createWay', id: 'w-1', nodes: ['n7', 'n-1'], tags: ROAD },
  ]
  await team.edit(...made)
  const { ids } = store.edit(...made)
  await team.pull()
  await expectEqual()
  const shop = `<node id="${ids['n-1'].slice(1)}" version="1" lat="0.002" lon="0.007"/>`
  const { changes } = await team.ok('POST', '/changes', `<osmChange><modify>${shop}</modify></osmChange>`)
  expect(changes).toMatchObject([{ id: 'n-1', after: { lat: 0.002 } }])
})

test("what is not upstream's is refused, and so is a pull with no upstream", async () => {
  const server = await startTestServer({ services: ['workspaces', 'upstream'] })
  await server.createWorkspace('town', STREET)
  const team = teamAt(server)
  const refusal = async (route, body) =>
    (await team.request('POST', `/upstream/${route}`, body)).body.error.code
  expect(
    await refusal('changes', '<osmChange><create><node id="-1" lat="0" lon="0"/></create></osmChange>'),
  ).toBe('invalid-file')
  expect(await refusal('changes', '<osmChange><modify><node id="1" lat="1" lon="0"/>')).toBe('invalid-file')
  expect(await refusal('changes', '')).toBe('invalid-file')
  expect(await refusal('pull')).toBe('no-upstream')
  expect(await refusal('publish', { token: 'a', comment: 'b' })).toBe('no-upstream')
  expect(await refusal('publish', { token: 'a', comment: 'b', upstream: 'elsewhere' })).toBe(
    'invalid-request',
  )
  // A way still uses this node, so the diff that says otherwise is incomplete.
  await team.take('<osmChange><delete><node id="1" version="2"/></delete></osmChange>')
  expect(await team.take('<osmChange version="0.6"/>')).toMatchObject({ seq: 0 })
})

testWith('reference')(
  "nine years of Monaco merge over a team's work, while it goes on editing",
  async () => {
    const server = await startTestServer({ services: ['workspaces', 'upstream'] })
    const [oldPath, newPath] = ['monaco-2012.osm.gz', 'monaco.osm.pbf'].map((name) =>
      reference(`data/osm/${name}`),
    )
    await server.createWorkspace('town', oldPath)
    const team = teamAt(server)
    const [old, now] = await Promise.all(
      [oldPath, newPath].map((path) => readMap([readFileSync(path)], zlib)),
    )
    const roads = [...old.features()].filter(
      ({ id, tags, nodes }) => id[0] === 'w' && tags.highway && nodes.length > 3 && nodes[0] !== nodes.at(-1),
    )
    const tagged = roads.filter((_, i) => i % 4 === 0)
    await team.edit(...tagged.map(({ id }) => setTags(id, { surveyed: 'yes' })))
    for (const { id, nodes } of roads.filter((_, i) => i % 16 === 1))
      await team.request('POST', '/edits', { commands: [{ op: 'splitWay', way: id, at: nodes[2] }] })

    let done = false
    const pulling = team.take(readFileSync(newPath)).finally(() => {
      done = true
    })
    let count = 0
    while (!done) await team.edit(setTags(tagged[0].id, { count: String(++count) }))
    const pulled = await pulling
    const graph = await team.graph()
    expect(faults(graph, graph.edited.keys())).toEqual([])
    expect(tagged.filter(({ id }) => graph.get(id)?.tags.surveyed !== 'yes')).toEqual([])
    expect(graph.get(tagged[0].id).tags.count).toBe(String(count))
    expect(await team.take(readFileSync(oldPath))).toMatchObject({ objects: 0 })
    expect(await team.take(readFileSync(newPath))).toMatchObject({ objects: 0 })

    expect(pulled.conflicts.length).toBeGreaterThan(0)
    for (const id of new Set(pulled.conflicts.map((conflict) => conflict.id)))
      await team.request('POST', `/upstream/conflicts/${id}`, { keep: 'theirs' })
    expect((await team.status()).conflicts).toEqual([])
    const settled = await team.graph()
    const differing = [...now.features()].filter((feature) => !sameFeature(settled.get(feature.id), feature))
    const pending = new Set((await team.pending()).map((line) => line.split(' ')[1]))
    expect(differing.filter(({ id }) => !pending.has(id))).toEqual([])
    // All that the team did to nodes was to cut ways at them.
    expect([...pending].filter((id) => id[0] === 'n')).toEqual([])
  },
  170_000,
)

test('a pull that brought something has the same time after a restart', async () => {
  const { team, store, server } = await startRoundTrip()
  store.edit(setTags('w1', { lit: 'yes' }))
  await team.pull()
  const { lastPull } = await team.status()
  await server.restart()
  expect((await team.status()).lastPull).toEqual(lastPull)
})
