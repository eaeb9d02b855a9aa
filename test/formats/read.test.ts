import { existsSync, readdirSync, readFileSync } from 'node:fs'
import { deflateSync, gzipSync } from 'node:zlib'
import fc from 'fast-check'
import { describe, expect, test } from 'vitest'
import { pendingOf } from '../../shared/formats/edited-map.ts'
import { Message } from '../../shared/formats/pbf/protobuf.ts'
import { writePbf } from '../../shared/formats/pbf/writer.ts'
import { MAP_LIMITS } from '../../shared/formats/read.ts'
import { Refusal } from '../../shared/model/refusal.ts'
import { readBase } from '../support/base.ts'
import { nodeRow, relation, way } from '../support/maps.ts'
import { reference, testWith } from '../support/reference.ts'
import { bytesOf, contentOf, osm, osmChange, osmium, read } from './files.ts'

const refusalOf = (...args) =>
  read(...args).then(
    () => expect.unreachable('it was read'),
    (error) => error,
  )
const features = [...nodeRow(3), way(1, [1, 2, 3], { name: 'Rue' }), relation(1, ['w1 outer', 'n9'])]
const pbf = (deflate = deflateSync) =>
  bytesOf(
    writePbf(
      features.map((feature) => ({ feature })),
      deflate,
    ),
  )

describe('a file as people save it', () => {
  const name = 'Café “Süd” €'
  const body = osm(
    `<!--${' '.repeat(600)}-->\n<node id="1" lat="1.5" lon="2"><tag k="name" v="${name}"/></node>`,
  )
  const declared = (encoding) => `<?xml version="1.0" encoding="${encoding}"?>\n${body}`
  const windows = (text) =>
    Buffer.from(text.replace('“', '\x93').replace('”', '\x94').replace('€', '\x80'), 'latin1')

  test.each([
    ['a byte-order mark', `\ufeff${declared('UTF-8')}`],
    ['CRLF', declared('UTF-8').replaceAll('\n', '\r\n')],
    ['blank lines first', `\n \n${declared('UTF-8')}`],
    ['UTF-16 that still says UTF-8', Buffer.from(`\ufeff${declared('UTF-8')}`, 'utf16le')],
    ['UTF-16, big-endian, with no mark', Buffer.from(declared('UTF-16'), 'utf16le').swap16()],
    ['UTF-8 that still says UTF-16', declared('UTF-16')],
    ['UTF-8 that says ASCII', declared('US-ASCII')],
    ['Latin-1', windows(declared('ISO-8859-1'))],
    ['gzip in two members', Buffer.concat([gzipSync(body.slice(0, 50)), gzipSync(body.slice(50))])],
  ])('%s', async (_, file) => {
    for (const size of [1, 7, 4096]) {
      expect([...(await read(file, { size })).features()]).toEqual([
        { id: 'n1', lat: 1.5, lon: 2, tags: { name } },
      ])
    }
  })

  test('an encoding that is not declared is not guessed', async () => {
    expect(await refusalOf(windows(body))).toMatchObject({ code: 'invalid-encoding', details: { line: 3 } })
  })
})

test('what Overpass adds to a map is passed over', async () => {
  const base = await read(
    osm(`<note>ODbL</note><meta osm_base="x"/><remark>runtime remark: slow</remark>
      <way id="1"><bounds minlat="0"/><center lat="0" lon="0"/><nd ref="1"/></way>
      <relation id="1"><member type="way" ref="1" role=""><nd lat="0" lon="0"/></member></relation>`),
  )
  expect([...base.features()]).toEqual([way(1, [1]), relation(1, ['w1'])])
})

describe('an object that comes again with no version', () => {
  const tag = '<tag k="a" v="b"/>'
  const nodes = '<nd ref="1"/><nd ref="2"/>'
  const whole = `<way id="1">${nodes}${tag}</way>`
  const skeleton = `<way id="1">${nodes}</way>`

  test.each([
    ['out; >; out skel', osm(whole + skeleton), { a: 'b' }],
    ['out skel; out', osm(skeleton + whole), { a: 'b' }],
    ['out; out ids', osm(`${whole}<way id="1"/>`), { a: 'b' }],
    ['out skel; out tags', osm(`${skeleton}<way id="1">${tag}</way>`), { a: 'b' }],
    ['an edit in JOSM', osm(`${whole}<way id="1" action="modify">${nodes}</way>`), {}],
    ['an osmChange', osmChange(`<create>${whole}</create><modify>${skeleton}</modify>`), {}],
  ])('%s', async (_, file, tags) => {
    expect([...(await read(file)).features()]).toEqual([way(1, [1, 2], tags)])
  })

  test('keeps its own tags, and gives none to the next', async () => {
    const node = (id, content = '') => `<node id="${id}" lat="1" lon="2">${content}</node>`
    const base = await read(osm(node(1, tag) + node(2) + node(1)))
    expect([...base.features()].map(({ tags }) => tags)).toEqual([{ a: 'b' }, {}])
  })
})

test('of what OpenStreetMap has deleted, a JOSM file can undelete an object but not delete it again', async () => {
  const base = await read(
    osm(`<node id="1" version="3" action="modify" visible="false" lat="1" lon="2"/>
      <node id="2" version="3" action="delete" visible="false" lat="1" lon="2"/>`),
  )
  expect([...pendingOf(base, new Map())]).toMatchObject([
    { action: 'modify', feature: { id: 'n1', lat: 1, lon: 2 }, meta: { version: 3 } },
  ])
  expect(base.isDeleted('n2')).toBe(true)
})

test('times are read as UTC unless they name a zone', async () => {
  const times = [
    '2020-01-01T00:00:00Z',
    '2020-01-01 00:00:00',
    '2020-01-01T01:00:00.000+01:00',
    '2020-01-01T02:00+02',
  ]
  const base = await read(osm(times.map((time, i) => `<way id="${i}" timestamp="${time}"/>`).join('')))
  expect(contentOf(base).map(({ meta }) => meta.timestamp)).toEqual(times.map(() => 1_577_836_800))
})

test('an osmChange gives what it creates and modifies, and a history file its latest state', async () => {
  const change = await read(
    osmChange(`<create><way id="1" version="1"/></create><modify><way id="2" version="2"/></modify>
      <delete><way id="1" version="2"/><node id="5" version="2"/></delete>`),
  )
  const history = await read(
    osm('<way id="1" version="2" visible="false"/><way id="1" version="1"/><way id="2"/>'),
  )
  for (const base of [change, history]) {
    expect([[...base.features()], base.isDeleted('w1'), [...base.pending()]]).toEqual([
      [way(2, [])],
      true,
      [],
    ])
  }
})

test.each([
  ['<node id="1" lat="91" lon="0"/>', 'latitude 91, longitude 0 is not on the earth'],
  ['<node id="1" lat="43,7" lon="0"/>', 'lat="43,7" is not a number'],
  ['<node id="1" lat="" lon=""/>', 'lat="" is not a number'],
  ['<node id="1"/>', '<node> has no "lat"'],
  ['<way id="9223372036854775808"/>', 'is not an id'],
  ['<way id="1"><nd ref="1.5"/></way>', '"1.5" is not an id: a whole number of up to 64 bits (in w1)'],
  ['<way id="1" timestamp="01/02/2020"/>', 'is not a time'],
  ['<way id="1"><tag k="a" v="&nbsp;"/></way>', 'undefined entity'],
  ['<way id="1"><member type="node" ref="1"/></way>', '<member> does not belong in <way>'],
  ['<remark>runtime error: Query timed out</remark>', 'the download is incomplete'],
  [`<note>${'<a>'.repeat(20)}`, 'nested too deeply'],
])('%s is refused with its line', async (content, why) => {
  const refusal = await refusalOf(`\n${osm(content)}`)
  expect(refusal).toMatchObject({ code: 'invalid-file', status: 400, details: { line: 3 } })
  expect(refusal.message).toMatch(/^Line 3, column \d+: /)
  expect(refusal.message).toContain(why)
})

test.each([
  ['BZh91AY&SY', 'bzip2'],
  ['PK\x03\x04', 'zip'],
  ['{"type": "Topology"}', 'TopoJSON'],
  ['SQLite format 3\0', 'GeoPackage'],
  ['<kml/>', 'KML'],
  ['Dear all', 'not OSM XML or PBF'],
  [' \n', 'empty'],
])('%j is named for what it is', async (file, what) => {
  expect((await refusalOf(file)).message).toContain(what)
})

test('limits hold for what a file unpacks to', async () => {
  const bomb = gzipSync(osm(' '.repeat(5_000_000)))
  const tooLarge = { code: 'file-too-large', status: 413 }
  expect(await refusalOf(bomb, { limits: { ...MAP_LIMITS, unpackedBytes: 100_000 } })).toMatchObject(tooLarge)
  expect(await refusalOf(pbf(), { limits: { ...MAP_LIMITS, objects: 4 } })).toMatchObject(tooLarge)
  expect(await refusalOf(pbf(), { limits: { ...MAP_LIMITS, parts: 5 } })).toMatchObject(tooLarge)
  expect((await read(pbf(), { limits: { ...MAP_LIMITS, objects: 5, parts: 6 } })).size).toBe(5)
  const lying = pbf(() => deflateSync(Buffer.alloc(1_000_000)))
  expect((await refusalOf(lying)).message).toContain('unpacks to more than it may')
})

describe('PBF', () => {
  const frame = (type, content) => {
    const blob = new Message().put(1, content)
    const header = new Message().put(1, type).number(3, blob.length)
    return bytesOf([[0, 0, 0, header.length], header.bytes, blob.bytes])
  }
  const fileOf = (block) =>
    bytesOf([frame('OSMHeader', new Message().put(4, 'DenseNodes')), frame('OSMData', block)])

  test('reads the same in any chunks, gzipped or not', async () => {
    for (const file of [pbf(), gzipSync(pbf())])
      expect([...(await read(file, { size: 1 })).features()]).toEqual(features)
  })

  test('a block has its own granularity and offsets', async () => {
    const node = new Message()
      .number(1, 14)
      .number(8, 2 * 123)
      .number(9, 1)
    const block = new Message()
      .put(2, new Message().put(1, node))
      .number(17, 1)
      .number(19, 1e9)
      .number(20, -2_000_000_000n)
    expect((await read(fileOf(block))).get('n7')).toMatchObject({ lat: 1.000000123, lon: -2.000000001 })
  })

  test('a cut file is refused with the place of its last block', async () => {
    const refusal = await refusalOf(pbf().subarray(0, -1))
    expect(refusal.message).toMatch(/^Block at byte [1-9]\d+: the file ends in the middle of it/)
  })

  test('a feature that is needed and unknown is named', async () => {
    const refusal = await refusalOf(frame('OSMHeader', new Message().put(4, 'Teleport')))
    expect(refusal.message).toContain('"Teleport"')
  })

  test('a damaged block is read or refused, and never crashes the reader', async () => {
    const blocks = []
    pbf((bytes) => blocks.push(Buffer.from(bytes)) && bytes)
    let refused = 0
    const damage = fc.array(fc.tuple(fc.nat(), fc.nat(255)), { minLength: 1, maxLength: 3 })
    const property = fc.asyncProperty(fc.constantFrom(...blocks.slice(1)), damage, async (block, hits) => {
      const bytes = Buffer.from(block)
      for (const [at, byte] of hits) bytes[at % bytes.length] = byte
      await read(fileOf(bytes)).then(contentOf, (error) => expect(++refused && error).toBeInstanceOf(Refusal))
    })
    await fc.assert(property, { seed: 1, numRuns: 1000 })
    expect(refused).toBeGreaterThan(100)
  })

  testWith('reference', 'osmium')("reads as osmium's XML of it does, however it is laid out", async () => {
    const path = reference('data/osm/moscow-centre.osm.pbf')
    const expected = JSON.stringify(contentOf(await read(osmium(['cat', path, '-f', 'osm']))))
    expect(JSON.stringify(contentOf(await readBase(path))) === expected).toBe(true)
    const plain = osmium(['cat', path, '-f', 'pbf,pbf_dense_nodes=false,pbf_compression=none'])
    expect(JSON.stringify(contentOf(await read(plain))) === expected).toBe(true)
    expect((await refusalOf(osmium(['cat', path, '-f', 'pbf,pbf_compression=lz4']))).message).toContain('LZ4')
  })
})

testWith('reference')('the reader cases of osm-testdata get their verdicts', async () => {
  const folders = readdirSync(reference('data/osm-testdata')).map((name) =>
    reference(`data/osm-testdata/${name}`),
  )
  const judged = folders.filter((folder) => existsSync(`${folder}/result`))
  expect(judged.length).toBeGreaterThan(20)
  for (const folder of judged) {
    const file = readdirSync(folder).find((name) => name.startsWith('data.'))
    const verdict = await readBase(`${folder}/${file}`).then(
      () => 'valid',
      (error) => (error instanceof Refusal ? 'invalid' : error),
    )
    expect(verdict, folder).toBe(readFileSync(`${folder}/result`, 'utf8').trim())
  }
})

testWith('reference')('a Lanelet2 map keeps its long ids and all its decimals', async () => {
  const path = reference('data/osm/lanelet2-mapping-example.osm')
  const base = await readBase(path)
  const nodes = [...readFileSync(path, 'utf8').matchAll(/<node id='(\d+)'.* lat='(.*?)' lon='(.*?)'/g)]
  expect(base.counts).toEqual({ nodes: nodes.length, ways: 1140, relations: 456 })
  for (const [, id, lat, lon] of nodes)
    expect(base.get(`n${id}`)).toMatchObject({ lat: Number(lat), lon: Number(lon) })
})
