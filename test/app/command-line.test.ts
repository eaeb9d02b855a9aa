import { readFileSync } from 'node:fs'
import { expect, test } from 'vitest'
import { withTarget } from '../../services/app/target.ts'
import { runWayloom, signToken, startTestServer, tempFolder } from '../support/server.ts'

const secret = 'a secret that only these tests use'

test('prints its version and its help', async () => {
  const { version } = JSON.parse(readFileSync(new URL('../../package.json', import.meta.url), 'utf8'))
  expect(await runWayloom(['--version'])).toEqual({ code: 0, stdout: `${version}\n`, stderr: '' })
  expect(await runWayloom(['token', '--help'])).toMatchObject({
    code: 0,
    stdout: expect.stringContaining('--role'),
  })
})

test.each([
  [['constructor'], 2, /no command constructor\n\nUsage/],
  [['token', 'ada', '--rol'], 2, /Unknown option '--rol'.*Usage: wayloom token/s],
  [['token', 'ada', '--expires', 'soon'], 2, /--expires: expected a time/],
  [['token', 'ada'], 1, /^wayloom token: Set WAYLOOM_SECRET[^\n]*\n$/],
])('wayloom %j exits with %i and says why', async (args, code, why) => {
  expect(await runWayloom(args)).toEqual({ code, stdout: '', stderr: expect.stringMatching(why) })
})

test('a server takes the token that the command prints', async () => {
  const server = await startTestServer({ services: [], secret })
  const before = Date.now()
  const args = 'token ada --role viewer --workspace town,city --expires 2h'.split(' ')
  const { stdout } = await runWayloom(args, { WAYLOOM_SECRET: secret })
  const { body } = await server.request('GET', `/v1/session?token=${stdout.trim()}`)
  expect(body).toMatchObject({ user: 'ada', role: 'viewer', workspaces: ['town', 'city'] })
  expect(Math.round((Date.parse(body.expires) - before) / 600_000)).toBe(12)
})

test('a command does the same through a running server as on its data folder', async () => {
  const server = await startTestServer({ services: ['workspaces'], secret, data: tempFolder() })
  const { url, data } = server
  const counts = async (api) => (await (await api('GET', '/v1/workspaces/town')).json()).counts
  await server.createWorkspace('town', [{ id: 'n1', lat: 1, lon: 2 }])

  expect(await withTarget({ url, token: await signToken(secret) }, [], counts)).toMatchObject({ nodes: 1 })
  await expect(withTarget({ url }, [], counts)).rejects.toMatchObject({ code: 'token-required', status: 401 })
  await server.stop()
  await expect(withTarget({ url }, [], counts)).rejects.toThrow(`No answer from ${url}`)
  expect(await withTarget({ data }, ['workspaces'], counts)).toMatchObject({ nodes: 1 })
})
