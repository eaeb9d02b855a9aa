import * as OSM from 'osm-api'
import { expect, test } from 'vitest'
import { XmlReader } from '../../shared/formats/xml/reader.ts'
import { refsOf } from '../../shared/model/feature.ts'
import { readBase } from '../support/base.ts'
import { relation, way } from '../support/maps.ts'
import { reference, testWith } from '../support/reference.ts'
import { signToken } from '../support/server.ts'
import { asFeature, block, childrenOf, refusal, startTown, TOWN, tagged } from './editor.ts'

const ALIAS = 1_000_000_000_001

test('map has the nodes in the box, their ways in full, and two levels of relations', async () => {
  const { osm } = await startTown([
    ...TOWN,
    relation(3, ['r2']),
    relation(4, ['n7']),
    relation(5, ['n1', 'n8']),
  ])
  const map = (bbox) => osm.ids(`/map.json?bbox=${bbox}`)
  expect(await map('0.0055,-1e-4,0.0065,1e-4')).toEqual(['n6', 'n7', 'w2', 'r1', 'r2', 'r4'])
  expect(await map('0.0075,0,0.0085,0')).toEqual(['n8', 'r5'])
  // The way passes through this box and has no node in it.
  expect(await map('0.0012,-1e-4,0.0018,1e-4')).toEqual([])
})

test.each([
  ['', 'The parameter bbox is required'],
  ['?bbox=1,2,3', 'The parameter bbox is required'],
  ['?bbox=1,,3,x', 'The parameter bbox is required'],
  ['?bbox=2,0,1,0.1', 'The latitudes must be between -90 and 90'],
  ['?bbox=0,91,0.1,92', 'The latitudes must be between -90 and 90'],
  ['?bbox=0,0,1,1', 'The maximum bbox size is 0.25, and your request was too large'],
])('map%s is refused', async (query, message) => {
  const { osm } = await startTown()
  expect(refusal(await osm.call('GET', `/map${query}`))).toContain(`400 ${message}`)
})

test('a box with over 50,000 nodes is refused', async () => {
  const { osm } = await startTown(
    Array.from({ length: 50_001 }, (_, i) => ({ id: `n${i + 1}`, lat: 0, lon: 0 })),
  )
  expect(refusal(await osm.call('GET', '/map?bbox=0,0,0.1,0.1'))).toContain(
    '400 You requested too many nodes',
  )
})

testWith('reference')(
  'a part of Monaco is what a plain scan of the file finds, in XML and in JSON',
  async () => {
    const file = reference('data/osm/monaco.osm.pbf')
    const [{ osm }, base] = await Promise.all([startTown(file), readBase(file)])
    const all = [...base.features()]
    const holding = (type, ids) =>
      all.filter((one) => one.id[0] === type && refsOf(one).some((ref) => ids.has(ref)))
    const idsOf = (features) => new Set(features.map(({ id }) => id))
    const inside = all.filter(({ lat, lon }) => lon >= 7.42 && lon <= 7.425 && lat >= 43.73 && lat <= 43.735)
    const ways = holding('w', idsOf(inside))
    const parts = new Set([...idsOf(inside), ...idsOf(ways), ...ways.flatMap(refsOf)])
    const relations = idsOf(holding('r', parts))
    const wanted = new Set([...parts, ...relations, ...idsOf(holding('r', relations))])
    const expected = all
      .filter(({ id }) => wanted.has(id))
      .map((one) => ({ ...one, version: base.meta(one.id).version }))

    const fromXml = []
    const reader = new XmlReader(({ feature, meta }) => fromXml.push({ ...feature, version: meta.version }))
    reader.write((await osm.call('GET', '/map?bbox=7.42,43.73,7.425,43.735')).bytes)
    reader.end()
    expect(expected.length).toBeGreaterThan(2000)
    expect(fromXml).toEqual(expected)
    expect((await osm.elements('/map.json?bbox=7.42,43.73,7.425,43.735')).map(asFeature)).toEqual(expected)
  },
)

test('objects, their parts and their parents', async () => {
  const { osm } = await startTown()
  expect(await osm.ids('/way/2/full.json')).toEqual(['n6', 'n7', 'w2'])
  expect(await osm.ids('/relation/1/full.json')).toEqual(['n6', 'n7', 'w2', 'r1'])
  expect(await osm.ids('/relation/2/full.json')).toEqual(['r1', 'r2'])
  expect(await osm.ids('/node/6/ways.json')).toEqual(['w2'])
  expect(await osm.ids('/way/2/relations.json')).toEqual(['r1'])
  expect(await osm.ids('/node/99/ways.json')).toEqual([])
  expect(await osm.ids('/nodes.json?nodes=1,8v1,1')).toEqual(['n1', 'n8'])
  const asked = await osm.call('GET', '/node/8', undefined, { accept: 'application/json' })
  expect(asked.body.elements).toMatchObject([{ id: 8, version: 1, tags: { amenity: 'bench' } }])
  for (const path of [
    '/node/99',
    '/node/-1',
    '/nodes?nodes=1,99',
    '/node/1/2',
    '/way/99/history',
    '/changeset/5',
  ])
    expect(refusal(await osm.call('GET', path))).toMatch(/^404 /)
  for (const path of ['/node/x', '/nodes', '/nodes?nodes=1,,2', '/node/1/x', '/nodes?nodes=1v'])
    expect(refusal(await osm.call('GET', path))).toMatch(/^400 /)
})

test('each edit, by whatever door, is a version with an author and a changeset', async () => {
  const { osm, bo } = await startTown()
  await bo.edit([{ op: 'setTags', id: 'n8', tags: { seats: '3' } }], { comment: 'Counted' })
  await osm.save(tagged(await osm.get('n8'), { colour: 'red' }))
  await bo.edit([{ op: 'delete', id: 'n8' }])

  const history = await osm.elements('/node/8/history.json')
  expect(history.map(({ version, user, tags, visible }) => [version, user, tags, visible])).toEqual([
    [1, undefined, { amenity: 'bench' }, undefined],
    [2, 'bo', { amenity: 'bench', seats: '3' }, undefined],
    [3, 'ada', { amenity: 'bench', seats: '3', colour: 'red' }, undefined],
    [4, 'bo', undefined, false],
  ])
  expect(await osm.elements('/node/8/2.json')).toEqual([history[1]])
  expect(childrenOf((await osm.call('GET', '/nodes?nodes=8')).body)).toMatchObject([{ visible: 'false' }])
  expect(refusal(await osm.call('GET', '/node/8'))).toBe(
    '410 The node with the id 8 has already been deleted',
  )
  const { body } = await osm.call('GET', `/changesets.json?changesets=${history.map((one) => one.changeset)}`)
  expect(body.changesets.map(({ user, tags }) => [user, tags.comment])).toEqual([
    ['bo', undefined],
    ['ada', 'Survey'],
    ['bo', 'Counted'],
  ])
})

test('aliases pass over ids that the base has or refers to, and outlive a restart', async () => {
  const { server, osm, bo } = await startTown([
    { id: 'n-7', lat: 0, lon: 0.001 },
    { id: `n${ALIAS}`, lat: 0, lon: 0.002 },
    way(1, [-7, ALIAS, ALIAS + 1]),
  ])
  await bo.edit([{ op: 'createNode', id: 'n-1', lat: 0, lon: 0.003 }])
  const before = await osm.elements('/map.json?bbox=0,0,0.01,0.01')
  expect(
    before
      .filter(({ lon }) => lon)
      .map(({ lon, id }) => [lon, id - ALIAS])
      .sort(),
  ).toEqual([
    [0.001, 2],
    [0.002, 0],
    [0.003, 3],
  ])
  const [whole] = await osm.elements(`/way/${before.at(-1).id}.json`)
  expect(whole.nodes).toEqual([ALIAS + 2, ALIAS, ALIAS + 1])
  await server.restart()
  expect(await osm.elements('/map.json?bbox=0,0,0.01,0.01')).toEqual(before)

  // A diff brings in a real object under a number that is by now an alias.
  await bo.call(
    'POST',
    '/changes',
    `<osmChange>${block('create', { id: `n${ALIAS + 3}`, lat: 0, lon: 0.004 })}</osmChange>`,
  )
  expect((await osm.get(`n${ALIAS + 3}`)).lon).toBe(0.003)
  expect((await osm.get(`n${ALIAS + 4}`)).lon).toBe(0.004)
})

test("64-bit ids keep their digits, and users' text stays text", async () => {
  const tags = JSON.parse('{"__proto__": "<&\\">", "name": "Москва\\n"}')
  const { osm } = await startTown([{ id: 'n9205694161876915621', lat: 1e-7, lon: 0, tags }])
  const json = await osm.call('GET', '/node/9205694161876915621.json')
  expect(json.bytes.toString()).toContain('"id":9205694161876915621,')
  expect(Object.entries(json.body.elements[0].tags)).toEqual(Object.entries(tags))
  const { body } = await osm.call('GET', '/node/9205694161876915621')
  expect(body).toContain('lat="0.0000001"')
  expect(body).toContain('<tag k="__proto__" v="&lt;&amp;&quot;&gt;"/>')
  const { status, headers } = await osm.call('GET', `/node/${encodeURIComponent('я\r\nx: y')}`)
  expect([status, headers.get('error')]).toEqual([400, '"???x: y" is not the id of a node'])
})

test('the osm-api client reads and uploads, with the token as a bearer token or a password', async () => {
  const secret = 'a secret of at least thirty-two characters'
  const { server } = await startTown(TOWN, { secret })
  const token = (role) => signToken(secret, { role, workspaces: ['town'] })
  OSM.configure({ apiUrl: `${server.url}/osm/town` })
  expect((await OSM.getApiCapabilities()).api.area.maximum).toBe(0.25)
  await expect(OSM.getFeature('node', 8)).rejects.toMatchObject({ cause: 401 })

  OSM.configure({ basicAuth: { username: 'anyone', password: await token('viewer') } })
  const [bench] = await OSM.getFeature('node', 8)
  const change = {
    create: [{ type: 'node', id: -1, lat: 0, lon: 0.009 }],
    modify: [tagged(bench, { seats: '2' })],
    delete: [],
  }
  expect((await OSM.getPermissions()).permissions).not.toContain('allow_write_api')
  await expect(OSM.uploadChangeset({ comment: 'Seats' }, change)).rejects.toMatchObject({ cause: 403 })

  OSM.configure({ authHeader: `Bearer ${await token('editor')}` })
  expect((await OSM.getPermissions()).permissions).toEqual(
    expect.arrayContaining(['allow_write_api', 'allow_write_notes']),
  )
  const [id] = Object.keys(await OSM.uploadChangeset({ comment: 'Seats' }, change)).map(Number)
  const me = await OSM.getUser('me')
  expect(me).toMatchObject({ display_name: 'ada', changesets: { count: 1 } })
  expect(await OSM.getUsers([me.id])).toEqual([me])
  expect(await OSM.getChangeset(id)).toMatchObject({
    open: false,
    changes_count: 2,
    min_lon: 0.008,
    max_lon: 0.009,
  })
  expect(await OSM.listChangesets({ user: me.id })).toMatchObject([{ id, tags: { comment: 'Seats' } }])
  expect(await OSM.listChangesets({ user: me.id, only: 'open' })).toEqual([])
  expect(await OSM.listChangesets({ bbox: '1,1,2,2' })).toEqual([])
  expect(await OSM.getChangesetDiff(id)).toMatchObject({
    create: [{ id: ALIAS }],
    modify: [{ id: 8, version: 2 }],
  })
  expect(await OSM.getMapData([0, 0, 0.01, 0.01])).toHaveLength(13)
  expect(await OSM.getFeatureHistory('node', 8)).toMatchObject([
    { version: 1 },
    { user: 'ada', changeset: id },
  ])
  expect(await OSM.getFeatureAtVersion('node', 8, 1)).toEqual(bench)
  expect(await OSM.getFeatures('way', [1, 2])).toHaveLength(2)
  expect(await OSM.getWaysForNode(3)).toMatchObject([{ id: 1 }])
  expect(await OSM.getRelationsForElement('way', 2)).toMatchObject([
    { members: [{ ref: 2, role: 'forward' }] },
  ])
})

test('a map call mixes what is as imported with what has been edited, each as it is alone', async () => {
  const { osm } = await startTown()
  const [moved, path, bench] = await Promise.all(['n2', 'w1', 'n8'].map(osm.get))
  const [made] = await osm.upload(
    block('create', { id: 'n-1', lat: 0, lon: 0.0015 }),
    block('modify', { ...moved, lat: 0.5 }, { ...path, nodes: ['n1', 'n-1', 'n2', 'n6'] }),
    block('delete', bench),
  )
  const map = '/map?bbox=0,0,0.0035,0.01'
  const objects = await osm.elements(map.replace('?', '.json?'))
  expect(objects.map(({ type, id }) => type[0] + id).join(' ')).toBe(`n${made.new_id} n1 n2 n3 n6 w1`)
  const inner = async (path) =>
    (await osm.call('GET', path)).body.replace(/^(<\?xml|<\/?osm| {2}<bounds).*\n/gm, '')
  const alone = await Promise.all(objects.map(({ type, id }) => inner(`/${type}/${id}`)))
  expect(await inner(map)).toBe(alone.join(''))
})
