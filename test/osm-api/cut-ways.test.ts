import { expect, test } from 'vitest'
import { nodeRow, relation, way } from '../support/maps.ts'
import { asFeature, block, refusal, startTown, tagged } from './editor.ts'

/** The extract lacks the nodes from 90 up. */
const EXTRACT = [nodeRow(6), way(1, [90, 1, 2, 91, 92, 3, 4, 93]), way(2, [6, 94]), relation(1, ['w1', 'w2'])]
const through = (object, ...nodes) => ({ ...object, nodes: way(0, nodes).nodes })
const numbers = ({ nodes }) => nodes.map((node) => node.slice(1)).join(' ')

async function download() {
  const town = await startTown(EXTRACT)
  return { ...town, mine: asFeature((await town.osm.elements('/way/1/full.json')).at(-1)) }
}

test('every way that an editor is given comes with all its nodes', async () => {
  const { osm, mine } = await download()
  expect(numbers(mine)).toBe('1 2 3 4')
  for (const path of ['/map.json?bbox=0,0,0.01,0.01', '/relation/1/full.json']) {
    const ways = (await osm.elements(path)).filter(({ type }) => type === 'way')
    expect(ways.map(asFeature)).toEqual([mine])
  }
})

test.each([
  ['tagged', (mine) => tagged(mine, { lit: 'yes' }), '90 1 2 91 92 3 4 93'],
  ['reversed', (mine) => through(mine, 4, 3, 2, 1), '93 4 3 92 91 2 1 90'],
  ['given a node', (mine) => through(mine, 1, 5, 2, 3, 4), '90 1 5 2 91 92 3 4 93'],
])('a cut way that is %s keeps the nodes outside the extract', async (_, change, nodes) => {
  const { osm, bo, mine } = await download()
  await osm.save(tagged(await osm.save(change(mine)), { name: 'Again' }))
  expect(numbers(await bo.feature('w1'))).toBe(nodes)
})

test('a split gives each piece its own nodes outside, and a combine brings them together', async () => {
  const { osm, bo, mine } = await download()
  const [made, kept] = await osm.upload(
    block('create', way(-1, [2, 3, 4])),
    block('modify', through(mine, 1, 2)),
  )
  const piece = await osm.get(`w${made.new_id}`)
  expect([await bo.feature('w1'), piece].map(numbers)).toEqual(['90 1 2', '2 91 92 3 4 93'])
  await osm.upload(block('modify', { ...mine, version: Number(kept.new_version) }), block('delete', piece))
  expect(numbers(await bo.feature('w1'))).toBe('90 1 2 91 92 3 4 93')
})

test('a change at the place where a way leaves the extract is refused', async () => {
  const { osm, mine } = await download()
  for (const changed of [through(mine, 1, 2, 3, 4, 5), through(mine, 1, 2, 5, 3, 4)])
    expect(refusal(await osm.send(block('modify', changed)))).toMatch(/^412 .* goes on outside this extract/)
})

test('two single creates that are alike make two nodes', async () => {
  const { osm } = await startTown()
  const body = `<osm><node changeset="${await osm.open()}" lat="1" lon="1"/></osm>`
  const ids = [await osm.call('PUT', '/node/create', body), await osm.call('PUT', '/node/create', body)]
  expect(ids.map(({ body }) => body)).toEqual(['1000000000001', '1000000000002'])
})
