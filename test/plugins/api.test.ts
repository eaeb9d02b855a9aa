import { cpSync, readFileSync, writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { expect, test } from 'vitest'
import { packFolder } from '../../services/plugin-host/package/package.ts'
import { connectLive } from '../support/live.ts'
import { signToken, tempFolder } from '../support/server.ts'
import { startWith, writePlugin } from './support.ts'

const inProject = (path) => new URL(`../../${path}`, import.meta.url)
const presets = (name) =>
  `<presets><item name="${name}" type="node"><key key="amenity" value="cafe"/></item></presets>`

test('handlers hear of workspaces, selections and the events that their filters pick', async () => {
  const { server, tag, edit, notes } = await startWith({
    ear: `
      plugin.onWorkspaceOpened(({ name }) => note('opened ' + name))
      plugin.onWorkspaceClosed(({ name }) => note('closed ' + name))
      plugin.onSelection(({ user, ids }) => note(user + ' selects ' + ids))
      plugin.onStop(() => note('stopped'))
      plugin.onEvent({ kind: 'other' }, ({ seq }) => note('kind ' + seq))
      plugin.onEvent({ tags: { amenity: ['cafe', 'bar'] } }, ({ seq }) => note('tags ' + seq))
      plugin.onEvent({ tags: { constructor: '*' } }, ({ seq }) => note('constructor ' + seq))
      plugin.onEvent({ bbox: [5.5, 4, 6.5, 6] }, ({ seq }) => note('box ' + seq))`,
  })
  await tag('n1', { amenity: null })
  await tag('n1', { name: 'Nowhere' })
  await tag('w1', { lit: 'yes' })
  await edit([{ op: 'moveNode', id: 'n1', lat: 5, lon: 6 }])
  await edit([{ op: 'moveNode', id: 'n1', lat: 1, lon: 1 }])
  await server.context.writer.submit('town', { actor: 'ada', kind: 'other', commands: [], records: { a: 1 } })
  await expect
    .poll(() => notes('ear'))
    .toEqual(['opened town', 'tags 1', 'box 3', 'box 4', 'box 5', 'kind 6'])

  const live = await connectLive(server, 'town', { user: 'bo' })
  await live.subscribe([0, 0, 9, 9])
  live.send({ type: 'presence', selection: ['w1', 'nonsense'] })
  await expect.poll(() => notes('ear').at(-1)).toBe('bo selects w1')
  await live.close()
  await expect.poll(() => notes('ear').at(-1)).toBe('bo selects ')
  await server.stop()
  expect(notes('ear').slice(-2)).toEqual(['closed town', 'stopped'])
})

test('a workspace closes when it is idle, and opens again when somebody joins it', async () => {
  const code = `plugin.onWorkspaceOpened(() => note('opened')); plugin.onWorkspaceClosed(() => note('closed'))`
  const { server, notes } = await startWith({ ear: code }, { idleMs: 0 })
  await expect.poll(() => notes('ear')).toEqual(['opened', 'closed'])
  await (await connectLive(server, 'town')).subscribe([0, 0, 9, 9])
  await expect.poll(() => notes('ear')[2]).toBe('opened')
})

test('all that a plugin contributes is in force while it runs, and gone when it stops', async () => {
  const code = `
    plugin.presets('cafes', 'presets.xml')
    plugin.validator('unnamed', ({ id, tags }) => tags.amenity && !tags.name && { message: plugin.settings.word, fix: [{ op: 'setTags', id, tags: { name: 'X' } }] })
    plugin.guard('keep-cafes', async ({ changes }, map) => (await map.get(changes[0].id)).tags.amenity && !changes[0].after && 'Cafés stay')
    plugin.action('name', { input: { type: 'object', properties: { id: { type: 'string' } }, required: ['id'] } },
      async ({ input, user }, map) => (await map.edit([{ op: 'setTags', id: input.id, tags: { note: user.name } }])).seq)
    plugin.workspaceRoute('GET /parents/:id', {}, async ({ params }, map) => ({ json: await map.parents(params.id) }))
    plugin.route('GET /about', {}, async () => ({ type: 'text/plain', body: plugin.info.version + ' ' + await plugin.workspaces() }))`
  const settings = { type: 'object', properties: { word: { type: 'string', default: 'Unnamed' } } }
  const { server, town, edit, put, events } = await startWith({
    all: [code, { settings }, { 'presets.xml': presets('Kaffee') }],
  })
  const issues = async () =>
    (await town('GET', '/issues')).body.issues.filter(({ code }) => code === 'all:unnamed')
  const presetsOfCafe = async () => (await town('GET', '/features/n1')).body.presets

  expect(await presetsOfCafe()).toContain('Kaffee')
  expect(await issues()).toMatchObject([{ message: 'Unnamed', features: ['n1'], fix: [{ op: 'setTags' }] }])
  expect(await edit([{ op: 'delete', id: 'n1' }])).toMatchObject({
    status: 422,
    body: { error: { code: 'guard-refused', message: 'Cafés stay', details: { plugin: 'all' } } },
  })
  expect((await town('POST', '/actions/all/name?user=bo', { id: 'w1' })).body).toEqual({ result: 1 })
  expect(await events()).toMatchObject([
    { actor: 'plugin:all', changes: [{ after: { tags: { note: 'bo' } } }] },
  ])
  expect((await town('GET', '/plugins/all/parents/n2')).body).toMatchObject([{ id: 'w1' }])
  expect((await server.request('GET', '/v1/plugins/all/about')).body).toBe('1.0.0 town')

  // None of these is the plugin's fault, so it runs on.
  expect((await town('POST', '/actions/all/name', { id: 7 })).body.error.message).toMatch(/id: .*string/)
  expect((await town('POST', '/actions/all/name', { id: 'w9' })).status).toBeOneOf([404, 422])
  expect((await town('POST', '/actions/all/name', `${'['.repeat(5000)}${']'.repeat(5000)}`)).status).toBe(400)
  expect((await town('GET', '/plugins/all/parents/nonsense')).status).toBe(400)
  expect((await town('GET', '/plugins/all/other')).status).toBe(404)
  expect((await put('all', { settings: { word: 7 } })).body.error.code).toBe('invalid-settings')

  expect((await put('all', { settings: { word: 'Nameless' } })).body.state).toBe('running')
  expect(await issues()).toMatchObject([{ message: 'Nameless' }])

  expect((await put('all', { enabled: false })).body.state).toBe('disabled')
  expect(server.sequencers.guard).toBeUndefined()
  expect(await presetsOfCafe()).not.toContain('Kaffee')
  expect(await issues()).toEqual([])
  expect((await town('POST', '/actions/all/name', { id: 'w1' })).status).toBe(404)
  expect((await server.request('GET', '/v1/plugins/all/about')).status).toBe(404)
  expect((await edit([{ op: 'delete', id: 'n1' }])).status).toBe(200)
})

test("a plugin's icon is served from its zip or folder, though it does not run", async () => {
  const [plugins, svg] = [tempFolder(), '<svg xmlns="http://www.w3.org/2000/svg"/>']
  const off = { minServerVersion: '9' }
  const source = writePlugin(tempFolder(), 'zipped', '', { ...off, icon: 'art/a.svg' }, { 'art/a.svg': svg })
  writeFileSync(join(plugins, 'zipped-1.0.0.zip'), (await packFolder(source)).bytes)
  const loose = ['', { ...off, icon: 'b.PNG' }, { 'b.PNG': 'pixels' }]
  const { server, status } = await startWith({ loose, lost: ['', { ...off, icon: 'c.png' }] }, { plugins })
  const icon = async (id) => server.request('GET', (await status(id)).icon ?? `/v1/plugin-icons/${id}`)
  const [vector, pixels] = [await icon('zipped'), await icon('loose')]
  expect([vector.headers.get('content-type'), vector.body]).toEqual(['image/svg+xml', svg])
  expect(vector.headers.get('content-security-policy')).toMatch(/sandbox$/)
  expect([pixels.headers.get('content-type'), pixels.body]).toEqual(['image/png', 'pixels'])
  for (const id of ['lost', 'webhook']) expect((await icon(id)).body.error.code).toBe('icon-not-found')
})

test('routes, actions and settings ask for their roles', async () => {
  const secret = 'a secret of thirty-two characters'
  const code = `
    const ok = () => ({ json: 'ok' })
    plugin.route('GET /private', {}, ok)
    plugin.route('GET /open', { role: 'viewer' }, ok)
    plugin.workspaceRoute('GET /read', {}, ok)
    plugin.workspaceRoute('POST /write', { role: 'viewer' }, ok)
    plugin.action('purge', { role: 'admin' }, ok)`
  const { server } = await startWith({ doors: code }, { secret })
  const statuses = async (method, path) => {
    const tokens = await Promise.all(['viewer', 'editor', 'admin'].map((role) => signToken(secret, { role })))
    const calls = ['', ...tokens].map((token) =>
      server.request(method, `/v1${path}?token=${token}`, method === 'GET' ? undefined : {}),
    )
    return (await Promise.all(calls)).map(({ status }) => status)
  }
  expect(await statuses('GET', '/plugins')).toEqual([401, 200, 200, 200])
  expect(await statuses('GET', '/plugins/doors')).toEqual([401, 403, 403, 200])
  expect(await statuses('PUT', '/plugins/webhook')).toEqual([401, 403, 403, 200])
  expect(await statuses('GET', '/plugins/doors/private')).toEqual([401, 403, 403, 200])
  expect(await statuses('GET', '/plugins/doors/open')).toEqual([401, 200, 200, 200])
  expect(await statuses('GET', '/workspaces/town/plugins/doors/read')).toEqual([401, 200, 200, 200])
  expect(await statuses('POST', '/workspaces/town/plugins/doors/write')).toEqual([401, 403, 200, 200])
  expect(await statuses('POST', '/workspaces/town/actions/doors/purge')).toEqual([401, 403, 403, 200])
})

test("the guide's examples are these files, and one extends and overrides the other", async () => {
  const guide = readFileSync(inProject('docs/plugins.md'), 'utf8')
  const files = ['plugins/template', 'examples/plugins/lit-paths', 'examples/plugins/lit-reports']
  const snippets = [...guide.matchAll(/```js\n(.*?)```/gs)].map(([, code]) => code)
  expect(snippets).toEqual(files.map((folder) => readFileSync(inProject(`${folder}/index.js`), 'utf8')))

  const plugins = tempFolder()
  cpSync(inProject('examples/plugins'), plugins, { recursive: true })
  const { town, tag, put, status, events } = await startWith({}, { plugins })
  const unknown = async () => (await town('POST', '/actions/lit-paths/unknown')).body.result
  expect(await unknown()).toEqual({ count: 1, ids: ['w1'] })
  expect((await tag('n1', { lit: 'maybe' })).status).toBe(200)

  await put('lit-reports', { enabled: false })
  expect(await unknown()).toEqual(['w1'])
  expect((await tag('w1', { lit: 'maybe' })).body.error.message).toBe('Go and see whether w1 is lit')
  await tag('w1', { lit: 'yes' })
  await expect.poll(async () => (await events())[2]?.cause).toEqual({ seq: 2, depth: 1 })
  const [, { time }, { changes }] = await events()
  expect(changes[0].after.tags['check_date:lit']).toBe(time.slice(0, 10))

  await put('lit-paths', { enabled: false })
  await put('lit-reports', { enabled: true })
  expect(await status('lit-reports')).toMatchObject({
    state: 'disabled',
    reason: 'lit-reports requires lit-paths, which is disabled',
  })
})
