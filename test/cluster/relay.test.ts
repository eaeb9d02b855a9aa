import { expect } from 'vitest'
import { Refusal } from '../../shared/model/refusal.ts'
import { noise, range, same } from '../log/stores.ts'
import { connectLive } from '../support/live.ts'
import { nodeRow } from '../support/maps.ts'
import { startNats } from '../support/nats.ts'
import { testWith } from '../support/reference.ts'
import { signToken, startTestServer } from '../support/server.ts'
import { member, tagging } from './members.ts'

const test = testWith('nats-server')
const TOWN = '/v1/workspaces/town'

test('a server answers the routes of services that only another runs, with access checked', async () => {
  const settings = { nats: (await startNats()).urls, secret: 'a secret of the whole cluster' }
  const front = await startTestServer({ ...settings, services: ['sync'] })
  const worker = await startTestServer({ ...settings, services: ['workspaces', 'spatial', 'backup'] })
  const as = async (role) => ({ authorization: `Bearer ${await signToken(settings.secret, { role })}` })
  const [admin, viewer] = [await as('admin'), await as('viewer')]
  const nodes = range(1, 30_000).map(
    (id) => `<node id="${id}" version="1" lat="${id / 1e5}" lon="0.1234567"/>`,
  )
  const file = `<osm version="0.6">${nodes.join('\n')}</osm>`
  expect((await front.request('PUT', TOWN, file, admin)).status).toBe(201)

  const edit = { commands: tagging('far').commands }
  expect((await front.request('POST', `${TOWN}/edits`, edit)).status).toBe(401)
  expect((await front.request('POST', `${TOWN}/edits`, edit, viewer)).status).toBe(403)
  expect((await front.request('POST', `${TOWN}/edits`, edit, admin)).body.seq).toBe(1)
  expect([front.sequencers.names, worker.sequencers.names]).toEqual([['town'], []])

  const paths = [
    '/features?limit=50000',
    '/features/n1',
    '/features/n0',
    '/export?format=osm',
    '/events',
    '/',
  ]
  for (const path of [
    ...paths.map((path) => TOWN + path),
    '/v1/workspaces/no.such/backup',
    '/nothing/here',
  ]) {
    const [relayed, direct] = await Promise.all(
      [front, worker].map((s) => s.request('GET', path, undefined, admin)),
    )
    const summary = ({ status, headers }) => [path, status, headers.get('content-type')]
    expect(summary(relayed)).toEqual(summary(direct))
    expect(same(relayed.bytes, direct.bytes)).toBe(true)
  }
  for (const path of [`/v1/workspaces/${'%20*'.repeat(3000)}`, '/a'.repeat(5000), '//']) {
    expect((await front.request('GET', path, undefined, admin)).status).toBeOneOf([400, 404])
  }
  expect((await front.request('HEAD', `${TOWN}/export?format=osm`, undefined, admin)).status).toBe(200)
})

test('a route whose service is down everywhere is 503, and a wrong path is still 404', async () => {
  const nats = (await startNats()).urls
  const [worker] = await Promise.all(
    [['ways', 'presets'], ['workspaces']].map((services) => startTestServer({ nats, services })),
  )
  await worker.createWorkspace('town', nodeRow(2))
  await worker.stop()
  const front = await startTestServer({ nats, services: ['sync'] })
  for (const path of ['/combinable', '/presets/icons/some/icon.svg']) {
    const { status, body, headers } = await front.request('GET', TOWN + path)
    expect([status, body.error.code, headers.get('retry-after')]).toEqual([503, 'service-unavailable', '1'])
  }
  for (const path of ['/combinable/more', '/combine']) {
    expect((await front.request('GET', TOWN + path)).status).toBe(404)
  }
  await worker.restart()
  expect((await front.request('GET', `${TOWN}/combinable`)).status).toBe(200)
})

test('a request that is passed on is counted under its route', async () => {
  const nats = (await startNats()).urls
  const [front] = await Promise.all([[], ['ways']].map((services) => startTestServer({ nats, services })))
  await front.createWorkspace('town', nodeRow(2))
  await front.request('GET', `${TOWN}/combinable`)
  await expect
    .poll(async () => (await front.request('GET', '/metrics')).body)
    .toContain('_count{method="GET",route="/v1/workspaces/:name/combinable",status="200"} 1')
})

test('clients of different servers see each other, and one of them deleting the workspace', async () => {
  const settings = { nats: (await startNats()).urls, services: ['workspaces', 'sync', 'live'] }
  const servers = [await startTestServer(settings), await startTestServer(settings)]
  await servers[0].createWorkspace('town', nodeRow(2))
  const [ada, bo] = [
    await connectLive(servers[0], 'town', { user: 'ada' }),
    await connectLive(servers[1], 'town'),
  ]
  await Promise.all([ada, bo].map((client) => client.subscribe([-1, -1, 1, 1])))
  ada.send({ type: 'presence', state: { cursor: [0, 0] } })
  await expect.poll(() => [...bo.presences.values()].map(({ user }) => user)).toEqual(['ada'])
  await ada.edit(tagging('from ada').commands)
  await bo.edit(tagging('from bo', 'n2').commands)
  await expect.poll(() => bo.features.get('n1').tags.note).toBe('from ada')
  await expect.poll(() => ada.features.get('n2').tags.note).toBe('from bo')
  await ada.close()
  await expect.poll(() => bo.presences.size).toBe(0)
  await servers[0].request('DELETE', TOWN)
  expect(await bo.closed).toBe(4404)
})

test('a relayed body goes at the pace of its reader, and stops when the reader or the writer does', async () => {
  const { urls } = await startNats()
  const [front, worker] = [await member(urls), await member(urls)]
  const story = []
  async function* endless() {
    try {
      for (;;) yield story.push('chunk') && noise(10)
    } finally {
      story.push('let go')
    }
  }
  async function* breaking() {
    yield 'a start'
    throw new Refusal('broken', 'It broke')
  }
  await worker.relay.serve([{ method: 'GET', path: '/files/*rest' }], async ({ segments, signal }) => {
    if (segments[1] !== 'slow') return { type: 'text/plain', body: segments[1] ? breaking() : endless() }
    story.push('waiting')
    await new Promise((resolve) => signal.addEventListener('abort', resolve))
    return { status: 499, json: null }
  })
  const caller = new AbortController()
  const get = (...segments) => front.relay.forward({ method: 'GET', segments, signal: caller.signal })

  for await (const _ of (await get('files')).body) break
  await expect.poll(() => story).toEqual(['chunk', 'let go'])
  const { body } = await get('files', 'that', 'break')
  await body.next()
  await expect(body.next()).rejects.toMatchObject({ code: 'broken' })
  const slow = get('files', 'slow')
  await expect.poll(() => story).toContain('waiting')
  caller.abort()
  expect((await slow).status).toBe(499)
})
