import { existsSync, mkdirSync, readdirSync, statSync, writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { expect, test } from 'vitest'
import { startWith } from '../plugins/support.ts'
import { startNats } from '../support/nats.ts'
import { testWith } from '../support/reference.ts'
import { runWayloom, signToken, startTestServer, tempFolder } from '../support/server.ts'

const secret = 'a secret of thirty-two characters'
const services = ['workspaces', 'sync', 'backup', 'plugins']
const SQUARE = { enabled: true, settings: { areas: [{ name: 'Square', bbox: [0, 0, 2, 2] }] } }
const bearer = async (session) => ({ authorization: `Bearer ${await signToken(secret, session)}` })
const INSIDE = { commands: [{ op: 'setTags', id: 'n1', tags: { name: 'A' } }] }

test('an operator lists, backs up, restores and deletes all workspaces, though one is damaged', async () => {
  const { server, folder, put } = await startWith({}, { services })
  await put('protected-areas', SQUARE)
  await server.createWorkspace('Town')
  writeFileSync(
    join(server.data, 'workspaces/broken.sqlite'),
    'no database, and long enough to be taken for one',
  )
  const [backups, data] = [join(tempFolder(), 'nightly'), tempFolder()]
  const [listed, saved, exported] = await Promise.all([
    runWayloom(['list', '--data', server.data]),
    runWayloom(['backup', '--all', backups, '--data', server.data, '--plugins', folder]),
    runWayloom(['export', 'town', '--data', server.data]),
  ])
  expect(listed.stdout).toMatch(/^Town +seq 0\nbroken +.*cannot be read.*\ntown +seq 0\n$/)
  expect(saved).toMatchObject({ code: 1, stderr: expect.stringMatching(/failed for broken\n$/) })
  expect(readdirSync(backups).sort()).toEqual(['=54own.wayloom', 'team.json', 'town.wayloom'])
  expect(statSync(join(backups, 'town.wayloom')).mode & 0o007).toBe(0)
  expect(exported).toMatchObject({ code: 1, stderr: expect.stringContaining('--url') })

  const restored = await runWayloom(['restore', '--all', backups, '--data', data])
  expect(restored).toMatchObject({ code: 0, stdout: expect.stringContaining('settings of protected-areas') })
  const copy = await startTestServer({ data, services })
  expect((await copy.request('POST', '/v1/workspaces/town/edits', INSIDE)).body.error.code).toBe(
    'guard-refused',
  )

  const remove = (...names) => runWayloom(['delete', ...names, '--url', copy.url])
  expect(await remove('Town', 'twon')).toMatchObject({ code: 1, stdout: '' })
  expect(await remove('Town')).toMatchObject({ code: 0, stdout: 'Deleted Town\n' })
  expect(await copy.context.log.list()).toEqual(['town'])
})

test('a command in the wrong data folder says so', async () => {
  const cwd = tempFolder()
  mkdirSync(join(cwd, 'used/workspaces'), { recursive: true })
  const enable = (...flags) => runWayloom(['plugin', 'enable', 'mapathon', ...flags], {}, cwd)
  const [listed, here, fresh, used] = await Promise.all([
    runWayloom(['list'], {}, cwd),
    enable(),
    enable('--data', 'fresh'),
    enable('--data', 'used'),
  ])
  for (const result of [listed, here])
    expect(result).toMatchObject({ code: 1, stderr: expect.stringMatching(/no data folder.*--url/) })
  expect(existsSync(join(cwd, 'wayloom-data'))).toBe(false)
  expect(fresh).toMatchObject({ code: 0, stdout: expect.stringContaining('will be enabled once') })
  expect(fresh.stderr).toMatch(/no server has used .*fresh/)
  expect(used).toMatchObject({ code: 0, stdout: expect.stringContaining('is enabled'), stderr: '' })
})

test('plugin settings go into and out of a backup for an admin of all workspaces only, and replace none', async () => {
  const [everywhere, local] = [await bearer(), await bearer({ workspaces: ['town', 'a'] })]
  const { server, town } = await startWith({}, { services, secret })
  await server.request('PUT', '/v1/plugins/protected-areas', SQUARE, everywhere)
  const { bytes } = await town('GET', '/backup', undefined, everywhere)
  expect((await town('GET', '/backup', undefined, local)).body).not.toContain('Square')

  const copy = await startTestServer({ services, secret })
  const restore = async (name, headers, query = '') =>
    (await copy.request('PUT', `/v1/workspaces/${name}/backup${query}`, bytes, headers)).body.plugins
  const edit = async (name) =>
    (await copy.request('POST', `/v1/workspaces/${name}/edits`, INSIDE, everywhere)).status
  expect((await restore('a', local)).skipped).toMatch(/admin of all/)
  expect((await restore('b', everywhere, '?pluginSettings=false')).restored).toEqual([])
  expect((await copy.request('GET', '/v1/workspaces/a/backup', undefined, local)).body).not.toContain(
    'Square',
  )
  expect(await edit('a')).toBe(200)
  expect(await restore('c', everywhere)).toEqual({ restored: ['protected-areas'], kept: [] })
  expect(await edit('c')).toBe(422)
  await copy.request('PUT', '/v1/plugins/protected-areas', { enabled: false }, everywhere)
  expect(await restore('d', everywhere)).toEqual({ restored: [], kept: ['protected-areas'] })
  expect(await edit('d')).toBe(200)
})

testWith('nats-server')(
  'a backup taken straight from NATS has the plugin settings, and gives them to a cluster',
  async () => {
    const [from, to] = [(await startNats()).urls, (await startNats()).urls]
    const { put } = await startWith({}, { services, nats: from })
    await put('protected-areas', SQUARE)
    const cwd = tempFolder()
    expect((await runWayloom(['backup', '--all', '--nats', from[0]], {}, cwd)).code).toBe(0)
    expect((await runWayloom(['restore', '--all', 'wayloom-backup', '--nats', to[0]], {}, cwd)).code).toBe(0)
    const { tag } = await startWith({}, { services, nats: to })
    expect((await tag('n1', { name: 'A' })).body.error.code).toBe('guard-refused')
  },
)
