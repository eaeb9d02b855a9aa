import { expect, test } from 'vitest'
import { DEFAULT_PRESETS } from '../../services/presets/index.ts'
import { readFromDisk } from '../../services/presets/reader.ts'
import { withTags } from '../../shared/model/tags.ts'
import { Catalogue, fieldsOf, valuesOf } from '../../shared/presets/index.ts'
import { readBase } from '../support/base.ts'
import { graphOf } from '../support/maps.ts'
import { reference, testWith } from '../support/reference.ts'
import { names, object, scope } from './files.ts'

const { presets, warnings } = await readFromDisk(DEFAULT_PRESETS)
const catalogue = new Catalogue(presets)

test('the default catalogue reads without warnings, and each preset has its own name and an icon', () => {
  expect(warnings).toEqual([])
  expect(new Set(names(presets)).size).toBe(presets.length)
  expect(names(presets.filter((preset) => !preset.icon))).toEqual([])
})

test('an object that is given a preset matches it', () => {
  const strays = presets.filter((preset) => {
    const blank = object(preset.types?.[0] ?? 'node')
    const deciding = fieldsOf(preset).filter((field) => field.kind !== 'key' && field.match !== 'none')
    const values = Object.fromEntries(deciding.map((field) => [field.key, valuesOf(field)[0] ?? '1']))
    const tags = withTags(
      {},
      catalogue.presetTags(graphOf(blank), { id: blank.id, preset: preset.fullName, values }),
    )
    return !catalogue.match({ ...blank, tags }, scope).includes(preset)
  })
  expect(names(strays)).toEqual([])
})

for (const file of ['monaco.osm.pbf', 'krems.osm.gz']) {
  testWith('reference')(`it covers ${file}, and its closed lists hold the values found there`, async () => {
    const base = await readBase(reference(`data/osm/${file}`))
    const things = [...base.features()].filter(({ tags }) =>
      ['highway', 'building', 'amenity', 'shop', 'leisure', 'landuse', 'natural', 'tourism'].some(
        (key) => key in tags,
      ),
    )
    const outside = things.flatMap((feature) =>
      catalogue
        .match(feature, scope)
        .flatMap(fieldsOf)
        .filter((field) => field.editable === false && field.key in feature.tags)
        .filter((field) => !valuesOf(field).includes(feature.tags[field.key]))
        .map(({ key }) => `${key}=${feature.tags[key]}`),
    )
    expect(outside).toEqual([])
    const matched = things.filter((feature) => catalogue.match(feature, scope).length > 0)
    expect(matched.length / things.length).toBeGreaterThan(0.95)
  })
}
