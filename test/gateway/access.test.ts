import { createHmac } from 'node:crypto'
import { once } from 'node:events'
import { describe, expect, test } from 'vitest'
import { signToken } from '../support/server.ts'
import { echo, get, SECRET, startGateway } from './harness.ts'

const whoami = ({ user, query, headers }) => ({ json: { user: user.name, query, headers } })
const routes = [
  ...['public', 'viewer', 'editor', 'admin'].map((role) => get(`/w/:name/${role}`, whoami, { role })),
  get('/server', whoami, { role: 'admin' }),
  get('/osm/:name/api', whoami),
]
const start = (options) => startGateway({ routes, sockets: [echo()], ...options })
const bearer = (token) => ({ headers: { authorization: `Bearer ${token}` } })
const as = async (session) => bearer(await signToken(SECRET, session))

/** As a team's own backend would sign it, with no library. */
function jwt(claims, { secret = SECRET, alg = 'HS256' } = {}) {
  const signed = [{ alg }, claims]
    .map((part) => Buffer.from(JSON.stringify(part)).toString('base64url'))
    .join('.')
  return `${signed}.${alg === 'none' ? '' : createHmac('sha256', secret).update(signed).digest('base64url')}`
}
const claims = { sub: 'Åsa', role: 'editor', workspaces: ['town'], exp: 4_102_444_800 }

describe('with a secret', () => {
  test('a token is taken as Bearer, as a Basic password or from the query, and goes no further', async () => {
    const { send, dial, logged } = await start({ secret: SECRET })
    const token = jwt(claims)
    const basic = { headers: { authorization: `Basic ${btoa(`josm:${token}`)}`, 'wayloom-user': 'bo' } }
    for (const [query, options] of [['', bearer(token)], ['?user=bo', basic], [`?token=${token}`]]) {
      const { json } = await send('GET', `/w/town/editor${query}`, options)
      expect(json.user).toBe('Åsa')
      expect([json.query.token, json.headers.authorization]).toEqual([undefined, undefined])
    }
    await send('GET', `/nothing?token=${token}`)
    await dial(`/echo/city?token=${token}`).closed
    expect(logged.length).toBeGreaterThan(3)
    expect(logged.join()).not.toContain(token.split('.')[2])
    expect((await send('GET', '/v1/session', bearer(token))).json).toEqual({
      user: 'Åsa',
      role: 'editor',
      workspaces: ['town'],
      expires: '2100-01-01T00:00:00.000Z',
    })
  })

  test.each([
    ['no token', '', 'token-required'],
    ['nonsense', 'abc', 'invalid-token'],
    ['another secret', jwt(claims, { secret: 'other' }), 'invalid-token'],
    ['no signature', jwt(claims, { alg: 'none' }), 'invalid-token'],
    ['no expiry', jwt({ ...claims, exp: undefined }), 'invalid-token'],
    ['an unknown role', jwt({ ...claims, role: 'root' }), 'invalid-token'],
    ['an expiry in the past', jwt({ ...claims, exp: 1 }), 'token-expired'],
  ])('%s is refused on routes and sockets', async (_, token, code) => {
    const { send, dial } = await start({ secret: SECRET })
    for (const path of ['/w/town/viewer', '/metrics']) {
      expect(await send('GET', `${path}?token=${token}`)).toMatchObject({ status: 401, code })
    }
    expect(await dial(`/echo/town?token=${token}`).closed).toEqual({
      code: 4401,
      reason: expect.stringContaining(code),
    })
    expect((await send('GET', `/w/town/public?token=${token}`)).status).toBe(200)
  })

  test('asks JOSM for a password, and a browser for none', async () => {
    const { send } = await start({ secret: SECRET })
    expect((await send('GET', '/osm/town/api')).headers['www-authenticate']).toMatch(/^Basic /)
    expect((await send('GET', '/w/town/viewer')).headers['www-authenticate']).toMatch(/^Bearer /)
  })

  test.each([
    ['viewer', ['town'], [200, 403, 403, 403, 403]],
    ['editor', ['town'], [200, 200, 403, 403, 403]],
    ['editor', ['*'], [200, 200, 403, 200, 403]],
    ['admin', ['town'], [200, 200, 200, 403, 403]],
    ['admin', ['*'], [200, 200, 200, 200, 200]],
  ])('what a %s of %j may do', async (role, workspaces, statuses) => {
    const { send } = await start({ secret: SECRET })
    const options = await as({ role, workspaces })
    const paths = ['/w/town/viewer', '/w/town/editor', '/w/town/admin', '/w/city/viewer', '/server']
    const replies = await Promise.all(paths.map((path) => send('GET', path, options)))
    expect(replies.map(({ status }) => status)).toEqual(statuses)
  })

  test("a socket to a workspace outside the token's is closed for good", async () => {
    const { dial } = await start({ secret: SECRET })
    expect((await dial('/echo/city', bearer(jwt(claims))).closed).code).toBe(4403)
  })

  test('expiry ends an open socket, and a token that was good before', async () => {
    const { send, dial } = await start({ secret: SECRET })
    const [brief, lasting] = [await as({ expires: Date.now() + 3000 }), bearer(jwt(claims))]
    const [ending, staying] = [dial('/echo/town', brief), dial('/echo/town', lasting)]
    await ending.opened
    ending.ws.send('still here')
    expect(await ending.closed).toEqual({ code: 4401, reason: 'token-expired: The token has expired' })
    expect(ending.messages).toEqual(['still here'])
    expect((await send('GET', '/v1/session', brief)).code).toBe('token-expired')
    expect(staying.ws.readyState).toBe(staying.ws.OPEN)
  })

  test("an invitation is no stronger or longer-lived than its maker's token, and cannot borrow a name", async () => {
    const { send } = await start({ secret: SECRET })
    const invite = (body, options = bearer(jwt(claims))) =>
      send('POST', '/v1/tokens', { ...options, body: JSON.stringify({ user: 'bo', ...body }) })
    const { json } = await invite({ role: 'editor', seconds: 1e10 })
    expect((await send('GET', '/v1/session', bearer(json.token))).json).toEqual({
      user: 'bo (invited by Åsa)',
      role: 'editor',
      workspaces: ['town'],
      expires: '2100-01-01T00:00:00.000Z',
    })
    for (const more of [{ role: 'admin' }, { workspaces: ['town', 'city'] }, { workspaces: ['*'] }]) {
      expect((await invite(more)).code).toBe('forbidden')
    }
    expect((await invite({ role: 'admin' }, await as({ role: 'editor', workspaces: [] }))).code).toBe(
      'forbidden',
    )
    expect((await invite({}, await as({ role: 'viewer' }))).code).toBe('forbidden')
    expect((await invite({}, await as({}))).json).toMatchObject({ user: 'bo', role: 'viewer' })
    expect((await invite({}, await as({ workspaces: ['town'] }))).json.workspaces).toEqual(['town'])
  })

  test('any host is served, to its own pages and the listed ones', async () => {
    const { send } = await start({ secret: SECRET, origins: ['https://app.example'] })
    const from = (origin) => send('GET', '/healthz', { headers: { host: 'maps.example', origin } })
    expect((await from('https://maps.example')).status).toBe(200)
    expect((await from('https://app.example')).headers['access-control-allow-origin']).toBe(
      'https://app.example',
    )
    expect((await from('http://localhost:5173')).code).toBe('origin-not-allowed')
  })
})

describe('with no secret', () => {
  test('everyone is an admin, under the name that they give', async () => {
    const { send } = await start()
    const name = async (query, value) =>
      (await send('GET', `/server${query}`, { headers: value && { 'wayloom-user': value } })).json.user
    expect(await name('')).toBe('anonymous')
    expect(await name('?user=%C3%85sa')).toBe('Åsa')
    expect(await name('', '%C3%85sa')).toBe('Åsa')
    expect(await name('', Buffer.from('Åsa').toString('latin1'))).toBe('Åsa')
    expect((await send('GET', '/server?user=a%0Ab')).status).toBe(400)
    expect((await send('POST', '/v1/tokens', { body: '{"user":"bo"}' })).code).toBe('no-secret')
  })

  const image = { 'sec-fetch-site': 'cross-site', 'sec-fetch-dest': 'image' }
  test.each([
    [{ host: 'localhost:4747' }, undefined],
    [{ host: '[::1]:4747', origin: 'http://localhost:5173' }, undefined],
    [{ origin: 'https://app.example' }, undefined],
    [{ ...image, referer: 'http://localhost:5173/' }, undefined],
    [{ ...image, 'sec-fetch-dest': 'document', referer: 'https://wiki.example/' }, undefined],
    [{ host: 'other.example:4747' }, 'host-not-allowed'],
    [{ host: '127.0.0.1.other.example' }, 'host-not-allowed'],
    [{ origin: 'https://other.example' }, 'origin-not-allowed'],
    [{ origin: 'http://localhost.other.example' }, 'origin-not-allowed'],
    [{ origin: 'null' }, 'origin-not-allowed'],
    [image, 'origin-not-allowed'],
  ])('a request with %j gets %s', async (headers, code) => {
    const { send, dial } = await start({ origins: ['https://app.example'] })
    expect(await send('GET', '/server', { headers })).toMatchObject({ status: code ? 403 : 200, code })
    const { ws } = dial('/echo/town', { headers })
    const outcome = await once(ws, 'open').then(() => 'open', String)
    expect(outcome).toMatch(code ? '403' : 'open')
  })

  test('answers a preflight', async () => {
    const { send } = await start()
    const origin = 'http://localhost:5173'
    const asked = { 'access-control-request-method': 'PUT', 'access-control-request-headers': 'content-type' }
    expect(await send('OPTIONS', '/server', { headers: { origin, ...asked } })).toMatchObject({
      status: 204,
      headers: { 'access-control-allow-origin': origin, 'access-control-allow-headers': 'content-type' },
    })
  })
})
