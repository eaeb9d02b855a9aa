import { execFile } from 'node:child_process'
import { existsSync, readFileSync, symlinkSync, writeFileSync } from 'node:fs'
import { createRequire } from 'node:module'
import { join } from 'node:path'
import { fileURLToPath } from 'node:url'
import { promisify } from 'node:util'
import { afterAll, beforeAll, expect, test } from 'vitest'
import { relation, way } from '../support/maps.ts'
import { startTestServer, tempFolder } from '../support/server.ts'

const TOOLS = fileURLToPath(new URL('tools/node_modules', import.meta.url))
const WORKSPACE = '/v1/workspaces/{name}'
/** Pages, pictures and files; the OSM API, whose formats are OpenStreetMap's; and what plugins answer. */
const NOT_JSON = [
  /^GET \/(|metrics|service-worker\.js|editor\/\*file|examples\/.*|upstream\/signed-in|v1\/plugin-icons\/:id)$/,
  /^GET \/v1\/workspaces\/:name\/(backup|presets\/(files|icons)\/.*|panoramas\/:id\/(image|view|tiles\/.*))$/,
  /^DELETE \/v1\/workspaces\/:name$/,
  /^\w+ \/osm\//,
  /\/plugins\/:id\/\*path$/,
]

let server = null
let document = null
beforeAll(async () => {
  server = await startTestServer()
  const nodes = [0, 1, 2, 3].map((i) => ({ id: `n${i + 1}`, lat: 1 + (i % 2) / 1000, lon: i / 1000 }))
  const roads = [way(1, [1, 2], { highway: 'path' }), way(2, [2, 3], { highway: 'path' })]
  for (const name of ['town', 'city'])
    await server.createWorkspace(name, [
      nodes,
      roads,
      way(3, [1, 3, 4, 1], { building: 'yes' }),
      relation(1, ['n4'], { type: 'site' }),
    ])
  document = (await server.request('GET', '/openapi.json')).body
})
afterAll(() => server.close())

const withTools = (name, body) =>
  test(
    name,
    (context) => (existsSync(TOOLS) ? body() : context.skip('run: npm ci --prefix test/openapi/tools')),
    180_000,
  )

test('every route that answers in JSON has a schema for its reply', () => {
  const bare = server.gateway.routes.filter(({ response, geoJson }) => !response && !geoJson)
  const names = bare.map(({ method, path }) => `${method} ${path}`)
  expect(names.filter((name) => !NOT_JSON.some((pattern) => pattern.test(name)))).toEqual([])
})

withTools('a client made by openapi-typescript compiles and runs', async () => {
  const folder = tempFolder()
  const node = async (...args) => {
    const { stdout } = await promisify(execFile)(process.execPath, args, { cwd: folder }).catch((error) => {
      throw new Error(error.stdout + error.stderr)
    })
    return stdout
  }
  symlinkSync(TOOLS, join(folder, 'node_modules'))
  writeFileSync(join(folder, 'package.json'), '{"type":"module"}')
  writeFileSync(join(folder, 'api.json'), JSON.stringify(document))
  const app = readFileSync(new URL('app.ts.txt', import.meta.url), 'utf8')
  writeFileSync(join(folder, 'app.ts'), app.replace('URL', server.url))
  await node(join(TOOLS, 'openapi-typescript/bin/cli.js'), 'api.json', '-o', 'api.ts')
  await node(
    join(TOOLS, 'typescript/bin/tsc'),
    '--strict',
    '--skipLibCheck',
    '--module',
    'nodenext',
    '--target',
    'es2022',
    'app.ts',
  )
  expect(await node('app.js')).toBe('path gravel gravel 0 1 0 invalid-command\n')
})

withTools('real replies fit their schemas', async () => {
  const Ajv = createRequire(join(TOOLS, 'x'))('ajv/dist/2020')
  const ajv = new Ajv({ strict: false, validateFormats: false }).addSchema(document, 'api')
  const called = new Set()
  const values = { name: 'city', id: 'w1', collection: 'lines' }
  async function call(method, target, body, given = {}) {
    const [template] = target.replace('~', WORKSPACE).split('?')
    const path = target.replace('~', WORKSPACE).replace(/{(\w+)}/g, (_, name) => given[name] ?? values[name])
    const { status, headers, body: reply } = await server.request(method, path, body)
    const { content } =
      document.paths[template][method.toLowerCase()].responses[status < 300 ? '2XX' : 'default']
    const { schema } =
      content[headers.get('content-type').includes('geo+json') ? 'application/geo+json' : 'application/json']
    const fits = ajv.validate(`api${schema.$ref}`, reply)
    expect.soft(fits || ajv.errors.slice(-3), `${method} ${path}`).toBe(true)
    expect.soft(status < 300, `${method} ${path}: ${reply.error?.message}`).toBe(!given.refused)
    called.add(`${method} ${template}`)
    return reply
  }
  const tag = (tags, more) =>
    call('POST', '~/edits', { commands: [{ op: 'setTags', id: 'w1', tags }], ...more })

  expect((await call('GET', '~/combinable')).chains).toHaveLength(1)
  await tag({ name: 'A' })
  await server.request('POST', '/v1/workspaces/city/edits?user=bo', {
    commands: [{ op: 'setTags', id: 'w1', tags: { name: 'B' } }],
  })
  expect((await tag({ name: 'C' }, { seen: 1 })).notices).toHaveLength(1)
  await tag({ highway: 'pth' }, { dryRun: true })
  await call('POST', '~/edits', {
    commands: [{ op: 'createNode', lat: 1, lon: 1, tags: { amenity: 'resturant' } }],
  })
  await call('POST', '~/edits', {}, { refused: true })
  await call('POST', '~/changes', 'Benches\nlat,lon,amenity\n1,2,bench')
  await call('POST', '~/revert', { seqs: [5] })
  await call('PUT', '~', 'Benches\nlat,lon\n1,2', { name: 'benches' })
  await call('POST', '~/base', { ids: ['w1'] })
  await call(
    'POST',
    '~/presets?file=a',
    '<presets><item name="A" type="node"><combo key="a" values="b,c"/></item></presets>',
  )
  const { note } = await call('POST', '~/notes', { text: 'Look', lat: 1, lon: 0 })
  for (const deed of ['comments', 'resolve', 'reopen'])
    await call('POST', `~/notes/{id}/${deed}`, { text: 'So' }, note)
  await call('GET', '~/notes/{id}', undefined, note)
  const { issues } = await call('GET', '~/issues')
  for (const deed of ['dismiss', 'undismiss'])
    await call('POST', `~/issues/{id}/${deed}`, {}, { id: encodeURIComponent(issues[0].id) })
  await call('GET', '~/review')
  await call('PUT', '~/review/settings', { required: false })
  for (const read of [
    'features?format=geojson',
    'export?format=geojson',
    'features/{id}',
    'features/{id}/history',
    'nearest?lat=1&lon=0',
    'base?bbox=0,0,2,2',
    'events?actor=anonymous',
    'events',
    'features',
    'presets?limit=300',
    'presets?compact=true',
  ])
    await call('GET', `~/${read}`)
  await call('GET', '/ogc/{name}/collections/{collection}/items/{id}')

  // Whatever else can be read with no more than a workspace's name.
  for (const [template, { get }] of Object.entries(document.paths)) {
    const isPlain = get?.responses['2XX'].content && !/{(?!name|collection)/.test(template)
    if (isPlain && !called.has(`GET ${template}`) && !/members|team/.test(template))
      await call('GET', template)
  }
  await call('DELETE', '~/presets/files/{file}', undefined, { file: 'a' })
  await call('POST', '~/compact')
  expect(called.size).toBeGreaterThan(40)
})
