import { expect, test } from 'vitest'
import { demoTown } from '../../services/app/demo/index.ts'
import { DEFAULT_PRESETS } from '../../services/presets/index.ts'
import { readFromDisk } from '../../services/presets/reader.ts'
import { refsOf } from '../../shared/model/feature.ts'
import { hasTags } from '../../shared/model/tags.ts'
import { Catalogue } from '../../shared/presets/index.ts'
import { Validator } from '../../shared/validation/index.ts'
import { baseOf } from '../support/base.ts'
import { faults } from '../support/maps.ts'

const town = demoTown()
const graph = baseOf(town)
const catalogue = new Catalogue((await readFromDisk(DEFAULT_PRESETS)).presets)

test('the demo town is whole, and the same every time', () => {
  expect(town.flatMap(refsOf).filter((ref) => !graph.get(ref))).toEqual([])
  expect(
    faults(
      graph,
      town.map(({ id }) => id),
    ),
  ).toEqual([])
  expect(demoTown()).toEqual(town)
})

test('it has a preset for everything but its mistakes', () => {
  const unmatched = town.filter((feature) => hasTags(feature.tags) && !catalogue.best(feature, { graph }))
  expect(unmatched.map(({ tags }) => tags.name)).toEqual(['The Old Toll House', 'Meadow Green'])
})

test('the validator finds its four mistakes and nothing else', () => {
  const validator = new Validator(graph, catalogue)
  Array.from(validator.start())
  const named = ({ features }) =>
    [features[0], ...graph.parents(features[0])].map((id) => graph.get(id).tags.name).find(Boolean)
  expect(validator.issues.within().map(named).sort()).toEqual([
    'Copse Drive',
    'Meadow Green',
    'Spindle Alley',
    'The Old Toll House',
  ])
})
