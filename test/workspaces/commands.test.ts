import { once } from 'node:events'
import { readdirSync, readFileSync, writeFileSync } from 'node:fs'
import { createServer } from 'node:http'
import { join } from 'node:path'
import { expect, onTestFinished, test, vi } from 'vitest'
import { nameAfter, withProgress } from '../../services/workspaces/index.ts'
import { osm, osmChange, read } from '../formats/files.ts'
import { runWayloom, startTestServer, tempFolder } from '../support/server.ts'

const NODE = '<node id="1" lat="1" lon="2"/>'

function folderWith(files) {
  const folder = tempFolder()
  for (const [name, content] of Object.entries(files)) writeFileSync(join(folder, name), content)
  return folder
}

test('a file goes into a data folder and comes out in the format that its name asks for', async () => {
  const folder = folderWith({ 'town.osm': osm(NODE) })
  const imported = await runWayloom(['import', 'town.osm', '--data', 'data'], {}, folder)
  expect(imported).toMatchObject({ code: 0, stdout: 'Imported town: 1 nodes, 0 ways, 0 relations\n' })
  expect((await runWayloom(['export', '--data', 'data', '--output', 'out.osm.pbf'], {}, folder)).code).toBe(0)
  const bytes = readFileSync(join(folder, 'out.osm.pbf'))
  expect([bytes.includes('OSMHeader'), (await read(bytes)).get('n1').lon]).toEqual([true, 2])
  expect(readdirSync(folder).sort()).toEqual(['data', 'out.osm.pbf', 'town.osm'])
}, 60_000)

test("--apply blanks the control characters in other people's text", async () => {
  const reply = {
    seq: 2,
    changes: [],
    skipped: [],
    notices: [{ message: 'bo\x1b[2J moved\nit' }],
    replaced: [{ id: 'n1', key: 'name', value: 'a\x9bb', author: 'bo\x07\r!' }],
  }
  const server = createServer((request, response) =>
    request.resume().on('end', () => response.end(JSON.stringify(reply))),
  )
  await once(server.listen(0, '127.0.0.1'), 'listening')
  onTestFinished(() => void server.close())
  const url = `http://127.0.0.1:${server.address().port}`
  const folder = folderWith({ 'a.osc': osmChange('') })
  const { stdout } = await runWayloom(['import', 'a.osc', '--apply', '--url', url], {}, folder)
  expect(stdout).toContain('\n  bo [2J moved it\n')
  expect(stdout).toContain('\n  n1 "name" was "a b", by bo  !\n')
}, 60_000)

test('a running server takes an osmChange, and says what is wrong with a bad file', async () => {
  const folder = folderWith({ 'a.osc': osmChange(`<create>${NODE}</create>`), 'bad.osm': osm('<nod/>') })
  const server = await startTestServer({ services: ['workspaces'] })
  await server.createWorkspace('town')
  const wayloom = (...args) => runWayloom([...args, '--url', server.url], {}, folder)
  expect((await wayloom('import', 'a.osc', '--apply', '--workspace', 'town')).stdout).toContain(
    '1 objects changed',
  )
  expect((await wayloom('export', 'town', '--format', 'osc')).stdout).toContain(NODE)
  expect(await wayloom('import', 'bad.osm')).toMatchObject({
    code: 1,
    stderr: expect.stringContaining('Line 2'),
  })
}, 60_000)

test('a long import reports how far it has read, and an empty file is no map', async ({ onTestFinished }) => {
  vi.useFakeTimers({ toFake: ['setInterval', 'clearInterval'] })
  onTestFinished(() => vi.useRealTimers())
  const folder = folderWith({ long: Buffer.alloc(1_000_000), empty: '' })
  const shares = []
  const slowly = async (chunks) => {
    for await (const _ of chunks) vi.advanceTimersByTime(1000)
  }
  await withProgress(join(folder, 'long'), ({ percent }) => shares.push(percent), slowly)
  expect([shares[0] < 50, shares.at(-1), vi.getTimerCount()]).toEqual([true, 100, 0])
  await expect(withProgress(join(folder, 'empty'), () => {}, slowly)).rejects.toThrow('The file is empty')
})

test.each([
  ['maps/monaco.osm.pbf', 'monaco'],
  ['Zürich Nord (2).OSM.gz', 'Zurich-Nord-2'],
  ['v1.2.osm', 'v1-2'],
  ['東京.osm', 'map'],
])('%s gives the workspace %s', (path, name) => {
  expect(nameAfter(path)).toBe(name)
})
