import { writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { expect, test } from 'vitest'
import { baseOf } from '../support/base.ts'
import { nodeRow, relation, way } from '../support/maps.ts'
import { startTestServer, tempFolder } from '../support/server.ts'

async function open(...features) {
  const server = await startTestServer({ services: ['spatial'] })
  await server.context.log.create('town', baseOf(...features).encode())
  const call = (method, path, body) => server.request(method, `/v1/workspaces/town${path}`, body)
  return {
    call,
    get: async (path) => (await call('GET', path)).body,
    ids: async (path, body) =>
      (await call(body ? 'POST' : 'GET', path, body)).body.features.map(({ id }) => id),
    edit: (...commands) => server.context.writer.submit('town', { actor: 'ada', commands }),
  }
}

//  n1 ─w1─ n2 ─w2─ n3 ─w3─ n4    n5      r2 holds r1, which holds w2 and n5
const street = () => [
  ...nodeRow(5),
  { ...way(1, [1, 2], { highway: 'path', name: 'Lane 10' }), meta: { version: 3, user: 'ben' } },
  way(2, [2, 3], { highway: 'path', name: 'Lane 9' }),
  way(3, [3, 4], { waterway: 'ditch' }),
  relation(1, ['w2', 'n5', 'w404']),
  relation(2, ['r1']),
]
const ROUND_N1 = '0.0005,-0.001,0.0015,0.001'

test('a box finds what meets it, and follows a moved node', async () => {
  const { get, ids, edit } = await open(street())
  expect(await get(`/features?bbox=${ROUND_N1}`)).toEqual({
    seq: 0,
    features: [nodeRow(1)[0], way(1, [1, 2], street()[5].tags)],
  })
  const { seq } = await edit({ op: 'moveNode', id: 'n3', lat: 1, lon: 1 })
  expect(await ids(`/features?bbox=0.9,0.9,1,1&minSeq=${seq}`)).toEqual(['n3', 'w2', 'w3', 'r1', 'r2'])
})

test('a box may cross the antimeridian, and a way over it is not everywhere', async () => {
  const { ids } = await open(
    { id: 'n1', lat: 0, lon: 179.9 },
    { id: 'n2', lat: 0, lon: -179.9 },
    way(1, [1, 2]),
  )
  expect(await ids('/features?bbox=179,-1,-179,1')).toEqual(['n1', 'n2', 'w1'])
  expect(await ids('/features?bbox=179.95,-1,180,1')).toEqual(['w1'])
  expect(await ids('/features?bbox=-10,-1,10,1')).toEqual([])
})

test('searches know tags, parents, metadata and edits', async () => {
  const { ids, edit } = await open(street())
  const search = (q) => ids(`/features?${new URLSearchParams({ q })}`)
  await edit({ op: 'setTags', id: 'n5', tags: { amenity: 'bench' } })
  expect(await search('highway=path')).toEqual(['w1', 'w2'])
  expect(await search('child waterway=*')).toEqual(['n3', 'n4'])
  expect(await search('user:ben')).toEqual(['w1'])
  expect(await search('modified')).toEqual(['n5'])
})

test.each([
  ['id', 'n-1 n1 n2 n3 n4 n5 w1 w2 w3 r-1 r1 r2'],
  ['name', 'n-1 w2 w1 n1 n2 n3 n4 n5 w3 r-1 r1 r2'],
])('pages in order of %s hold everything once', async (sort, order) => {
  const { get, edit } = await open(street())
  await edit(
    { op: 'createNode', id: 'n-1', lat: 1, lon: 1, tags: { name: 'Lane 9' } },
    { op: 'createRelation', id: 'r-1', members: [], tags: { type: 'route' } },
  )
  for (const limit of [1, 2, 5, 12]) {
    const pages = [await get(`/features?sort=${sort}&limit=${limit}`)]
    while (pages.at(-1).next)
      pages.push(await get(`/features?sort=${sort}&limit=${limit}&cursor=${pages.at(-1).next}`))
    expect(pages.flatMap(({ features }) => features.map(({ id }) => id)).join(' ')).toBe(order)
    expect(pages).toHaveLength(Math.ceil(12 / limit))
  }
})

test('one object comes with its label, parents, box and metadata, or is missing or gone', async () => {
  const { call, get, edit } = await open(street())
  expect(await get('/features/w1')).toMatchObject({
    nodes: ['n1', 'n2'],
    label: 'Lane 10',
    bbox: [0.001, 0, 0.002, 0],
    meta: { version: 3, user: 'ben' },
  })
  expect((await get('/features/n2')).parents).toEqual(['w1', 'w2'])
  await edit({ op: 'delete', id: 'w3' })
  const statuses = await Promise.all(
    ['w3', 'w404', 'x'].map(async (id) => (await call('GET', `/features/${id}`)).status),
  )
  expect(statuses).toEqual([410, 404, 400])
})

test('nearest gives distances, and looks as far as it must', async () => {
  const { get, ids, edit } = await open(street())
  const { features } = await get('/nearest?lat=0.001&lon=0.0014&limit=2')
  expect(features.map(({ id, distance }) => [id, Math.round(distance)])).toEqual([
    ['w1', 111],
    ['n1', 120],
  ])
  await edit({ op: 'createNode', id: 'n-1', lat: 50, lon: -100, tags: { waterway: 'weir' } })
  expect(await ids('/nearest?lat=0&lon=0&q=waterway=*')).toEqual(['w3', 'n-1'])
  expect(await ids('/nearest?lat=0&lon=0&q=waterway=*&within=5000')).toEqual(['w3'])
})

test('the base of a view has what editing it needs, as imported', async () => {
  const { get, ids, edit } = await open(street())
  expect(await ids(`/base?bbox=${ROUND_N1}`)).toEqual(['n1', 'n2', 'n3', 'w1', 'w2', 'r1', 'r2'])
  expect(await ids('/base', { ids: ['n5', 'n404'] })).toEqual(['n5', 'r1', 'r2'])
  await edit(
    { op: 'delete', id: 'w3' },
    { op: 'moveNode', id: 'n5', lat: 1, lon: 1 },
    { op: 'createWay', id: 'w-1', nodes: ['n5', 'n3'] },
  )
  const { workspace, features } = await get('/base?bbox=0.9,0.9,1,1')
  expect(workspace).toEqual(expect.any(String))
  expect(features.map(({ id }) => id)).toEqual(['n2', 'n3', 'n4', 'n5', 'w2', 'w3', 'r1', 'r2'])
  expect(features[3]).toEqual(nodeRow(5)[4])
})

test('bad queries are refused with their cause', async () => {
  const { call } = await open(street())
  for (const [path, cause] of [
    ['/features?bbox=1,2,3', /box/],
    ['/features?limit=50001', /limit/],
    ['/features?limit=0', /limit/],
    ['/features?sort=size', /sort/],
    ['/features?cursor=x', /cursor/],
    ['/features?q=(a', /invalid-search/],
    ['/nearest?lat=&lon=0', /lat/],
    ['/nearest?lat=0&lon=181', /lon/],
    ['/base', /bbox/],
  ]) {
    const { status, body } = await call('GET', path)
    expect([path, status, JSON.stringify(body.error)]).toEqual([path, 400, expect.stringMatching(cause)])
  }
})

test('a long answer is of one seq, though edits go on', async () => {
  const { get, edit } = await open(nodeRow(40_000))
  let asking = true
  const editing = (async () => {
    for (let round = 1; asking; round++) {
      await edit(...['n1', 'n40000'].map((id) => ({ op: 'setTags', id, tags: { round: `${round}` } })))
    }
  })()
  await expect.poll(async () => (await get('/features/n1')).seq).toBeGreaterThan(0)
  const { seq, features } = await get('/features')
  asking = false
  await editing
  expect([features[0].tags.round, features[39_999].tags.round]).toEqual([`${seq}`, `${seq}`])
})

test('an object knows its presets, and can be found by them', async () => {
  const file = join(tempFolder(), 'presets.xml')
  const item = '<item name="Ditch" type="way"><key key="waterway" value="ditch"/></item>'
  writeFileSync(file, `<presets><group name="Wet">${item}</group></presets>`)
  const server = await startTestServer({ services: ['spatial'], presets: [file] })
  await server.createWorkspace('town', street())
  const get = async (path) => (await server.request('GET', `/v1/workspaces/town/features${path}`)).body
  expect((await get('/w3')).presets).toContain('Wet/Ditch')
  expect((await get('?q=preset:"Wet/Ditch"')).features.map(({ id }) => id)).toEqual(['w3'])
})
