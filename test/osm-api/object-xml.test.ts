import fc from 'fast-check'
import { expect, test } from 'vitest'
import { Aliases } from '../../services/osm-api/aliases.ts'
import { DocumentBytes } from '../../services/osm-api/document-bytes.ts'
import { objectXml, writeImportedXml } from '../../services/osm-api/object-xml.ts'
import { Versions } from '../../services/osm-api/versions.ts'
import { elementXml } from '../../shared/formats/xml/writer.ts'
import { anyMap } from '../formats/arbitraries.ts'
import { baseOf } from '../support/base.ts'

const word = fc.integer({ min: 0, max: 2 ** 32 - 1 })
const user = fc.oneof(fc.string(), fc.constantFrom('é<\0\ud800', 'x'.repeat(9000)))
const anyMeta = fc.record(
  { version: word, timestamp: word, changeset: word, uid: word, user },
  { requiredKeys: [] },
)

test('an object is written as files have it, but for the padded position of a node with no tags', () =>
  fc.assert(
    fc.property(anyMap, anyMeta, (features, meta) => {
      for (const feature of features) {
        let expected = elementXml(feature, meta, { visible: 'true' })
        if (feature.id[0] === 'n' && Object.keys(feature.tags).length === 0)
          expected = expected.replace(
            / lat=".*/,
            ` lat="${feature.lat.toFixed(7)}" lon="${feature.lon.toFixed(7)}"/>`,
          )
        expect(objectXml({ id: feature.id, meta, feature })).toBe(expected)
      }
    }),
  ))

test('an object is written the same from the columns of the import', () =>
  fc.assert(
    fc.asyncProperty(anyMap, anyMeta, async (features, meta) => {
      const base = baseOf(features.map((feature) => ({ ...feature, meta })))
      const [aliases, versions] = [await Aliases.of(base), new Versions(base)]
      const bytes = new DocumentBytes()
      for (let index = 0; index < base.size; index++) writeImportedXml(bytes, { aliases, versions }, index)
      const expected = [...base.features()].map((imported) => {
        const feature = aliases.publish(imported)
        return objectXml({ id: feature.id, meta: versions.metaAt(imported.id, 0), feature })
      })
      expect(Buffer.concat(bytes.chunks).toString()).toBe(expected.join(''))
    }),
  ))

test('what has been changed is not taken from the import, after a restart either', () => {
  const base = baseOf([1, 2].map((number) => ({ id: `n${number}`, lat: 0, lon: 0 })))
  const versions = new Versions(base)
  const changes = [{ id: 'n2', before: base.get('n2'), after: null }]
  versions.apply({ seq: 1, actor: 'ada', time: '2020-01-01T00:00:00Z', changes })
  for (const known of [versions, new Versions(base, versions.save())])
    expect([known.isAsImported(0), known.isAsImported(1)]).toEqual([true, false])
})
