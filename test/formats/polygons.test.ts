import { execFileSync } from 'node:child_process'
import { readdirSync, readFileSync, writeFileSync } from 'node:fs'
import { join } from 'node:path'
import fc from 'fast-check'
import { expect, test } from 'vitest'
import { atOnce } from '../../shared/concurrency/steps.ts'
import { geoJsonOf } from '../../shared/formats/geojson-feature.ts'
import { twiceArea } from '../../shared/geometry/faces.ts'
import { readBase } from '../support/base.ts'
import { graphOf } from '../support/maps.ts'
import { reference, testWith } from '../support/reference.ts'
import { tempFolder } from '../support/server.ts'

/** Lines are written `x y, x y`. Equal places are one node, unless one is followed by a third word. */
function draw(lines, roles = undefined, tags = { building: 'yes' }) {
  const nodes = new Map()
  const nodeAt = (text) => {
    const [lon, lat] = text.split(' ').map(Number)
    if (!nodes.has(text)) nodes.set(text, { id: `n${nodes.size + 1}`, lon, lat, tags: {} })
    return nodes.get(text).id
  }
  const ways = lines.map((line, i) => ({ id: `w${i + 1}`, nodes: line.split(', ').map(nodeAt), tags }))
  const members = ways.map(({ id }, i) => ({ ref: id, role: roles?.[i] ?? '' }))
  const object = roles ? { id: 'r1', members, tags: { type: 'multipolygon' } } : ways[0]
  return atOnce(geoJsonOf(graphOf([...nodes.values()], ways), object))
}
const box = (w, s, e, n) => `${w} ${s}, ${e} ${s}, ${e} ${n}, ${w} ${n}, ${w} ${s}`
const polygonsOf = ({ type, coordinates }) => (type === 'Polygon' ? [coordinates] : coordinates)
const areasOf = ({ geometry }) =>
  polygonsOf(geometry).map((rings) =>
    rings.map((ring) => twiceArea(ring.map(([lon, lat]) => ({ lon, lat }))) / 2),
  )

/** The ids of the features that GEOS finds fault with. */
function invalidAmong(features) {
  const file = join(tempFolder(), 'all.geojson')
  const numbered = features.map(({ id, geometry }) => ({
    type: 'Feature',
    properties: { ref: id },
    geometry,
  }))
  writeFileSync(file, JSON.stringify({ type: 'FeatureCollection', name: 'drawn', features: numbered }))
  const sql = 'SELECT ref, ST_IsValid(geometry) AS valid FROM drawn'
  const table = execFileSync('ogr2ogr', ['-f', 'CSV', '/vsistdout/', file, '-dialect', 'sqlite', '-sql', sql])
  const rows = String(table).trim().split(/\r?\n/).slice(1)
  expect(rows.length).toBe(features.length)
  return rows.filter((row) => !/,"?1"?$/.test(row))
}

test('holes with a side in common become one', () => {
  const feature = draw([box(0, 0, 9, 9), box(1, 1, 3, 3), box(3, 1, 5, 3)], ['outer', 'inner', 'inner'])
  expect([areasOf(feature), feature.invalid]).toEqual([[[81, -8]], undefined])
})

test('a hole that touches its outer ring twice parts the surface', () => {
  const lines = ['0 0, 4 0, 4 2, 4 4, 0 4, 0 2, 0 0', '0 2, 2 1, 4 2, 2 3, 0 2']
  expect(areasOf(draw(lines, ['outer', 'inner']))).toEqual([[6], [6]])
})

test.each([
  ['a bow tie', ['0 0, 2 2, 2 0, 0 2, 0 0'], 'self-intersection', 'MultiLineString'],
  ['a touch with no node', [box(0, 0, 4, 4), '2 0, 3 1, 1 1, 2 0'], 'self-intersection', 'MultiLineString'],
  ['a gap', ['0 0, 2 0, 2 2, 0 2'], 'open-ring', 'MultiLineString'],
  ['a hole twice', [box(0, 0, 4, 4), box(1, 1, 2, 2), box(1, 1, 2, 2)], 'overlap', 'MultiLineString'],
  ['a spike', ['0 0, 2 0, 5 0, 2 0, 2 2, 0 0'], 'overlap', 'MultiPolygon'],
  ['two nodes in one place', ['0 0, 2 0, 2 0 again, 2 2, 0 0'], 'duplicate-node', 'MultiPolygon'],
])('%s is marked', (_, lines, invalid, type) => {
  const { geometry, incomplete = false, ...feature } = draw(lines, [])
  expect([feature.invalid, geometry.type, incomplete]).toEqual([invalid, type, type !== 'MultiPolygon'])
})

test('lines and surfaces are cut at the antimeridian', () => {
  expect(JSON.stringify(draw(['179 0, -179 2, -180 3, 179 3'], undefined, {}).geometry.coordinates)).toBe(
    '[[[179,0],[180,1]],[[-180,1],[-179,2],[-180,3]],[[180,3],[179,3]]]',
  )
  expect(areasOf(draw([box(178, 0, -179, 1)]))).toEqual([[1], [2]])
  expect(areasOf(draw([box(170, 0, -170, 9), box(179, 1, -178, 2)], []))).toEqual([[88], [89]])
  expect(areasOf(draw([box(179, 0, -180, 1)]))).toEqual([[1]])
  expect(areasOf(draw([box(-180, -10, 180, 10)]))).toEqual([[7200]])
  expect(areasOf(draw(['0 -80, 120 -80, -120 -80, 0 -80']))).toEqual([[3600]])
})

testWith('ogr2ogr')('any cells of a grid, and any scribble, give valid polygons or none', () => {
  const cell = fc.tuple(fc.nat(5), fc.nat(5))
  const wrap = (x) => (x > 3 ? x - 183 : x + 177)
  const features = []
  for (const cells of fc.sample(
    fc.uniqueArray(cell, { selector: String, minLength: 1, size: 'large', maxLength: 30 }),
    { seed: 1, numRuns: 150 },
  )) {
    for (const place of [(x) => x, wrap]) {
      const feature = draw(
        cells.map(([x, y]) => box(place(x), y, place(x + 1), y + 1)),
        [],
      )
      expect(
        areasOf(feature)
          .flat()
          .reduce((sum, area) => sum + area),
      ).toBe(cells.length)
      features.push(feature)
    }
  }
  const ring = fc.array(cell, { minLength: 3, maxLength: 5 })
  for (const rings of fc.sample(fc.array(ring, { minLength: 1, maxLength: 3 }), { seed: 2, numRuns: 3000 })) {
    const lines = rings.map((corners) =>
      [...corners, corners[0]].map(([x, y]) => `${wrap(x)} ${y / 10}`).join(', '),
    )
    const feature = draw(lines, [])
    if (feature?.geometry.type === 'MultiPolygon') features.push({ ...feature, id: lines.join(' / ') })
  }
  expect(features.length).toBeGreaterThan(600)
  expect(invalidAmong(features)).toEqual([])
})

/** The corners at which a ring turns, in no order. */
function turnsOf(closed) {
  const ring = closed.slice(1).filter((corner, i) => `${corner}` !== `${closed[i]}`)
  const turns = ring.filter((corner, i) => {
    const around = [ring.at(i - 1), corner, ring[(i + 1) % ring.length]]
    return Math.abs(twiceArea(around.map(([lon, lat]) => ({ lon, lat })))) > 1e-12
  })
  return turns.sort().join(' ')
}
const canonical = (polygons) => polygons.map((rings) => rings.map(turnsOf).sort()).sort()
const fromWkt = (wkt) =>
  JSON.parse(
    wkt
      .slice(wkt.indexOf('('))
      .replace(/([\d.]+) ([\d.]+)/g, '[$1,$2]')
      .replaceAll('(', '[')
      .replaceAll(')', ']'),
  )

testWith('reference', 'ogr2ogr')('the multipolygon cases of osm-testdata are met', async () => {
  const folder = reference('data/osm-testdata-grid')
  const polygons = []
  for (const name of readdirSync(folder).filter((name) => /^\d+$/.test(name))) {
    const base = await readBase(`${folder}/${name}/data.osm`)
    const { default: wanted, ...repairs } = JSON.parse(
      readFileSync(`${folder}/${name}/test.json`, 'utf8'),
    ).areas
    for (const { from_type, from_id, wkt } of wanted) {
      const feature = atOnce(geoJsonOf(base, base.get(from_type[0] + from_id)))
      const found = /Polygon/.test(feature.geometry.type) && canonical(polygonsOf(feature.geometry))
      if (found) polygons.push(feature)
      if (wkt !== 'INVALID') {
        expect.soft([found, feature.invalid], name).toEqual([canonical(fromWkt(wkt)), undefined])
        continue
      }
      // A way that does not close is simply a line.
      if (from_type === 'relation' || found) expect.soft(feature.invalid, name).toBeDefined()
      const repaired = Object.values(repairs)
        .flat()
        .map((area) => canonical(fromWkt(area.wkt)))
      if (found && !feature.incomplete) expect.soft(repaired, name).toContainEqual(found)
    }
  }
  expect(polygons.length).toBeGreaterThan(50)
  expect(invalidAmong(polygons)).toEqual([])
})
