import { deflateSync } from 'node:zlib'
import { expect, test } from 'vitest'
import { writePbf } from '../../shared/formats/pbf/writer.ts'
import { testWith } from '../support/reference.ts'
import { startTestServer } from '../support/server.ts'
import { bytesOf, contentOf, osm, osmium, read } from './files.ts'

const BOUNDS = '<bounds minlat="-2.5" minlon="-170.25" maxlat="3" maxlon="4.0000001"/>'
const BOX = [-170.25, -2.5, 4.0000001, 3]

test("a file's bounds and its ban on uploading are in the exports", async ({ onTestFinished }) => {
  const server = await startTestServer({ services: ['workspaces'] })
  onTestFinished(() => server.close())
  await server.request('PUT', '/v1/workspaces/own', `<osm version="0.6" upload="never">${BOUNDS}</osm>`)
  const exported = async (format) =>
    (await read((await server.request('GET', `/v1/workspaces/own/export?format=${format}`)).bytes)).header
  expect(await exported('osm')).toEqual({ bounds: [BOX], upload: 'never' })
  expect(await exported('pbf')).toEqual({ bounds: [BOX] })
})

test("Osmosis's box counts, and neither a broken box nor a way's own does", async () => {
  const file = osm(
    `<bound box="1,2,3,4"/><bounds minlat="x"/><bound box="-91,0,0,0"/><way id="1">${BOUNDS}</way>`,
  )
  expect((await read(file)).header).toEqual({ bounds: [[2, 1, 4, 3]] })
})

testWith('osmium')("a PBF's box is the same to osmium, either way", async () => {
  expect((await read(osmium(['cat', '-F', 'osm', '-f', 'pbf'], osm(BOUNDS)))).header.bounds).toEqual([BOX])
  const pbf = bytesOf(writePbf([], deflateSync, { bounds: [BOX] }))
  expect(String(osmium(['cat', '-F', 'pbf', '-f', 'osm'], pbf))).toContain(BOUNDS)
})

test('positions on ways and members stand in only for nodes that the file lacks', async () => {
  const base = await read(
    osm(`<node id="1" lat="1" lon="1"><tag k="a" v="b"/></node><node id="4" visible="false"/>
      <way id="1"><nd ref="1" lat="9" lon="9"/><nd ref="9205694161876915621" lat="2" lon="3"/><nd ref="3"/>
        <nd ref="4" lat="4" lon="4"/></way>
      <relation id="1"><member type="node" ref="5" lat="5" lon="6"/><member type="way" ref="7"><nd lat="1" lon="1"/></member></relation>`),
  )
  expect([...base.features()].filter(({ id }) => id[0] === 'n')).toEqual([
    { id: 'n1', lat: 1, lon: 1, tags: { a: 'b' } },
    { id: 'n5', lat: 5, lon: 6, tags: {} },
    { id: 'n9205694161876915621', lat: 2, lon: 3, tags: {} },
  ])
})

testWith('osmium')('a file with locations on ways gives the map that it was made of', async () => {
  const file = osm(`<node id="1" lat="1.5" lon="-1"/><node id="2" lat="-2" lon="2.0000001"/>
    <way id="1"><nd ref="1"/><nd ref="3"/><nd ref="2"/></way>`)
  for (const format of ['osm', 'pbf']) {
    const moved = osmium(
      ['add-locations-to-ways', '--ignore-missing-nodes', '-F', 'osm', '-f', format, '-'],
      file,
    )
    expect(contentOf(await read(moved)), format).toEqual(contentOf(await read(file)))
  }
})
