import { expect, test } from 'vitest'
import { parseConfig } from '../../services/app/config.ts'
import { freePorts } from '../support/nats.ts'
import { startProvider, visit } from './provider.ts'
import { SECRET, startTeam } from './support.ts'

const REDIRECT = 'https://maps.example.org/'
const ADA = { sub: '17', preferred_username: 'Ada L' }

async function start(configuration, settings) {
  const provider = await startProvider(REDIRECT, configuration)
  const team = await startTeam({ ...provider.settings, ...settings })
  const begin = async (account) => {
    provider.account = account
    const { url, ticket } = (await team.server.request('POST', '/v1/sign-in')).body
    return { ticket, query: await visit(url) }
  }
  const finish = async (body) => (await team.server.request('POST', '/v1/sign-in/token', body)).body
  const add = (member) => team.root.call('POST', '/v1/members', member)
  return { ...team, begin, finish, add, signIn: async (account) => finish(await begin(account)) }
}

test('a member signs in with the role on the list, until they are removed', async () => {
  const { as, root, add, signIn } = await start()
  await root.invite('Ada L')
  expect((await signIn(ADA)).error.code).toBe('not-a-member')
  await add({ user: 'ada', account: 'ada l', role: 'editor', workspaces: ['town'] })
  expect((await add({ user: 'bo', account: 'ADA L' })).body.error.code).toBe('account-taken')
  const { token } = await signIn(ADA)
  expect((await as(token).call('GET', '/v1/session')).body).toMatchObject({
    user: 'ada',
    role: 'editor',
    workspaces: ['town'],
  })

  // She changes her name at the provider, and someone else takes the old one.
  await add({ user: 'ada', role: 'viewer' })
  expect(await signIn({ ...ADA, preferred_username: 'Countess' })).toMatchObject({
    user: 'ada',
    role: 'viewer',
  })
  expect((await signIn({ ...ADA, sub: '99' })).error.code).toBe('not-a-member')

  await root.revoke('ada')
  expect([await as(token).standing(), (await signIn(ADA)).error.code]).toEqual([
    'token-revoked',
    'not-a-member',
  ])
  await add({ user: 'ada', account: 'Ada L' })
  expect(await as((await signIn(ADA)).token).standing()).toBe('ok')
})

test('a code works once, and only with the ticket of the browser that asked for it', async () => {
  const { add, begin, finish, signIn } = await start()
  await add({ user: 'Ada L' })
  const [first, second] = [await begin(ADA), await begin(ADA)]
  expect((await finish({ ...first, ticket: second.ticket })).error.code).toBe('sign-in-failed')
  expect((await finish(first)).user).toBe('Ada L')
  expect((await finish(first)).error.code).toBe('sign-in-failed')
  expect((await signIn(null)).error).toEqual({
    code: 'sign-in-failed',
    message: 'Sign-in failed: access_denied',
  })
})

test('a provider with no profile scope and no userinfo, which names the user in its ID token, works', async () => {
  const features = { userinfo: { enabled: false }, devInteractions: { enabled: false } }
  const { add, signIn } = await start({ claims: { openid: ['sub', 'preferred_username'] }, features })
  await add({ user: 'Ada L' })
  expect((await signIn(ADA)).user).toBe('Ada L')
})

test('an e-mail address counts once the provider has verified it', async () => {
  const { add, signIn } = await start({}, { oidcClaim: 'email' })
  await add({ user: 'ada', account: 'ada@example.org' })
  const account = { sub: '17', email: 'ada@example.org' }
  expect((await signIn(account)).error.message).toMatch(/has not verified/)
  expect((await signIn({ ...account, email_verified: true })).user).toBe('ada')
})

test('with no provider, or one that is down, invitations go on working', async () => {
  const [port] = await freePorts(1)
  const down = { oidcIssuer: `http://127.0.0.1:${port}`, oidcClientId: 'wayloom', oidcRedirect: REDIRECT }
  for (const [settings, provider, code] of [
    [{}, null, 'no-provider'],
    [down, `127.0.0.1:${port}`, 'provider-unavailable'],
  ]) {
    const { server, root } = await startTeam(settings)
    expect((await server.request('GET', '/v1/sign-in')).body).toEqual({ provider })
    expect((await server.request('POST', '/v1/sign-in')).body.error.code).toBe(code)
    expect(await (await root.invite('bo')).standing()).toBe('ok')
  }
})

test('settings that cannot work stop the server at once', () => {
  expect(() => parseConfig({ secret: SECRET, oidcIssuer: 'https://id.example.org' })).toThrow(
    /--oidc-client-id/,
  )
  expect(() => parseConfig({ oidcIssuer: 'http://id.example.org' })).toThrow(/--oidc-issuer.*https/)
})
