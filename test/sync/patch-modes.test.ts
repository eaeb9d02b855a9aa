import { writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { afterAll, expect, test } from 'vitest'
import { osmChange } from '../formats/files.ts'
import { block } from '../osm-api/editor.ts'
import { api, EDITING } from '../support/clients.ts'
import { nodeRow, way } from '../support/maps.ts'
import { runWayloom, startTestServer, tempFolder } from '../support/server.ts'

const server = await startTestServer({ services: EDITING })
afterAll(() => server.close())
const PATH = way(1, [1, 2, 3, 4, 5], { highway: 'path' })
const LIT = { highway: 'path', lit: 'yes' }
let count = 0

/** w1 is n1 to n5, and has been split at n4 since seq 0. */
async function splitTown(...more) {
  const name = `town${count++}`
  await server.createWorkspace(name, [nodeRow(7), PATH])
  const bo = api(server, name, 'bo')
  await bo.edit([{ op: 'splitWay', way: 'w1', at: 'n4', newId: 'w-1' }, ...more])
  const patch = (mode, after) =>
    bo.edit([{ op: 'patch', mode, changes: [{ id: 'w1', before: PATH, after }] }], { seen: 0 })
  const pieces = async (field) =>
    (await Promise.all(['w1', 'w-1'].map(bo.feature))).map((piece) => piece[field])
  return { name, bo, patch, pieces }
}

const file = (object) => osmChange(block('modify', object))
const darken = { op: 'setTags', id: 'w-1', tags: { lit: 'no' } }

test('a file from before a split tags every piece, once', async () => {
  const { bo, pieces } = await splitTown({ op: 'setTags', id: 'w1', tags: { lit: 'yes' } })
  const send = async () => (await bo.call('POST', '/changes?seen=0', file({ ...PATH, tags: LIT }))).body
  expect(await send()).toMatchObject({ seq: 2, skipped: [], replaced: [] })
  expect(await pieces('tags')).toEqual([LIT, LIT])
  expect(await send()).toMatchObject({ seq: 2, changes: [] })
})

test('a piece that keeps its own value is reported', async () => {
  const { bo } = await splitTown(darken)
  const { body } = await bo.call('POST', '/changes?seen=0', file({ ...PATH, tags: LIT }))
  expect(body.skipped).toEqual([{ id: 'w-1', key: 'lit', reason: 'changed' }])
})

test("a file's own split leaves no older piece without its tags", async () => {
  const { bo, pieces } = await splitTown()
  const change = block('create', way(-9, [1, 2], LIT)) + block('modify', way(1, [2, 3, 4, 5], LIT))
  expect((await bo.call('POST', '/changes?seen=0', osmChange(change))).body.skipped).toEqual([])
  expect(await pieces('tags')).toEqual([LIT, LIT])
})

test('a whole patch that clashes on one piece changes nothing, and names its own way', async () => {
  const { bo, patch } = await splitTown(darken)
  const { status, body } = await patch('whole', { ...PATH, tags: LIT })
  expect([status, body.error.code]).toEqual([409, 'patch-clash'])
  expect(body.error.details.clashes).toEqual([{ id: 'w1', key: 'lit', reason: 'changed' }])
  expect(await bo.events()).toHaveLength(1)
})

test('a change of shape follows a split, unless the patch is to stay in place', async () => {
  const { patch, pieces } = await splitTown()
  const turned = way(1, [6, 5, 4, 3, 2, 1], PATH.tags)
  expect((await patch('in-place', turned)).status).toBe(409)
  expect((await patch('whole', turned)).body.notices).toEqual([])
  expect(await pieces('nodes')).toEqual([way(0, [4, 3, 2, 1]).nodes, way(0, [6, 5, 4]).nodes])
})

test('what cannot follow a split is told', async () => {
  const { patch } = await splitTown({ op: 'extendWay', way: 'w-1', from: 'n5', nodes: ['n7'] })
  expect((await patch('whole', way(1, [1, 2, 3, 4, 5, 6], PATH.tags))).status).toBe(409)
  const { body } = await patch('partial', way(1, [1, 3, 2, 4, 5], PATH.tags))
  expect(body.notices).toMatchObject([{ code: 'later-work-spared', id: 'w1', reason: 'changed' }])
})

test("a file names whose work it replaces, and leaves out its sender's own", async () => {
  const { name } = await splitTown({ op: 'setTags', id: 'w1', tags: { name: 'Mill Lane', ref: '1' } })
  const ada = api(server, name, 'ada')
  await ada.edit([
    { op: 'setTags', id: 'w1', tags: { ref: '2' } },
    { op: 'removeNode', way: 'w1', node: 'n2' },
    { op: 'moveNode', id: 'n7', lat: 1, lon: 1 },
  ])
  const change = osmChange(block('modify', nodeRow(7)[6]) + block('modify', PATH))
  for (const query of ['?dryRun=true', '']) {
    expect((await ada.call('POST', `/changes${query}`, change)).body.replaced).toEqual([
      { id: 'w1', key: 'name', value: 'Mill Lane', author: 'bo', seq: 1 },
      { id: 'w1', value: { nodes: ['n1', 'n3', 'n4'] }, author: 'bo', seq: 1 },
    ])
  }
})

test.each(['anonymous', 'wayloom'])(
  'an edit under the shared name %s is not taken for the sender',
  async (user) => {
    const someone = api(server, (await splitTown()).name, user)
    await someone.edit([{ op: 'setTags', id: 'n7', tags: { name: 'Mill' } }])
    const { body } = await someone.call('POST', '/changes', file(nodeRow(7)[6]))
    expect(body.replaced).toEqual([{ id: 'n7', key: 'name', value: 'Mill', author: user, seq: 2 }])
  },
)

test('wayloom import --apply says what it replaced, spares it with --seen, and repeats nothing with --key', async () => {
  const { name, bo } = await splitTown({ op: 'setTags', id: 'n7', tags: { name: 'Mill' } })
  const path = join(tempFolder(), 'change.osc')
  writeFileSync(path, file({ ...nodeRow(7)[6], tags: { name: 'Barn' } }))
  const apply = async (...flags) =>
    (await runWayloom(['import', path, '--apply', '--workspace', name, '--url', server.url, ...flags])).stdout
  expect(await apply('--seen', '0')).toContain('n7 "name": changed')
  const first = await apply('--key', 'k')
  expect(first).toMatch(/replaced 1 .*\n {2}n7 "name" was "Mill", by bo/)
  await bo.edit([{ op: 'setTags', id: 'n7', tags: { name: 'Shed' } }])
  expect(await apply('--key', 'k')).toBe(first)
  expect((await bo.feature('n7')).tags.name).toBe('Shed')
})
