import { expect, test } from 'vitest'
import { starOfRoads, times } from '../../loadtest/bench/stalls/maps.ts'
import { runEdit } from '../../shared/edits/index.ts'
import { baseOf } from '../support/base.ts'
import { way } from '../support/maps.ts'
import { at, catalogueOf, finish, issuesOf, PRESETS, validate } from '../validation/support.ts'

const catalogue = catalogueOf(PRESETS)
const ROAD = { highway: 'residential' }
const crossingsIn = (validator) => issuesOf(validator).filter(({ code }) => code === 'crossing-roads')

test('roads through one spot get a bounded list of issues, which fills up again as they go', () => {
  const validator = validate(baseOf(), catalogue)
  const edit = (commands) => finish(validator.apply(runEdit(validator.graph, commands).changes))
  edit(starOfRoads(500))
  const crossings = crossingsIn(validator)
  expect(crossings.length).toBeLessThanOrEqual(10_000 + 3 * 500)
  expect(new Set(crossings.flatMap(({ features }) => features)).size).toBe(500)
  expect(validator.truncated).toBe(true)

  edit(times(470, (i) => ({ op: 'delete', id: `w-${i + 1}` })))
  expect([crossingsIn(validator).length, validator.truncated]).toEqual([(30 * 29) / 2, false])
})

test('two zigzags that cross a million times are one issue', () => {
  const zigzag = (first, place) => times(1000, (i) => at(first + i, ...place(i + 1, (i % 2) * 2000)))
  const nodes = [zigzag(1, (a, b) => [a, b]), zigzag(1001, (a, b) => [b, a])]
  const roads = [1, 1001].map((first) =>
    way(
      first,
      times(1000, (i) => first + i),
      ROAD,
    ),
  )
  const messages = crossingsIn(validate(baseOf(...nodes, roads), catalogue)).map(({ message }) => message)
  expect(messages).toEqual([expect.stringMatching(/cross at least \d{3,4} times/)])
})
