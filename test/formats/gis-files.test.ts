import { execFileSync } from 'node:child_process'
import { readFileSync } from 'node:fs'
import { gzipSync } from 'node:zlib'
import { zipSync } from 'fflate'
import { describe, expect, test } from 'vitest'
import { elementsOf } from '../../shared/formats/edited-map.ts'
import { writeGeoJson } from '../../shared/formats/geojson.ts'
import { MAP_LIMITS } from '../../shared/formats/read.ts'
import { reference, testWith } from '../support/reference.ts'
import { osm, osmChange, readAll } from './files.ts'

const feature = (type, coordinates, properties = {}) => ({
  type: 'Feature',
  properties,
  geometry: { type, coordinates },
})
const collection = (...features) => JSON.stringify({ type: 'FeatureCollection', features })
const points = (text) => text.split(', ').map((point) => point.split(' ').map(Number))
const box = (low, high) =>
  points(`${low} ${low}, ${high} ${low}, ${high} ${high}, ${low} ${high}, ${low} ${low}`)
const exported = (base) => JSON.parse([...writeGeoJson(elementsOf(base, new Map()), base)].join('')).features

describe('GeoJSON', () => {
  const bench = feature('Point', [9.5, 47.1], { name: 'Bänkli' })

  test('lines, polygons and points share their nodes, and holes make a multipolygon', async () => {
    const { base, remarks } = await readAll(
      collection(
        feature('LineString', points('0 0, 0 0, -1 -1'), { highway: 'path' }),
        feature('Polygon', [box(0, 9), box(1, 2)], { landuse: 'forest', type: 'pine' }),
        feature('Polygon', [box(1, 2)], { name: 'Glade' }),
        feature('Point', [0, 0], { barrier: 'gate' }),
        feature('Point', [0, 0], { amenity: 'bench' }),
      ),
    )
    expect(base.counts).toEqual({ nodes: 10, ways: 4, relations: 1 })
    expect([base.get('n-1').tags, base.parents('n-1')]).toEqual([{ barrier: 'gate' }, ['w-1', 'w-2']])
    expect(base.get('r-1')).toEqual({
      id: 'r-1',
      members: [
        { ref: 'w-2', role: 'outer' },
        { ref: 'w-3', role: 'inner' },
      ],
      tags: { landuse: 'forest', type: 'multipolygon', type_2: 'pine' },
    })
    expect(base.get('w-4')).toMatchObject({
      nodes: base.get('w-3').nodes,
      tags: { name: 'Glade', area: 'yes' },
    })
    expect(Object.keys(remarks)).toEqual(['keys-changed'])
  })

  test('properties of any type become tags', async () => {
    const properties =
      '{"a":1.5,"b":true,"c":null,"d":["x",2],"e":{"f":1},"id":9007199254740993,"__proto__":"p","g":"a\\u0000b"}'
    const { objects } = await readAll(JSON.stringify(bench).replace('{"name":"Bänkli"}', properties))
    expect(Object.entries(objects[0].tags).join(' ')).toBe(
      'a,1.5 b,yes d,x;2 e,{"f":1} id,9007199254740993 __proto__,p g,a b',
    )
  })

  test('a ring of more nodes than a way may have comes out again as one polygon', async () => {
    const ring = Array.from({ length: 4500 }, (_, i) => [Math.cos(i / 717), Math.sin(i / 717)])
    const { base } = await readAll(collection(feature('Polygon', [ring], { natural: 'water' })))
    expect([1, 2, 3].map((n) => base.get(`w-${n}`).nodes.length)).toEqual([2000, 2000, 503])
    expect(exported(base).map(({ geometry }) => geometry.coordinates.flat(2).length)).toEqual([4501])
  })

  test.each([
    ['a collection', collection(bench, bench)],
    ['a list', JSON.stringify([bench, bench], null, 2)],
    ['a feature a line', `${JSON.stringify(bench)}\r\n${JSON.stringify(bench)}\r\n`],
    ['a text sequence', `\x1e${JSON.stringify(bench)}\n`.repeat(2)],
    ['UTF-16', Buffer.from(`\ufeff${collection(bench, bench)}`, 'utf16le')],
    ['a collection with a byte-order mark', `\ufeff\n${collection(bench, bench)}`],
    ['a multipoint', JSON.stringify(feature('MultiPoint', points('9.5 47.1, 9.5 47.1'), bench.properties))],
  ])('%s is read', async (_, file) => {
    const nodes = ['n-1', 'n-2'].map((id) => ({ id, lat: 47.1, lon: 9.5, tags: bench.properties }))
    for (const size of [1, 4096]) expect((await readAll(file, { size })).objects).toEqual(nodes)
  })

  test('a coordinate system that the file names is converted from', async () => {
    const crs = { type: 'name', properties: { name: 'urn:ogc:def:crs:EPSG::3857' } }
    const features = [feature('Point', [1113194.908, 0])]
    expect((await readAll(JSON.stringify({ crs, features }))).objects).toMatchObject([{ lat: 0, lon: 10 }])
    await expect(readAll(JSON.stringify({ features }))).rejects.toThrow('not in degrees')
    await expect(readAll(JSON.stringify({ features: [bench], crs }))).rejects.toThrow('Give it as --crs')
  })

  test('what has no place in the map is reported', async () => {
    const file = collection(
      { ...bench, geometry: null },
      { ...feature('Point', [1, 2, 3]), id: 7 },
      feature('LineString', [[1, 2]]),
    )
    expect(Object.keys((await readAll(file)).remarks)).toEqual([
      'no-geometry',
      'ids-left-out',
      'heights-left-out',
      'too-few-points',
    ])
  })

  test.each([
    [`{"features":[\n${JSON.stringify(bench)},\n]}`, 'Line 3: this is not valid JSON'],
    [collection(bench).slice(0, -2), 'ends in the middle'],
    [
      collection(bench, feature('Polygon', points('0 0, 1 1, 1 0'))),
      'is not a position, such as [9.52, 47.14] (in feature 2)',
    ],
    ['['.repeat(100), 'nested more than 32 deep'],
    ['{"name":"x"}', 'neither GeoJSON nor'],
  ])('%s is refused', (file, why) => expect(readAll(file)).rejects.toThrow(why))

  test('tags count once for each part that gets them', async () => {
    const file = collection(feature('MultiPoint', box(0, 1), { a: 1, b: 2 }))
    await expect(readAll(file, { limits: { ...MAP_LIMITS, parts: 9 } })).rejects.toThrow('more than 9 tags')
  })
})

test('GPX gives waypoints, routes and a way for each segment of a track', async () => {
  const track = '<trkseg><trkpt lat="1" lon="1"><ele>5</ele></trkpt><trkpt lat="2" lon="2"/></trkseg>'
  const { base, remarks } = await readAll(`<gpx version="1.1" xmlns="http://www.topografix.com/GPX/1/1">
    <metadata><name>Walk</name></metadata>
    <wpt lat="1" lon="1"><ele>455</ele><name><![CDATA[A & B]]></name><link href="http://a"><text>a</text></link>
      <extensions><name>other</name></extensions></wpt>
    <rte><name>Way</name><rtept lat="2" lon="2"><name>Turn</name></rtept><rtept lat="3" lon="3"/></rte>
    <trk><name>Log</name>${track}${track.replaceAll('"1"', '"4"')}</trk></gpx>`)
  expect(exported(base).map(({ properties, geometry }) => [properties, `${geometry.coordinates}`])).toEqual([
    [{ ele: '455', name: 'A & B', website: 'http://a' }, '1,1'],
    [{ name: 'Turn' }, '2,2'],
    [{ name: 'Way' }, '2,2,3,3'],
    [{ name: 'Log' }, '1,1,2,2'],
    [{ name: 'Log' }, '4,4,2,2'],
  ])
  expect(remarks['details-left-out']).toContain('"extensions" of <wpt>; "ele" of <trkpt>')
})

describe('Overpass', () => {
  const at = (text) => points(text).map(([lon, lat]) => ({ lon, lat }))
  const nds = (text) =>
    at(text)
      .map(({ lat, lon }) => `<nd lat="${lat}" lon="${lon}"/>`)
      .join('')
  const tags = { type: 'multipolygon' }
  const json = JSON.stringify({
    elements: [
      { type: 'way', id: 1, nodes: [1, 2], geometry: at('0 0, 2 0'), center: { lat: 0, lon: 1 } },
      {
        type: 'relation',
        id: 1,
        tags,
        members: [
          { type: 'way', ref: 1, role: '', geometry: at('0 0, 2 0') },
          { type: 'way', ref: 2, role: '', geometry: at('2 0, 2 2, 0 0') },
        ],
      },
    ],
  })
  const xml =
    osm(`<way id="1"><center lat="0" lon="1"/><nd ref="1" lat="0" lon="0"/><nd ref="2" lat="0" lon="2"/></way>
    <relation id="1"><member type="way" ref="1">${nds('0 0, 2 0')}</member>
    <member type="way" ref="2">${nds('2 0, 2 2, 0 0')}</member><tag k="type" v="multipolygon"/></relation>`)

  test.each([
    ['JSON', json],
    ['XML', xml],
  ])('members in %s get nodes, and join the ways that have some', async (_, file) => {
    const { base, remarks } = await readAll(file)
    expect([base.get('w2').nodes, base.header.upload]).toEqual([['n2', 'n-1', 'n1'], 'never'])
    expect(exported(base)).toMatchObject([{ id: 'r1', geometry: { type: 'MultiPolygon' } }])
    expect(remarks).toEqual({
      'centres-left-out': expect.stringMatching(/w1$/),
      'nodes-made-up': expect.stringMatching(/w2$/),
    })
  })

  test('an answer that broke off is refused', () =>
    expect(readAll('{"elements":[],"remark":"runtime error: Query timed out"}')).rejects.toThrow(
      'incomplete',
    ))
})

test("OsmAnd's notes are reported with their text", async () => {
  const { remarks } = await readAll(
    osmChange('<create><note id="-1" lat="1" lon="2"><comment text="Locked"/></note></create>'),
  )
  expect(remarks['notes-left-out']).toContain('at 1, 2, "Locked"')
})

describe('a packed file', () => {
  const table = Buffer.from('lat,lon\n1,2\n')
  const nodes = [{ id: 'n-1', lat: 1, lon: 2, tags: {} }]

  test('a zip gives its one map, and names the rest', async () => {
    const zip = zipSync({
      'a/map.csv.gz': gzipSync(table),
      'a/README.txt': table,
      '__MACOSX/a/._map.csv': table,
    })
    expect(await readAll(zip)).toMatchObject({
      objects: nodes,
      remarks: { 'files-left-out': expect.stringMatching(/: a.README.txt$/) },
    })
    await expect(readAll(zipSync({ 'a.csv': table, 'b.gpx': table }))).rejects.toThrow('"a.csv", "b.gpx"')
    await expect(readAll(zipSync({ 'a.shp': table, 'a.dbf': table }))).rejects.toThrow('Shapefile')
    await expect(readAll(zipSync({ 'xl/workbook.xml': table }))).rejects.toThrow('Save it as CSV')
  })

  test('a zip that is damaged is refused', async () => {
    const zip = Buffer.from(zipSync({ 'a.csv': table }, { level: 0 }))
    zip[zip.indexOf('1,2')]++
    await expect(readAll(zip)).rejects.toThrow('checksum')
  })

  testWith('bzip2')('bzip2 is read in several streams, and only up to the limit', async () => {
    const pack = (input) => execFileSync('bzip2', { input })
    const file = Buffer.concat([pack(table.subarray(0, 5)), pack(table.subarray(5))])
    for (const size of [1, 4096]) expect((await readAll(file, { size })).objects).toEqual(nodes)
    await expect(readAll(file.subarray(0, -3))).rejects.toThrow('cut short')
    const endless = Buffer.concat(Array(10_000).fill(pack(' '.repeat(1_000_000))))
    await expect(readAll(endless, { limits: { ...MAP_LIMITS, unpackedBytes: 100_000 } })).rejects.toThrow(
      'unpacks to more',
    )
  })
})

testWith('reference')('the files of Overpass, OsmAnd and JOSM are read or refused by name', async () => {
  const outcome = (name) =>
    readAll(readFileSync(reference(`cases/files/${name}`))).then(
      ({ base, remarks }) =>
        [...exported(base).map(({ geometry }) => geometry.type), ...Object.keys(remarks)].join(' '),
      ({ message }) => message,
    )
  expect(await outcome('augmented-diff.osm')).toContain('augmented diff')
  expect(await outcome('map.osm.bz2')).toBe('Point LineString')
  expect(await outcome('osmand-with-note.osc')).toBe('Point notes-left-out')
  expect(await outcome('overpass-out-center.osm')).toBe('Point centres-left-out')
  expect(await outcome('overpass-out-geom-relation.osm')).toBe('LineString MultiPolygon nodes-made-up')
  expect(await outcome('overpass-out-tags-geom.osm')).toBe('LineString nodes-made-up')
  expect(await outcome('overpass.json')).toBe('Point')
})
