import { expect, onTestFinished, test } from 'vitest'
import { WebSocket } from 'ws'
import { WebsocketProvider } from 'y-websocket'
import { Doc } from 'yjs'
import { connect, SECRET } from '../gateway/harness.ts'
import { signToken, startTestServer } from '../support/server.ts'

const commands = [{ op: 'setTags', id: 'n1', tags: { lit: 'yes' } }]

async function startTown(settings) {
  const server = await startTestServer({ secret: SECRET, ...settings })
  await server.createWorkspace('town', [{ id: 'n1', lat: 1, lon: 2 }])
  return server
}

async function joinYjs({ wsUrl }, name, session) {
  const doc = new Doc()
  const params = { token: await signToken(SECRET, session) }
  const provider = new WebsocketProvider(`${wsUrl}/v1/yjs`, name, doc, {
    WebSocketPolyfill: WebSocket,
    params,
    disableBc: true,
  })
  onTestFinished(() => {
    provider.destroy()
    doc.destroy()
  })
  const closed = new Promise((resolve) => provider.on('closed', resolve))
  await Promise.race([closed, new Promise((resolve) => provider.on('sync', resolve))])
  return { tags: doc.getMap('tags'), closed }
}

test("every route of every service is described, and none opens a workspace to a stranger or a viewer's write", async () => {
  const server = await startTown()
  const { paths } = (await server.request('GET', '/openapi.json')).body
  const stranger = await signToken(SECRET, { workspaces: ['city'] })
  const { routes } = server.gateway
  expect(Object.values(paths).flatMap(Object.keys)).toHaveLength(routes.length)
  expect(JSON.stringify(paths)).toContain('/v1/workspaces/{name}/edits')

  // An OSM editor asks what the API can do before it signs in.
  const guarded = routes.filter(({ path }) => path.includes(':name') && !/(capabilities|versions)/.test(path))
  for (const { method, path } of guarded) {
    const url = path.replace(':name', 'town').replace(/[:*]\w+/g, '1')
    const statuses = [
      (await server.request(method, url)).status,
      (await server.request(method, `${url}?token=${stranger}`)).status,
    ]
    expect([method, path, ...statuses]).toEqual([method, path, 401, 403])
  }
  const readsWithABody = ['/v1/workspaces/:name/base', '/v1/workspaces/:name/panoramas/locate']
  const forViewers = guarded.filter(({ method, role }) => method !== 'GET' && role === 'viewer')
  expect(forViewers.map(({ path }) => path).sort()).toEqual(readsWithABody)
})

test("the actor is the token's user at every door, and a viewer changes nothing at any", async () => {
  const server = await startTown({ services: ['workspaces', 'sync', 'spatial', 'live'] })
  const token = await signToken(SECRET)
  const actors = async () =>
    (await server.request('GET', `/v1/workspaces/town/events?token=${token}`)).body.events.map(
      ({ actor }) => actor,
    )

  for (const role of ['viewer', 'editor']) {
    const query = async (door) =>
      `?user=other&token=${await signToken(SECRET, { name: `${door} ${role}`, role })}`
    const { status } = await server.request('POST', `/v1/workspaces/town/edits${await query('http')}`, {
      commands,
      actor: 'other',
    })
    expect(status).toBe(role === 'viewer' ? 403 : 200)

    const live = connect(`${server.wsUrl}/v1/live/town${await query('live')}`)
    await live.opened
    live.ws.send(
      JSON.stringify({ type: 'edit', key: 'a', commands: [{ ...commands[0], tags: { lit: 'no' } }] }),
    )
    await expect
      .poll(() => live.messages.map((text) => JSON.parse(text).type))
      .toContain(role === 'viewer' ? 'refused' : 'ack')

    const { tags } = await joinYjs(server, 'town', { name: `yjs ${role}`, role })
    tags.set(`n1/${role}`, 'was here')
  }
  await expect.poll(actors).toEqual(['http editor', 'live editor', 'yjs editor'])
  const { tags } = await joinYjs(server, 'town', {})
  expect(tags.toJSON()).toEqual({ 'n1/lit': 'no', 'n1/editor': 'was here' })
})

test('sockets to a workspace that is unknown, or is deleted under them, close for good', async () => {
  const server = await startTown({ services: ['workspaces', 'sync', 'spatial', 'live'] })
  const token = await signToken(SECRET)
  expect((await (await joinYjs(server, 'city', {})).closed).code).toBe(4404)
  expect((await connect(`${server.wsUrl}/v1/live/city?token=${token}`).closed).code).toBe(4404)

  const live = connect(`${server.wsUrl}/v1/live/town?token=${token}`)
  await live.opened
  const yjs = await joinYjs(server, 'town', {})
  expect((await server.request('DELETE', `/v1/workspaces/town?token=${token}`)).status).toBe(204)
  for (const { closed } of [yjs, live]) expect([4404, 4410]).toContain((await closed).code)
})
