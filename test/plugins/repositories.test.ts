import { once } from 'node:events'
import { appendFileSync, existsSync, mkdirSync, readdirSync, readFileSync } from 'node:fs'
import { createServer } from 'node:http'
import { join } from 'node:path'
import { expect, onTestFinished, test } from 'vitest'
import { packFolder } from '../../services/plugin-host/package/package.ts'
import { install, remove, update } from '../../services/plugin-host/repository/install.ts'
import { publish } from '../../services/plugin-host/repository/repository.ts'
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
  expect(await update(all, [])).toEqual([])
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

test('an install that fails says why and changes nothing', async () => {
  const { all, library, local, runtime, offer } = repositories()
  await offer(library, 'lib', '1.0')
  await install(all, ['lib'])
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
