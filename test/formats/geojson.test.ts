import { expect, test } from 'vitest'
import { elementsOf } from '../../shared/formats/edited-map.ts'
import { shapeOf, writeGeoJson } from '../../shared/formats/geojson.ts'
import { writeMapGeoJson } from '../../shared/formats/map-geojson.ts'
import { isArea } from '../../shared/geometry/area.ts'
import { joinRings, signedArea } from '../../shared/geometry/rings.ts'
import { Layer } from '../../shared/model/graph.ts'
import { baseOf, readBase } from '../support/base.ts'
import { graphOf, relation, way } from '../support/maps.ts'
import { reference, testWith } from '../support/reference.ts'
import { osmium } from './files.ts'

/** Node 1XY lies at longitude X, latitude Y. */
const grid = (place = (x) => x) =>
  Array.from({ length: 100 }, (_, i) => ({
    id: `n${100 + i}`,
    lon: place(Math.floor(i / 10)),
    lat: i % 10,
    tags: {},
  }))
const square = (id, low, high) =>
  way(
    id,
    [
      [low, low],
      [low, high],
      [high, high],
      [high, low],
      [low, low],
    ].map(([x, y]) => `1${x}${y}`),
  )
const areasOf = ({ coordinates }) =>
  coordinates.map((rings) => rings.map((ring) => signedArea(ring.map(([lon, lat]) => ({ lon, lat })))))
const surface = (ways, members, nodes = grid()) =>
  shapeOf(graphOf(nodes, ways), relation(1, members, { type: 'multipolygon' }))
const collection = (base) => JSON.parse([...writeGeoJson(elementsOf(base, new Map()), base)].join(''))

test.each([
  [{ building: 'yes' }, true],
  [{ building: 'no' }, false],
  [{ highway: 'primary', junction: 'roundabout' }, false],
  [{ highway: 'pedestrian', area: 'yes' }, true],
  [{ leisure: 'park', area: 'no' }, false],
  [{ natural: 'coastline' }, false],
  [{ waterway: 'riverbank' }, true],
  [{ constructor: 'yes' }, false],
])('a closed way with %j is an area: %s', (tags, expected) => {
  expect(isArea(way(1, [1, 2, 3, 1], tags))).toBe(expected)
  expect(isArea(way(1, [1, 2, 3, 4], tags))).toBe(false)
})

test('ways join in any order and direction, and what does not close is one run', () => {
  const { rings, open } = joinRings(['bc', 'qr', 'ac', 'pq', 'ab', 'sr'].map((line) => [...line]))
  expect([rings.map((ring) => ring.join('')), open.map((run) => run.join(''))]).toEqual([['bcab'], ['pqrs']])
})

test('a hole and an island in it are told by where they lie, whatever their roles', () => {
  const ways = [way(1, [100, 109, 199]), way(2, [100, 190, 199]), square(3, 1, 8), square(4, 2, 4)]
  for (const nodes of [grid(), grid((x) => (x < 5 ? 175.5 + x : x - 184.5))]) {
    const { geometry, complete } = surface(ways, ['w4 inner', 'w1 outer', 'w3 outer', 'w2'], nodes)
    expect([areasOf(geometry), complete]).toEqual([[[81, -49], [4]], true])
  }
})

test('rings that touch at a node stay two rings', () => {
  const ways = [
    way(1, [100, 102, 122]),
    way(2, [122, 124, 144]),
    way(3, [144, 142, 122]),
    way(4, [122, 120, 100]),
  ]
  expect(areasOf(surface(ways, ['w1', 'w2', 'w3', 'w4']).geometry)).toEqual([[4], [4]])
})

test('a hole whose outer ring is outside the extract does not become a surface', () => {
  const ways = [square(1, 1, 2), square(2, 4, 6)]
  const { geometry, complete } = surface(ways, ['w9 outer', 'w1 inner', 'w2 outer'])
  expect([areasOf(geometry), complete]).toEqual([[[4]], false])
  expect(surface(ways, ['w9 outer', 'w1 inner']).geometry.type).toBe('MultiLineString')
})

test('a collection has each object once, and bridges no gap', () => {
  const nodes = grid().filter(({ lat, lon }) => lat < 2 && lon < 2)
  const building = { ...square(1, 0, 1), tags: { building: 'yes' } }
  const lone = { id: 'n1', lat: 5, lon: 6 }
  const base = baseOf(
    nodes,
    lone,
    building,
    way(2, [100, 101, 7, 111, 110]),
    way(3, [7, 8], { highway: 'path' }),
  )
  const [point, polygon, lines, ...rest] = collection(base).features
  expect(point).toEqual({
    type: 'Feature',
    id: 'n1',
    properties: {},
    geometry: { type: 'Point', coordinates: [6, 5] },
  })
  expect(polygon.properties).toEqual({ building: 'yes' })
  expect(JSON.stringify(polygon.geometry)).toBe(
    '{"type":"Polygon","coordinates":[[[0,0],[1,0],[1,1],[0,1],[0,0]]]}',
  )
  expect(JSON.stringify(lines.geometry.coordinates)).toBe('[[[0,0],[0,1]],[[1,1],[1,0]]]')
  expect([lines.incomplete, rest]).toEqual([true, []])
})

test('the export of a base with edits is that of its objects one by one', () => {
  const ways = [
    { ...square(1, 0, 1), tags: { building: 'yes' } },
    way(2, [122, 133]),
    way(3, [144, 155, 7]),
    square(4, 6, 8),
  ]
  const base = baseOf(grid(), ways, relation(1, ['w4'], { type: 'multipolygon' }))
  const edits = [
    { id: 'n111', lon: 1.5, lat: 1.5, tags: {} },
    { id: 'n-1', lon: 9, lat: 0.5, tags: {} },
    way(-1, [199, 198]),
    relation(5, ['n190']),
  ]
  const edited = new Map([...edits.map((feature) => [feature.id, feature]), ['w2', null]])
  const graph = new Layer(base)
  for (const [id, feature] of edited) graph.set(id, feature)
  expect(Buffer.concat([...writeMapGeoJson(base, edited)]).toString()).toBe(
    [...writeGeoJson(elementsOf(base, edited), graph)].join(''),
  )
})

test('positions of every size and precision are written as JSON.stringify writes them', () => {
  const degrees = [
    0,
    -0,
    1e-7,
    -9e-7,
    1e-6,
    0.5,
    -9.0000001,
    10,
    47.14,
    89.9999999,
    100.01,
    -180,
    1 / 3,
    7.12345678,
  ]
  const base = baseOf(
    degrees.map((lon, i) => ({ id: `n${i + 1}`, lon, lat: lon % 90, tags: { name: '"é𝄞\n' } })),
  )
  expect(Buffer.concat([...writeMapGeoJson(base, new Map())]).toString()).toBe(
    [...writeGeoJson(elementsOf(base, new Map()), base)].join(''),
  )
})

testWith('reference')(
  'a real map, with nodes moved and ways deleted, is the same from its columns',
  async () => {
    const base = await readBase(reference('data/osm/monaco.osm.pbf'))
    const graph = new Layer(base)
    const edited = new Map()
    for (let index = 0; index < base.size; index += 211) {
      const feature = base.featureAt(index)
      edited.set(feature.id, 'lat' in feature ? { ...feature, lat: feature.lat + 1e-5 } : null)
      graph.set(feature.id, edited.get(feature.id))
    }
    const ours = Buffer.concat([...writeMapGeoJson(base, edited)])
      .toString()
      .split('\n')
    const plain = [...writeGeoJson(elementsOf(base, edited), graph)].join('').split('\n')
    expect(ours.length).toBe(plain.length)
    expect(ours.find((line, i) => line !== plain[i])).toBeUndefined()
  },
)

for (const file of ['monaco.osm.pbf', 'moscow-centre.osm.pbf']) {
  testWith('reference', 'osmium')(`the multipolygons of ${file} cover what osmium's do`, async () => {
    const path = reference(`data/osm/${file}`)
    const ours = new Map(collection(await readBase(path)).features.map((feature) => [feature.id, feature]))
    const { features } = JSON.parse(
      osmium(['export', path, '-f', 'geojson', '-a', 'type,id', '--geometry-types', 'polygon']),
    )
    const theirs = features.filter(({ properties }) => properties['@type'] === 'relation')
    const total = ({ geometry }) =>
      areasOf(geometry)
        .flat()
        .reduce((sum, area) => sum + area)
    expect(theirs.length).toBeGreaterThan(20)
    for (const feature of theirs) {
      const id = `r${feature.properties['@id']}`
      expect(total(ours.get(id)) / total(feature), id).toBeCloseTo(1, 6)
    }
  })
}
