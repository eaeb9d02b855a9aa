import { existsSync } from 'node:fs'
import { SignJWT } from 'jose'
import { expect, onTestFinished, test, vi } from 'vitest'
import { hostsInName } from '../../shared/protocol/session.ts'
import { connectSdk } from '../support/clients.ts'
import { connectLive } from '../support/live.ts'
import { startNats } from '../support/nats.ts'
import { testWith } from '../support/reference.ts'
import { runWayloom, startTestServer } from '../support/server.ts'
import { SECRET, standings, startTeam } from './support.ts'

const REVOKED = 'token-revoked'

/** As a team's own backend signs it, or the last release did. */
const foreignToken = (sub, claims) =>
  new SignJWT({ sub, role: 'editor', workspaces: ['*'], exp: 4e9, ...claims })
    .setProtectedHeader({ alg: 'HS256' })
    .sign(Buffer.from(SECRET))
const now = () => ({ iat: Math.floor(Date.now() / 1000) })

test("a removal voids a person's tokens and their guests', whoever signed them, and nobody else's", async () => {
  const { server, as, root } = await startTeam()
  const [ada, cy] = [await root.invite('ada', 'admin'), await root.invite('cy')]
  const bo = await ada.invite('bo')
  const gone = [
    ada,
    bo,
    await bo.invite('di'),
    as(await foreignToken('ada', now())),
    as(await foreignToken('ada', {})),
    as(await foreignToken('ada', { iat: Date.now() })),
    as(await foreignToken('eve (invited by fay (invited by ada))', now())),
  ]
  const staying = [root, cy, await cy.invite('ada'), as(await foreignToken('adam', {}))]
  const [live, map] = [
    await connectLive(server, 'town', { token: bo.token }),
    await connectSdk(server, 'town', { token: ada.token }),
  ]
  const other = await connectLive(server, 'town', { token: cy.token })

  expect((await root.revoke('ada')).body).toMatchObject({ user: 'ada', by: 'root', known: true })
  const back = [await root.invite('ada'), as(await foreignToken('ada', now()))]
  back.push(await back[0].invite('bo'))
  expect(await live.closed).toBe(4401)
  await expect.poll(() => map.status.error?.code).toBe(REVOKED)
  expect(await other.subscribe([0, 0, 1, 1])).toMatchObject({ seq: 0 })
  for (const _ of ['before a restart', 'after it']) {
    expect(await standings(...gone)).toEqual(gone.map(() => REVOKED))
    expect(await standings(...staying, ...back)).toEqual([...staying, ...back].map(() => 'ok'))
    await server.restart()
  }
  await root.revoke('ada')
  expect(await standings(...back)).toEqual(back.map(() => REVOKED))
})

test('a removal voids tokens in use from a backend whose clock is fast, also once their date has come', async () => {
  const { server, as, root } = await startTeam()
  const fast = await Promise.all(
    [30, 50, 600].map(async (lead) => as(await foreignToken('ada', { iat: now().iat + lead }))),
  )
  expect(await standings(...fast)).toEqual(['ok', 'ok', 'ok'])
  const live = await connectLive(server, 'town', { token: fast[0].token })
  await root.revoke('ada')
  expect(await standings(...fast)).toEqual([REVOKED, REVOKED, REVOKED])
  expect(await live.closed).toBe(4401)
  expect((await root.members()).ada.status).toBe('removed')
  const back = [await root.invite('ada'), as(await foreignToken('ada', now()))]

  vi.useFakeTimers({ toFake: ['Date'], now: Date.now() + 700_000, shouldAdvanceTime: true })
  onTestFinished(() => vi.useRealTimers())
  await server.restart()
  expect(await standings(...fast, ...back)).toEqual([REVOKED, REVOKED, REVOKED, 'ok', 'ok'])
})

test('an invitation made while a removal is being answered stands', async () => {
  const { root } = await startTeam()
  const before = await root.invite('ada')
  const removing = root.revoke('ada')
  await expect.poll(before.standing, { interval: 1 }).toBe(REVOKED)
  expect(await (await root.invite('ada')).standing()).toBe('ok')
  await removing
})

test('the list says who invited whom, in what role, and when they were last seen', async () => {
  const { server, root } = await startTeam()
  const ada = await root.invite('ada')
  await ada.invite('<b>bo</b>', 'viewer')
  await root.invite('__proto__', 'viewer')
  await root.revoke('ada')
  await server.restart()
  const members = await root.members()
  expect(Object.values(members)).toMatchObject([
    { user: '__proto__', status: 'active', role: 'viewer', invitedBy: 'root', lastSeen: null },
    { user: '<b>bo</b> (invited by ada)', status: 'removed', invitedBy: 'ada', removedBy: 'root' },
    { user: 'ada', status: 'removed', role: 'editor', invitedBy: 'root', lastSeen: expect.any(String) },
    { user: 'root', status: 'active', role: 'admin', invitedBy: null, removed: null },
  ])
  const { events } = (await root.call('GET', '/v1/members/events?after=2')).body
  expect(events).toMatchObject([
    { seq: 3, kind: 'invitation', by: 'root', user: '__proto__' },
    { seq: 4, kind: 'removal', by: 'root', user: 'ada' },
  ])
})

test('only an admin of all workspaces manages members, and their log is no workspace', async () => {
  const { as, root } = await startTeam()
  const local = as(
    (await root.call('POST', '/v1/tokens', { user: 'al', role: 'admin', workspaces: ['town'] })).body.token,
  )
  for (const person of [local, await root.invite('ed')]) {
    expect((await person.revoke('root')).status).toBe(403)
    for (const path of ['/v1/members', '/v1/members/events', '/v1/team/backup'])
      expect((await person.call('GET', path)).status).toBe(403)
  }
  for (const user of ['', 7, 'a\nb', undefined])
    expect((await root.revoke(user)).body.error.code).toBe('invalid-request')
  expect((await root.call('GET', '/v1/workspaces')).body.workspaces).toEqual([{ name: 'town', seq: 0 }])
  const commands = [{ op: 'createNode', lat: 0, lon: 0 }]
  for (const [method, path, body] of [
    ['GET', '/events'],
    ['DELETE', ''],
    ['POST', '/edits', { commands }],
  ])
    expect((await root.call(method, `/v1/workspaces/_team${path}`, body)).body.error.code).toBe(
      'workspace-not-found',
    )

  const open = await startTestServer({ services: [] })
  expect((await open.request('POST', '/v1/revocations', { user: 'ada' })).body.error.code).toBe('no-secret')
})

test("a backup carries removals to another server, once, and undoes none of that server's", async () => {
  const [old, fresh] = [await startTeam(), await startTeam()]
  const [ada, bo] = [await old.root.invite('ada'), await old.root.invite('bo')]
  await Promise.all([old.root.revoke('ada'), fresh.root.revoke('bo')])
  const { bytes } = await old.root.call('GET', '/v1/team/backup')
  const restore = async (body) => (await fresh.root.call('PUT', '/v1/team/backup', body)).body
  expect((await restore(bytes.subarray(0, -9))).error.code).toBe('invalid-backup')
  expect([await restore(bytes), await restore(bytes)]).toEqual([{ added: 3 }, { added: 0 }])
  expect(await standings(fresh.as(ada.token), fresh.as(bo.token))).toEqual([REVOKED, REVOKED])
})

test('a long list of members comes back whole from its snapshot and the entries after it', async () => {
  const { server, root } = await startTeam()
  const entries = Array.from({ length: 1200 }, (_, i) => ({
    kind: 'removal',
    time: Date.now(),
    by: 'root',
    user: `leaver ${i}`,
  }))
  await root.call('PUT', '/v1/team/backup', { format: 1, entries })
  await server.restart()
  const members = Object.values(await root.members())
  expect(members.filter(({ status }) => status === 'removed')).toHaveLength(1200)
  expect((await root.call('GET', '/v1/members/events')).body.next).toBe(1000)
})

test('wayloom revoke works on the data folder of a stopped server', async () => {
  const { server, root } = await startTeam()
  const ada = await root.invite('ada')
  await server.stop()
  expect(await runWayloom(['revoke', 'ada', '--data', server.data])).toEqual({
    code: 0,
    stdout: 'Removed ada\n',
    stderr: '',
  })
  await server.restart()
  expect(await ada.standing()).toBe(REVOKED)
})

test('wayloom revoke says when it has missed: no such folder, no token, or another spelling', async () => {
  const { server, root } = await startTeam()
  await (await root.invite('ada')).invite('bo')
  await root.invite('Bo')
  const missing = `${server.data}/elsewhere`
  const [nowhere, noToken, misspelt] = await Promise.all([
    runWayloom(['revoke', 'ada', '--data', missing]),
    runWayloom(['revoke', 'ada', '--url', server.url]),
    runWayloom(['revoke', 'bo', '--url', server.url, '--token', root.token]),
  ])
  expect(nowhere).toMatchObject({ code: 1, stdout: '', stderr: expect.stringContaining('no data folder') })
  expect(existsSync(missing)).toBe(false)
  expect(noToken).toMatchObject({ code: 1, stderr: expect.stringContaining('--token') })
  expect(misspelt.stderr).toContain('still have access: "Bo", "bo (invited by ada)"')
})

testWith('nats-server')(
  'in a cluster, every server takes part and ends the sockets that it has',
  async () => {
    const { urls: nats } = await startNats()
    const [one, two] = await Promise.all([startTeam({ nats }), startTeam({ nats, town: false })])
    const guests = await Promise.all(
      [one, two, one, two, one, two].map(({ root }, i) => root.invite(`guest ${i}`)),
    )
    const live = await connectLive(two.server, 'town', { token: guests[0].token })
    await live.subscribe([0, 0, 1, 1])
    await expect.poll(async () => (await one.root.members())['guest 0'].lastSeen).not.toBeNull()
    await one.root.revoke('guest 0')
    expect(await live.closed).toBe(4401)
    expect(await standings(...guests.map(({ token }) => two.as(token)))).toEqual([
      REVOKED,
      ...Array(5).fill('ok'),
    ])
    expect(Object.keys(await two.root.members())).toHaveLength(7)
  },
)

test("a guest's name gives away each host, brackets in names or not", () => {
  expect(hostsInName('ada (GIS)')).toEqual([])
  expect(hostsInName('cy (invited by bo (invited by ada (GIS)))')).toEqual(
    expect.arrayContaining(['bo (invited by ada (GIS))', 'ada (GIS)']),
  )
})
