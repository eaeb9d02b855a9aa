import { execFile } from 'node:child_process'
import { promisify } from 'node:util'
import { afterAll, beforeAll, expect, test } from 'vitest'
import { relation, way } from '../support/maps.ts'
import { testWith } from '../support/reference.ts'
import { signToken, startTestServer } from '../support/server.ts'

const SECRET = 'a secret that is long enough for a test of this'
const node = (id, lon, lat, tags = {}) => ({ id: `n${id}`, lon, lat, tags })
const benches = Array.from({ length: 25 }, (_, i) => node(100 + i, 20 + i, 5, { amenity: 'bench' }))
const MAP = [
  [node(1, 0, 0), node(2, 9, 0), node(3, 9, 9), node(4, 0, 9), node(5, 1, 1), node(6, 4, 1), node(7, 1, 4)],
  [...benches, node(200, 50, 5, { amenity: 'cafe', 'name:de': 'Café' })],
  way(1, [1, 2, 3, 4, 1]),
  way(2, [5, 6, 7, 5], { natural: 'water' }),
  way(3, [1, 3], { highway: 'path' }),
  way(4, [1, 3, 2, 4, 1], { building: 'yes' }),
  relation(1, ['w1 outer', 'w2 inner'], { type: 'multipolygon', landuse: 'forest' }),
]

let server = null
let token = ''
beforeAll(async () => {
  server = await startTestServer({ secret: SECRET })
  token = await signToken(SECRET)
  await server.createWorkspace('town', MAP)
})
afterAll(() => server.close())

const call = (method, path, body, headers) =>
  server.request(method, path.replace(server.url, ''), body, { authorization: `Bearer ${token}`, ...headers })
const get = async (path, headers) => (await call('GET', path, undefined, headers)).body
const idsAt = async (path) => (await get(path)).features.map(({ id }) => id)
const hrefOf = ({ links }, rel) => links.find((link) => link.rel === rel)?.href
const gdal = async (program, ...args) => {
  const { stdout, stderr } = await promisify(execFile)(program, args)
  return stdout + stderr
}

test('links lead from the landing page to every feature of the export, each once', async () => {
  const { collections } = await get(hrefOf(await get('/ogc/town'), 'data'))
  const found = {}
  for (const collection of collections) {
    found[collection.id] = []
    for (let next = `${hrefOf(collection, 'items')}?limit=2`; next; ) {
      const page = await get(next)
      found[collection.id].push(...page.features.map(({ id }) => id))
      next = hrefOf(page, 'next')
    }
  }
  expect([found.points.length, found.lines, found.areas]).toEqual([26, ['w3', 'w4'], ['w2', 'r1']])
  expect(Object.values(found).flat().sort()).toEqual(
    (await idsAt('/v1/workspaces/town/export?format=geojson')).sort(),
  )
  expect(collections[0].extent.spatial.bbox).toEqual([[0, 0, 50, 9]])
})

test.each([
  ['areas', '6,6,7,7', ['r1']],
  ['areas', '1.5,1.5,2,2', ['w2']],
  ['areas', '-500,-100,0,500,100,9', ['w2', 'r1']],
  ['lines', '4,1,5,2', []],
  ['points', '49,0,-179,9', ['n200']],
])('%s in %s are those whose geometry meets it', async (collection, bbox, ids) => {
  expect(await idsAt(`/ogc/town/collections/${collection}/items?bbox=${bbox}`)).toEqual(ids)
})

test('one feature, the address behind a proxy, and refusals', async () => {
  const { properties } = await get('/ogc/town/collections/lines/items/w4')
  expect(properties).toEqual({ building: 'yes', '@incomplete': 'yes', '@invalid': 'self-intersection' })
  const proxied = await get('/ogc/town', { 'x-forwarded-proto': 'https', 'x-forwarded-host': 'maps.example' })
  expect(hrefOf(proxied, 'self')).toBe('https://maps.example/ogc/town')
  const paths = [
    'none',
    'town/collections/x',
    'town/collections/areas/items/w3',
    'town/collections/areas/items?offset=1',
  ]
  const replies = await Promise.all(paths.map((path) => call('GET', `/ogc/${path}`)))
  expect(replies.map(({ status }) => status)).toEqual([404, 404, 404, 400])
  expect((await server.request('GET', '/ogc/town')).status).toBe(401)
})

test('/features gives GeoJSON with the same filters and pages', async () => {
  const path = '/v1/workspaces/town/features?format=geojson'
  expect(await idsAt(`${path}&bbox=0,0,9,9`)).toEqual(['w2', 'w3', 'w4', 'r1'])
  expect(await idsAt(`${path}&q=type:node untagged&limit=2`)).toEqual(['n1', 'n2'])
  expect(await idsAt(`${path}&text=cafe`)).toEqual(['n200'])
  const first = await get(`${path}&q=natural=* OR landuse=*&limit=1`)
  expect(first).toMatchObject({
    type: 'FeatureCollection',
    seq: 0,
    features: [{ geometry: { type: 'Polygon' } }],
  })
  expect(await idsAt(`${path}&q=natural=* OR landuse=*&cursor=${first.next}`)).toEqual(['r1'])
})

testWith('ogrinfo', 'ogr2ogr')(
  'GDAL lists the layers, and reads the live map by box with all its tags',
  async () => {
    const source = `OAPIF:${server.url}/ogc/town`
    const layers = await gdal('ogrinfo', '-ro', source, '-oo', `USERPWD=ada:${token}`)
    expect(layers).toMatch(/1: points.*Point.*2: lines.*Line String.*3: areas.*Multi Polygon/s)
    const table = (...args) =>
      gdal(
        'ogr2ogr',
        '-f',
        'CSV',
        '/vsistdout/',
        `${source}?token=${token}`,
        'points',
        '-select',
        'id,name:de',
        ...args,
      )
    expect((await table()).trim().split(/\r?\n/).slice(25)).toEqual(['n124,', 'n200,Café'])

    const commands = [{ op: 'moveNode', id: 'n200', lat: 40, lon: 60 }]
    expect((await call('POST', '/v1/workspaces/town/edits', { commands })).status).toBe(200)
    expect((await get('/ogc/town/collections/points?minSeq=1')).extent.spatial.bbox).toEqual([[0, 0, 60, 40]])
    expect(await table('-spat', '59', '39', '61', '41')).toMatch(/^id,name:de\s+n200,Café\s+$/)
  },
)
