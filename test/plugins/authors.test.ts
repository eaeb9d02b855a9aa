import { execFile } from 'node:child_process'
import { mkdirSync, readFileSync, writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { fileURLToPath } from 'node:url'
import { promisify } from 'node:util'
import { expect, onTestFinished, test } from 'vitest'
import { startTestServer } from '../../services/app/testing/index.ts'
import { createFromTemplate } from '../../services/plugin-host/package/template.ts'
import { stampOfSources } from '../../services/plugin-host/repository/stamps.ts'
import { runWayloom, tempFolder } from '../support/server.ts'
import { startWith, TOWN, writePlugin } from './support.ts'

const inProject = (path) => fileURLToPath(new URL(`../../${path}`, import.meta.url))

async function start(options) {
  const server = await startTestServer({ map: TOWN, ...options })
  onTestFinished(() => server.close())
  return server
}

// These two run on the build, as an author's plugin does. `npm test` makes it.
test('a new plugin passes its own test, even after npm init', async () => {
  const cwd = join(tempFolder(), 'cafes')
  await createFromTemplate(cwd, '0.1.0')
  await promisify(execFile)('npm', ['init', '-y'], { cwd })
  expect((await promisify(execFile)('npm', ['test'], { cwd })).stdout).toMatch(/pass 1\n.*fail 0/)
})

test('a new plugin in TypeScript type-checks, and passes its test with no build', async () => {
  const cwd = join(tempFolder(), 'cafes')
  await createFromTemplate(cwd, '0.1.0', true)
  const node = (...args) => promisify(execFile)(process.execPath, args, { cwd })
  const [checked, tested] = await Promise.all([
    node(inProject('node_modules/typescript/bin/tsc')),
    node('--test'),
  ])
  expect([checked.stdout, tested.stdout]).toEqual(['', expect.stringMatching(/pass 1\n.*fail 0/)])
})

test('the test kit edits, waits for handlers, calls actions as a role, restarts, and tells of a fault', async () => {
  const code = `
    plugin.onEvent({ tags: { amenity: 'cafe' } }, async ({ seq }, map) => {
      plugin.log.info('heard', { seq })
      await map.edit([{ op: 'setTags', id: 'w1', tags: { note: plugin.settings.word + seq } }])
    })
    plugin.action('who', {}, ({ user, input }) => input.fail ? null.length : user.name)`
  const server = await start({
    plugin: writePlugin(tempFolder(), 'echo', code),
    settings: { word: 'after ' },
    others: [{ plugin: 'protected-areas', settings: { areas: [{ name: 'Far', bbox: [8, 8, 9, 9] }] } }],
  })
  await server.edit([{ op: 'setTags', id: 'n1', tags: { name: 'A' } }], { user: 'bo' })
  await server.settled()
  await server.restart()
  expect((await server.get('w1')).tags.note).toBe('after 1')
  expect((await server.events()).map(({ actor }) => actor)).toEqual(['bo', 'plugin:echo'])
  expect(server.logs.filter(({ msg }) => msg === 'heard')).toMatchObject([
    { plugin: 'echo', fields: { seq: 1 } },
  ])
  await expect(server.edit([{ op: 'createNode', lat: 8, lon: 8 }])).rejects.toMatchObject({
    code: 'guard-refused',
  })
  expect(await server.action('who', {}, { user: 'cy', role: 'editor' })).toBe('cy')
  await expect(server.action('who', {}, { role: 'viewer' })).rejects.toMatchObject({ status: 403 })
  await expect(server.action('who', { fail: true })).rejects.toThrow(/echo failed: The action who threw/)
})

test('a plugin that cannot start fails the test with the cause', async () => {
  const commonjs = writePlugin(tempFolder(), 'old', '', {}, { 'package.json': '{"type": "commonjs"}' })
  const typed = writePlugin(tempFolder(), 'typed', '', { entry: 'a.ts' }, { 'a.ts': '\nenum A { b }' })
  await expect(start({ plugin: typed })).rejects.toThrow(/enum.*\(a.ts, line 2\)/)
  await expect(start({ plugin: 'nowhere' })).rejects.toThrow(/nowhere is no folder/)
  // From the build, since the loader that runs these sources reads either kind of module.
  const main = inProject('dist/services/app/main.js')
  writeFileSync(join(commonjs, 'map.osm'), '<osm version="0.6"/>')
  const checked = promisify(execFile)(process.execPath, [main, 'validate', 'map.osm', '--plugins', '.'], {
    cwd: commonjs,
  })
  await expect(checked).rejects.toMatchObject({
    code: 2,
    stderr: expect.stringContaining('Set "type": "module"'),
  })
})

test('a source folder reloads when its code changes, through a version that does not load', async () => {
  const code = `plugin.route('GET /word', {}, async () => ({ json: word }))
    const { word } = await import('./lib/word.js')`
  const { server, folder, reaches } = await startWith({
    live: [code, {}, { 'lib/word.js': 'export const word = 1' }],
  })
  const word = async () => (await server.request('GET', '/v1/plugins/live/word')).body
  expect(await word()).toBe(1)
  writeFileSync(join(folder, 'live/lib/word.js'), 'export const word = ')
  await reaches('live', 'disabled')
  writeFileSync(join(folder, 'live/lib/word.js'), 'export const word = 2')
  await expect.poll(word, { interval: 50 }).toBe(2)

  const stamp = await stampOfSources(join(folder, 'live'))
  mkdirSync(join(folder, 'live/node_modules'))
  for (const name of ['state.json', 'out.log', '.index.js', 'a.test.js', 'node_modules/a.js'])
    writeFileSync(join(folder, 'live', name), '')
  expect(await stampOfSources(join(folder, 'live'))).toBe(stamp)
})

test('validate --plugins adds what their validators find', async () => {
  const cwd = tempFolder()
  await createFromTemplate(join(cwd, 'cafes'), '0.1.0')
  writeFileSync(
    join(cwd, 'map.osm'),
    '<osm version="0.6"><node id="1" lat="1" lon="1"><tag k="amenity" v="cafe"/></node></osm>',
  )
  mkdirSync(join(cwd, 'empty'))
  const validate = (plugins) => runWayloom(['validate', 'map.osm', '--plugins', plugins], {}, cwd)
  const [found, empty] = await Promise.all([validate('cafes'), validate('empty')])
  expect(found).toMatchObject({ code: 1, stdout: expect.stringContaining('This cafe has no name') })
  expect(empty).toMatchObject({ code: 2, stderr: expect.stringContaining('holds no plugin') })
})

test("the guide's test is the template's", () => {
  const read = (path) => readFileSync(inProject(path), 'utf8')
  expect(read('docs/plugin-testing.md')).toContain(read('plugins/template/plugin.test.js'))
})
