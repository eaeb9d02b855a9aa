import { once } from 'node:events'
import { appendFileSync, existsSync, mkdirSync, readdirSync, readFileSync, writeFileSync } from 'node:fs'
import { createServer } from 'node:http'
import { join } from 'node:path'
import { expect, onTestFinished, test } from 'vitest'
import { packFolder } from '../../services/plugin-host/package/package.ts'
import { install, remove, update } from '../../services/plugin-host/repository/install.ts'
import {
  publish,
  publishLocally,
  publishToLibrary,
  readOffers,
} from '../../services/plugin-host/repository/repository.ts'
import { findPlugins } from '../../services/plugin-host/repository/runtime.ts'
import { runWayloom, tempFolder } from '../support/server.ts'
import { startWith, writePlugin } from './support.ts'

function repositories() {
  const [library, local, runtime] = [tempFolder(), tempFolder(), tempFolder()]
  const offer = async (folder, id, version, more = {}) =>
    publish(folder, await packFolder(writePlugin(tempFolder(), id, '', { version, ...more })))
  return { all: { library, local, runtime, serverVersion: '0.1.0' }, library, local, runtime, offer }
}

const zipsIn = (folder) => readdirSync(folder).filter((name) => name !== 'index.json')

test('install takes the newest version that can run, with its requirements, from a URL too', async () => {
  const { all, library, local, runtime, offer } = repositories()
  await offer(library, 'app', '1.2.0')
  await offer(library, 'app', '1.10.1', { requires: { lib: '1.1' } })
  await offer(library, 'app', '2.0', { minServerVersion: '9' })
  await offer(library, 'app', '3.0', { requires: { lib: '5' } })
  await offer(library, 'lib', '1.0')
  await offer(local, 'lib', '1.1')
  const web = createServer(({ url }, response) =>
    response.end(readFileSync(join(library, url.replace('/repo', '')))),
  )
  await once(web.listen(0, '127.0.0.1'), 'listening')
  onTestFinished(() => web.close().closeAllConnections())

  await install({ ...all, library: `http://127.0.0.1:${web.address().port}/repo/` }, ['app'])
  expect(zipsIn(runtime)).toEqual(['app-1.10.1.zip', 'lib-1.1.zip'])
  expect(await update(all, [])).toEqual([
    'lib 1.1 is up to date',
    'app 3.0 is held back: app 3.0 requires lib 5 or later, which no repository has',
  ])
  await expect(install(all, ['lib@1.0'])).rejects.toThrow('app requires lib 1.1 or later')
  await expect(remove(all, ['lib'])).rejects.toThrow('app requires lib')

  await offer(library, 'lib', '5.0')
  await update(all, [])
  expect(zipsIn(runtime)).toEqual(['app-3.0.zip', 'lib-5.0.zip'])
  appendFileSync(join(runtime, 'lib-5.0.zip'), 'x')
  expect((await findPlugins(runtime, '0.1.0')).find(({ id }) => id === 'lib').problem).toMatch(/checksum/)
  await remove(all, ['lib', 'app'])
  expect(zipsIn(runtime)).toEqual([])
})

test('install and update say all that they leave undone', async () => {
  const { all, library, local, runtime, offer } = repositories()
  for (const id of ['damaged', 'off', 'partly']) await offer(library, id, '1.0')
  await install(all, ['damaged', 'off', 'partly', writePlugin(tempFolder(), 'own')])
  appendFileSync(join(runtime, 'damaged-1.0.zip'), 'x')
  writeFileSync(join(runtime, 'plugin-settings.json'), '{"plugins": {"off": {"enabled": false}}}')
  const source = writePlugin(runtime, 'source')
  for (const id of ['off', 'partly', 'source']) await offer(library, id, '2.0')
  await offer(library, 'partly', '3.0', { minServerVersion: '9' })
  expect(await update(all, [])).toEqual([
    'Installed off 2.0 in place of 1.0',
    'Installed partly 2.0 in place of 1.0',
    expect.stringMatching(/^damaged cannot be loaded: .* checksum .* Install it again$/),
    'off is disabled until you enable it',
    `own stays at 1.0.0: no repository has it (looked in ${library} and ${local})`,
    'partly 3.0 is held back: partly 3.0 needs Wayloom 9 or later, and this is 0.1.0',
    `source stays at 1.0.0: it is the source folder ${source}`,
  ])
  expect(await install(all, [source, 'partly@1'])).toEqual([
    'Installed source 1.0.0',
    'Installed partly 1.0 in place of 2.0',
    `source is still loaded from the source folder ${source}`,
  ])
  await expect(install(all, ['partly@4'])).rejects.toThrow('On offer: 3.0, 2.0, 1.0')
  await expect(install(all, ['webhook'])).rejects.toThrow('webhook comes with Wayloom')
  await expect(install({ ...all, runtime: source }, ['off'])).rejects.toThrow("one plugin's source folder")
})

test('a package that was tried locally moves to the library, and is never in both', async () => {
  const { all, library, local } = repositories()
  const [tried, changed] = await Promise.all(
    ['', '// changed'].map((code) => packFolder(writePlugin(tempFolder(), 'app', code))),
  )
  await publishLocally({ ...all, library: undefined }, tried)
  await expect(publishToLibrary(library, local, changed)).rejects.toThrow(/other contents/)
  expect(await publishToLibrary(library, local, tried)).toBe(true)
  await expect(publishLocally(all, tried)).rejects.toThrow(/both the library and the local/)
  expect(await readOffers(library, local)).toMatchObject([{ id: 'app', repository: library }])
  expect(zipsIn(local)).toEqual([])
})

test('an install that fails says why and changes nothing', async () => {
  const { all, library, local, runtime, offer } = repositories()
  await offer(library, 'lib', '1.0')
  await offer(library, 'user', '1.0', { requires: ['lib'] })
  await install(all, ['user'])
  await offer(library, 'lib', '1.5', { requires: ['user'] })
  await offer(library, 'lib', '2.0')
  for (const id of ['tampered', 'blocked']) await offer(library, id, '1.0', { requires: { lib: '2' } })
  await offer(library, 'lonely', '1.0', { requires: ['absent'] })
  await offer(library, 'hen', '1.0', { requires: ['egg'] })
  await offer(library, 'egg', '1.0', { requires: ['hen'] })
  await offer(library, 'future', '1.0', { minServerVersion: '9' })
  appendFileSync(join(library, 'tampered-1.0.zip'), 'x')
  // A folder in the way fails the very last move.
  mkdirSync(join(runtime, 'blocked-1.0.zip'))
  const contents = () => [readdirSync(runtime), readFileSync(join(runtime, 'index.json'), 'utf8')]
  const before = contents()

  await expect(install(all, ['tampered'])).rejects.toThrow(/tampered-1.0.zip does not have the checksum/)
  await expect(install(all, ['blocked'])).rejects.toThrow(/blocked-1.0.zip/)
  await expect(install(all, ['lonely'])).rejects.toThrow(
    'lonely 1.0 requires absent, which no repository has',
  )
  await expect(install(all, ['hen'])).rejects.toThrow('hen → egg → hen')
  await expect(install(all, ['lib@1.5'])).rejects.toThrow('lib → user → lib')
  await expect(install(all, ['future'])).rejects.toThrow('needs Wayloom 9')
  await expect(install(all, ['lib', 'absent'])).rejects.toThrow('No repository has absent')
  await expect(offer(library, 'lib', '2.0', { stage: 1 })).rejects.toThrow(/already, with other contents/)
  await offer(local, 'lib', '2.0.0')
  await expect(install(all, ['lib'])).rejects.toThrow(/both the library and the local/)
  expect(contents()).toEqual(before)
})

test('a first plugin is made, packed, published, installed and switched while its server runs', async () => {
  const home = tempFolder()
  const data = join(home, 'wayloom-data')
  const { server, town, reaches } = await startWith({}, { data, plugins: join(data, 'plugins') })
  const plugin = async (...args) => {
    const { code, stdout, stderr } = await runWayloom(['plugin', ...args], {}, home)
    return code === 0 ? stdout : `${code} ${stderr}`
  }
  await plugin('new', 'cafes')
  expect(await plugin('pack', 'cafes')).toBe('cafes-0.1.0.zip\n')
  expect(existsSync(join(home, 'cafes-0.1.0.zip'))).toBe(true)
  await plugin('publish', 'cafes-0.1.0.zip')
  expect(await plugin('install', 'cafes')).toBe('Installed cafes 0.1.0\n')
  await reaches('cafes', 'running')
  const count = await town('GET', '/plugins/cafes/count', undefined, { 'accept-language': 'de' })
  expect(count.body).toEqual({ text: '1 Ort hat keinen Namen' })
  expect((await town('GET', '/issues')).body.issues.map(({ code }) => code)).toContain('cafes:no-name')

  await plugin('disable', 'cafes')
  await reaches('cafes', 'disabled')
  expect(await plugin('enable', 'cafes', '--url', server.url, '--settings', '{"amenity": "bar"}')).toBe(
    'cafes is running\n',
  )
  expect((await town('GET', '/plugins/cafes/count')).body).toEqual({ text: '0 places have no name' })
  expect(await plugin('list')).toMatch(/^cafes +0.1.0 +enabled +zip +Finds/m)
  await plugin('remove', 'cafes')
  await reaches('cafes', undefined)
})
