import { deflateSync } from 'node:zlib'
import fc from 'fast-check'
import { expect, test } from 'vitest'
import { elementsOf, pendingOf } from '../../shared/formats/edited-map.ts'
import { writePbf } from '../../shared/formats/pbf/writer.ts'
import { escapeXml, writeOsm } from '../../shared/formats/xml/writer.ts'
import { baseOf, readBase } from '../support/base.ts'
import { nodeRow, relation, way } from '../support/maps.ts'
import { reference, testWith } from '../support/reference.ts'
import { anyMap } from './arbitraries.ts'
import { bytesOf, contentOf, oplLines, osm, osmium, read } from './files.ts'

const WRITERS = {
  osm: (base, edited = new Map()) => bytesOf(writeOsm(elementsOf(base, edited))),
  pbf: (base, edited = new Map()) => bytesOf(writePbf(elementsOf(base, edited), deflateSync)),
}
const editsOf = (written, deleted = []) =>
  new Map([...written.map((feature) => [feature.id, feature]), ...deleted.map((id) => [id, null])])
const steps = (base, edited) =>
  [...pendingOf(base, edited)].map(({ action, feature }) => `${action} ${feature.id}`)

test.each(Object.keys(WRITERS))('any map, with any edits, comes back from %s as it was', async (format) => {
  const meta = { version: 3, timestamp: 4_000_000_000, changeset: 3_000_000_000, uid: 7, user: 'A & "B"' }
  const property = fc.asyncProperty(anyMap, anyMap, async (features, written) => {
    const base = baseOf(features.map((feature, i) => ({ ...feature, meta: i % 2 ? meta : undefined })))
    const edited = editsOf(
      written,
      features.slice(0, 2).map(({ id }) => id),
    )
    const kept = [...features.filter(({ id }) => !edited.has(id)), ...edited.values()].filter(Boolean)
    const expected = contentOf(baseOf(kept.map((feature) => ({ ...feature, meta: base.meta(feature.id) }))))
    expect([...elementsOf(base, edited)].map(({ feature }) => feature.id)).toEqual(
      expected.map(({ id }) => id),
    )
    expect(JSON.stringify(contentOf(await read(WRITERS[format](base, edited))))).toBe(
      JSON.stringify(expected),
    )
  })
  await fc.assert(property, { seed: 2, numRuns: 60 })
})

test('XML gets no exponents, and no characters that it cannot hold', () => {
  const xml = String(WRITERS.osm(baseOf({ id: 'n1', lat: 1e-7, lon: 0 })))
  expect(xml).toContain('<node id="1" lat="0.0000001" lon="0"/>')
  expect(escapeXml('a\x00\ud800𝄞\n')).toBe('a\ufffd\ufffd𝄞&#10;')
})

test('an upload creates what is used first, and deletes it last', () => {
  const [n1, n2, n3] = nodeRow(3)
  const base = baseOf(
    n1,
    n2,
    n3,
    way(1, [1, 2]),
    relation(1, ['r2']),
    relation(2, ['w1']),
    relation(3, ['r1']),
  )
  const written = [
    relation(-1, ['r-2']),
    relation(-2, ['w-1']),
    way(-1, [3, -1]),
    { ...n3, lat: 1 },
    { ...n1, id: 'n-1' },
    { ...n2 },
  ]
  expect(steps(base, editsOf(written, ['n1', 'n-7', 'w1', 'r1', 'r2', 'r3']))).toEqual([
    ...['create n-1', 'create w-1', 'create r-2', 'create r-1', 'modify n3'],
    ...['delete r3', 'delete r1', 'delete r2', 'delete w1', 'delete n1'],
  ])
})

test("JOSM's pending changes stay pending until an edit takes them back", async () => {
  const base = await read(
    osm(`<way id="1" version="2" action="modify"/><way id="2" version="5" action="delete"/><way id="3"/>
      <way id="-1" action="modify"/><way id="-2" action="delete"/><way id="4" visible="false"/>`),
  )
  expect(steps(base, new Map())).toEqual(['create w-1', 'modify w1', 'delete w2'])
  expect([...pendingOf(base, new Map())].map(({ meta }) => meta?.version)).toEqual([undefined, 2, 5])
  expect(steps(base, editsOf([way(2, [])], ['w-1', 'w1']))).toEqual(['modify w2', 'delete w1'])
  expect(steps(await read(WRITERS.osm(base)), new Map())).toEqual(['create w-1', 'modify w1'])
})

for (const [file, deleted] of [
  ['aberdeen-tiny.osm'],
  ['josm-edited-modify-delete.osm', 'w210461100 '],
  ['krems.osm.gz'],
  ['lanelet2-mapping-example.osm', 'w44218 '],
  ['monaco.osm.pbf'],
  ['overpass-output.osm'],
]) {
  testWith('reference', 'osmium')(
    `osmium finds in each export of ${file} what it finds in the file`,
    async () => {
      const path = reference(`data/osm/${file}`)
      const base = await readBase(path)
      const expected = oplLines(osmium(['sort', path, '-f', 'opl'])).filter(
        (line) => !line.startsWith(deleted),
      )
      for (const [format, write] of Object.entries(WRITERS)) {
        expect(oplLines(osmium(['cat', '-F', format, '-f', 'opl'], write(base))), format).toEqual(expected)
      }
    },
  )
}
