import { Worker } from 'node:worker_threads'
import { expect, onTestFinished, test, vi } from 'vitest'
import { createCatalogues } from '../../services/presets/index.ts'
import { createValidation } from '../../services/validation/index.ts'
import { connectLive } from '../support/live.ts'
import { way } from '../support/maps.ts'
import { signToken, startTestServer } from '../support/server.ts'
import { at, degrees, PRESETS } from './support.ts'

const TOWN = '/v1/workspaces/town'
const WEST = [-0.001, -0.001, 0.001, 0.001]
const EAST = [0.008, -0.001, 0.01, 0.001]
const tag = (id, tags) => [{ op: 'setTags', id, tags }]

async function start(settings = {}) {
  const server = await startTestServer({
    services: ['workspaces', 'live', 'presets', 'validation'],
    ...settings,
  })
  await server.createWorkspace('town', [
    at(1, 0, 0, { amenity: 'bench' }),
    at(2, 1000, 0, { amenity: 'resturant' }),
  ])
  return Object.assign(server, {
    edit: async (commands) => (await server.request('POST', `${TOWN}/edits`, { commands })).body.seq,
    issues: async (query = '') => (await server.request('GET', `${TOWN}/issues?${query}`)).body,
  })
}

test('lists the issues of a box, waits for minSeq, and takes a fix as an edit', async () => {
  const server = await start()
  const [issue] = (await server.issues(`bbox=${EAST}`)).issues
  expect(issue).toEqual({
    id: expect.stringMatching(/^misspelt-value\.n2\.\w+$/),
    code: 'misspelt-value',
    severity: 'warning',
    message: 'amenity=resturant looks like a misspelling of amenity=restaurant',
    features: ['n2'],
    place: { lat: 0, lon: degrees(1000) },
    bbox: [degrees(1000), 0, degrees(1000), 0],
    fix: tag('n2', { amenity: 'restaurant' }),
  })
  expect(await server.issues(`bbox=${WEST}`)).toEqual({ seq: 0, issues: [] })
  const waiting = server.issues('minSeq=1')
  await server.edit(issue.fix)
  expect(await waiting).toEqual({ seq: 1, issues: [] })
})

test('refuses a bad box, an unknown workspace and an unknown issue', async () => {
  const server = await start()
  expect((await server.issues('bbox=1,2,3')).error.code).toBe('invalid-bbox')
  expect((await server.request('GET', '/v1/workspaces/other/issues')).status).toBe(404)
  expect((await server.request('POST', `${TOWN}/issues/nothing/dismiss`)).body.error.code).toBe(
    'issue-not-found',
  )
})

test('a long list comes whole', async () => {
  const server = await start()
  await server.edit(
    Array.from({ length: 1200 }, (_, i) => ({ op: 'createNode', lat: 1, lon: i / 100, tags: { nmae: 'x' } })),
  )
  expect(new Set((await server.issues()).issues.map(({ id }) => id)).size).toBe(1201)
})

test('issues come, move and go live, for the viewports that they are in', async () => {
  const server = await start()
  const [west, east] = [await connectLive(server, 'town'), await connectLive(server, 'town')]
  await east.subscribe(EAST)
  await west.subscribe(WEST)
  expect((await east.next('issues')).issues).toMatchObject([{ features: ['n2'] }])

  await west.edit(tag('n1', { nmae: 'Rest' }))
  const {
    seq,
    issues: [issue],
  } = await west.next('issues')
  expect([seq, issue.code]).toEqual([1, 'misspelt-key'])

  await west.edit([{ op: 'moveNode', id: 'n1', lat: 0, lon: 0.0085 }])
  expect(await west.next('issues')).toMatchObject({ seq: 2, issues: [], removed: [issue.id] })
  expect(await east.next('issues')).toMatchObject({ seq: 2, issues: [{ id: issue.id }], removed: [] })

  await server.request('POST', `${TOWN}/issues/${issue.id}/dismiss`)
  expect(await east.next('issues')).toMatchObject({ seq: 3, issues: [], removed: [issue.id] })
  await west.edit([{ op: 'moveNode', id: 'n1', lat: 0, lon: 0.0086 }])
  await server.request('POST', `${TOWN}/issues/${issue.id}/undismiss`)
  expect(await east.next('issues')).toMatchObject({ seq: 5, issues: [{ place: { lon: 0.0086 } }] })
})

test('a dismissal is one event, and outlasts edits and a restart', async () => {
  const server = await start()
  const [{ id }] = (await server.issues()).issues
  const post = async (action) =>
    (await server.request('POST', `${TOWN}/issues/${id}/${action}`, undefined, { 'Wayloom-User': 'ada' }))
      .body
  expect([await post('dismiss'), await post('dismiss')]).toEqual([{ seq: 1 }, { seq: 1 }])
  await server.edit(tag('n2', { name: 'Corner' }))
  await server.restart()
  expect(await server.issues()).toEqual({ seq: 2, issues: [] })
  expect((await server.issues('dismissed=true')).issues).toMatchObject([{ id, dismissedBy: 'ada' }])
  expect(await post('undismiss')).toEqual({ seq: 3 })
  expect((await server.issues()).issues).toMatchObject([{ id }])
})

test('a viewer may list issues but not dismiss them', async () => {
  const secret = 'a secret that is long enough for the server'
  const server = await start({ secret })
  const headers = { authorization: `Bearer ${await signToken(secret, { role: 'viewer' })}` }
  const [{ id }] = (await server.request('GET', `${TOWN}/issues`, undefined, headers)).body.issues
  expect((await server.request('POST', `${TOWN}/issues/${id}/dismiss`, undefined, headers)).status).toBe(403)
})

test('uploading presets revalidates', async () => {
  const server = await start()
  await server.edit(tag('n1', { sides: 'west' }))
  expect((await server.issues(`bbox=${WEST}`)).issues).toEqual([])
  await server.request('POST', `${TOWN}/presets`, PRESETS)
  expect(await server.issues(`bbox=${WEST}`)).toMatchObject({
    seq: 2,
    issues: [{ code: 'value-not-in-list' }],
  })
})

test('a workspace made anew under an old name starts afresh', async () => {
  const server = await start()
  expect((await server.issues()).issues).toHaveLength(1)
  await server.request('DELETE', TOWN)
  await server.createWorkspace('town', [at(1, 0, 0)])
  expect(await server.issues()).toEqual({ seq: 0, issues: [] })
})

test('workspaces share one thread, outlive its death, and end it when they have gone', async () => {
  const server = await start()
  await server.createWorkspace('village', [at(1, 0, 0)])
  const posts = vi.spyOn(Worker.prototype, 'postMessage')
  onTestFinished(() => posts.mockRestore())
  const threads = () => [...new Set(posts.mock.contexts)]
  await server.edit(tag('n1', { nmae: 'Rest' }))
  const before = await server.issues()
  await server.request('GET', '/v1/workspaces/village/issues')
  expect(threads()).toHaveLength(1)

  await threads()[0].terminate()
  expect(await server.issues()).toEqual(before)
  await threads()[1].terminate()
  await server.edit(before.issues.flatMap(({ fix }) => fix))
  expect(await server.issues()).toEqual({ seq: 2, issues: [] })

  await server.request('DELETE', TOWN)
  await expect.poll(() => threads().map(({ threadId }) => threadId)).toEqual([-1, -1, -1])
}, 60_000)

/** The service by itself beside a server, with outside validators that the test controls. */
async function startWithSource() {
  const server = await start({ services: ['workspaces'] })
  const catalogues = await createCatalogues([], server.context.logger)
  const logger = { error: vi.fn() }
  let changed = () => undefined
  const source = {
    active: true,
    check: vi.fn(async (_, features) =>
      features
        .filter(({ tags }) => !tags.name)
        .map(({ id }) => ({ code: 'names/missing', severity: 'info', message: 'No name', features: [id] })),
    ),
    onChange(listener) {
      changed = listener
      return () => undefined
    },
  }
  const service = createValidation({ ...server.context, logger }, catalogues, source)
  onTestFinished(service.close)
  const ids = async () => {
    const { body } = await service.routes[0].handle({ params: { name: 'town' }, query: {} })
    return JSON.parse([...body].join('')).issues.map(({ code, features }) => `${code} ${features[0]}`)
  }
  return { server, catalogues, source, logger, ids, changed: () => changed() }
}

test('outside validators see everything once, then what changes, and everything again when they change', async () => {
  const { server, source, ids, changed } = await startWithSource()
  expect(await ids()).toEqual(['misspelt-value n2', 'names/missing n1', 'names/missing n2'])
  await server.edit([...tag('n1', { name: 'Rest' }), { op: 'createNode', lat: 1, lon: 1 }])
  expect(await ids()).toEqual(['misspelt-value n2', 'names/missing n2'])
  expect(
    source.check.mock.calls.map(([name, features]) => `${name} ${features.map(({ id }) => id)}`),
  ).toEqual(['town n1,n2', 'town n1'])

  source.check.mockResolvedValue(
    ['a', 'b'].map((message) => ({ code: 'other', severity: 'info', message, features: ['n1'] })),
  )
  changed()
  expect(await ids()).toEqual(['misspelt-value n2', 'other n1', 'other n1'])
  source.active = false
  changed()
  expect(await ids()).toEqual(['misspelt-value n2'])
})

test('an outside validator that stalls and then fails holds up no built-in issue', async () => {
  const { server, source, logger, ids } = await startWithSource()
  await ids()
  const told = []
  server.context.bus.subscribe('feed/town', ({ items }) => told.push(...items.map(({ value }) => value.code)))
  let fail = () => undefined
  source.check.mockReturnValueOnce(
    new Promise((_, reject) => {
      fail = reject
    }),
  )
  await server.edit(tag('n1', { lit: 'yes' }))
  await expect.poll(() => source.check.mock.calls.length).toBe(2)
  await server.edit(tag('n2', { nmae: 'x', amenity: 'cafe' }))
  await expect.poll(() => told).toEqual(['misspelt-key'])
  fail(new Error('crashed'))
  expect(await ids()).toEqual(['misspelt-key n2', 'names/missing n2'])
  expect(logger.error).toHaveBeenCalledOnce()
})

test('presets from a plugin revalidate', async () => {
  const { server, catalogues, source, ids } = await startWithSource()
  source.active = false
  await server.edit(tag('n1', { sides: 'west' }))
  expect(await ids()).toEqual(['misspelt-value n2'])
  await catalogues.contribute('benches', [Buffer.from(PRESETS)])
  expect(await ids()).toEqual(['misspelt-value n2', 'value-not-in-list n1'])
})

test('edits are acknowledged during the first run, and count in its answer', async () => {
  const server = await startTestServer({ services: ['workspaces', 'validation'] })
  const nodes = Array.from({ length: 60_000 }, (_, i) =>
    at(i + 1, (i % 300) * 20, Math.floor(i / 300) * 20, { highway: 'crossing' }),
  )
  const roads = Array.from({ length: 30_000 }, (_, i) =>
    way(i + 1, [2 * i + 1, 2 * i + 2], { highway: 'service' }),
  )
  await server.createWorkspace('town', [nodes, roads])
  let answered = false
  const first = server.request('GET', `${TOWN}/issues`).finally(() => {
    answered = true
  })
  for (const id of ['n1', 'n2', 'n3', 'n4', 'n60000'])
    await server.request('POST', `${TOWN}/edits`, { commands: tag(id, { nmae: 'x' }) })
  expect(answered).toBe(false)
  expect((await first).body.issues).toHaveLength(5)
}, 60_000)
