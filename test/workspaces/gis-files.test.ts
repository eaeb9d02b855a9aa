import { writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { afterAll, beforeAll, expect, test } from 'vitest'
import { osm } from '../formats/files.ts'
import { nodeRow, way } from '../support/maps.ts'
import { runWayloom, startTestServer, tempFolder } from '../support/server.ts'

let server = null
let count = 0
beforeAll(async () => {
  server = await startTestServer()
})
afterAll(() => server.close())

async function town() {
  const name = `town${++count}`
  await server.createWorkspace(name, [...nodeRow(3), way(1, [1, 2], { highway: 'path' })])
  const call = async (method, path, body) =>
    (await server.request(method, `/v1/workspaces/${name}${path}`, body)).body
  return { name, call, send: (file, query = '') => call('POST', `/changes${query}`, file) }
}
const outcome = ({ changes }) => changes.map(({ id, after }) => [id.replace(/-\d+/, '+'), after?.tags])

test('the rows of a table become new objects, once for each key', async () => {
  const { send, call } = await town()
  const table = 'Benches\nwhere;north;east\nPark;47,1;9,5\n'
  const first = await send(table, '?key=a')
  expect([outcome(first), first.remarks]).toMatchObject([
    [['n+', { where: 'Park' }]],
    [{ code: 'title-left-out', count: 1 }],
  ])
  expect((await send(table, '?key=a')).seq).toBe(first.seq)
  expect((await send(table, '?lat=east&lon=north')).changes[0].after).toMatchObject({ lat: 9.5, lon: 47.1 })
  expect((await call('GET', '?minSeq=2')).counts.nodes).toBe(5)
})

test('of a file saved by JOSM, what is marked is applied', async () => {
  const { send } = await town()
  const unmarked = '<node id="1" lat="5" lon="5"/><node id="77" lat="5" lon="5"/>'
  const reply = await send(
    osm(`${unmarked}<node id="-5" lat="1" lon="1"/><node id="-6" action="delete" lat="1" lon="1"/>
      <node id="3" action="delete" lat="0" lon="0"/>
      <way id="1" action="modify"><nd ref="1"/><nd ref="2"/><nd ref="-5"/><tag k="highway" v="track"/></way>`),
  )
  expect(outcome(reply).sort()).toEqual([
    ['n+', {}],
    ['n3', undefined],
    ['w1', { highway: 'track' }],
  ])
  expect((await send(osm(unmarked))).error.message).toContain('no changes marked')
})

test("an Overpass answer adds its objects under their ids, and spares the team's edits", async () => {
  const { send, call } = await town()
  await call('POST', '/edits', {
    commands: [
      { op: 'setTags', id: 'n1', tags: { name: 'Ours' } },
      { op: 'delete', id: 'n3' },
    ],
  })
  const node = (id, tags) => ({ type: 'node', id, lat: 1, lon: id, tags })
  const elements = [
    node(1, { name: 'Theirs' }),
    node(3),
    node(9, { shop: 'books' }),
    node(9),
    { type: 'way', id: 1, nodes: [1, 2, 9] },
  ]
  const reply = await send(JSON.stringify({ elements }))
  expect(outcome(reply).sort()).toEqual([
    ['n9', { shop: 'books' }],
    ['w1', { highway: 'path' }],
  ])
  expect(reply.skipped).toEqual([
    { id: 'n1', reason: 'changed' },
    { id: 'n3', reason: 'deleted' },
  ])
})

test('the command names the flag that a file needs, takes it, and prints the remarks', async () => {
  const file = join(tempFolder(), 'trees.csv')
  writeFileSync(file, 'x,y,species\n1113194.908,0,oak\n,,elm\n')
  const refused = await runWayloom(['import', file, '--url', server.url])
  expect([refused.code, refused.stderr]).toEqual([
    1,
    expect.stringMatching(/Line 2: .*not in degrees.*--crs/),
  ])
  const { stdout } = await runWayloom(['import', file, '--url', server.url, '--crs', 'EPSG:3857'])
  expect(stdout).toMatch(/^Imported trees: 1 nodes.*from EPSG:3857.*no position were left out: line 3/s)
  expect((await server.request('GET', '/v1/workspaces/trees')).body.bbox).toEqual([10, 0, 10, 0])
})
