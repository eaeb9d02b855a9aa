import { expect, test } from 'vitest'
import { runEdit } from '../../shared/edits/index.ts'
import { baseOf } from '../support/base.ts'
import { relation, way } from '../support/maps.ts'
import { at, catalogueOf, expectFixToClear, finish, issuesOf, PRESETS, validate } from './support.ts'

const catalogue = catalogueOf(PRESETS)
const check = (...features) => validate(baseOf(...features), catalogue)
const found = (validator, code) =>
  issuesOf(validator).flatMap((issue) => (issue.code === code ? issue.features.join(' ') : []))

/** A closed way round a square of 10 m, with nodes numbered from ten times its own number. */
function house(id, east, north, tags = { building: 'yes' }, size = 10) {
  const corners = [
    [0, 0],
    [1, 0],
    [1, 1],
    [0, 1],
  ].map(([x, y], i) => at(10 * id + i, east + size * x, north + size * y))
  return [
    ...corners,
    way(
      id,
      [0, 1, 2, 3, 0].map((i) => 10 * id + i),
      tags,
    ),
  ]
}

//  1 -w1- 2 -w2- 3 -w3- 4 -w4- 5, and w5 from 5 back to 1
test.each([
  ['w1 w2 w3', {}, []],
  ['w3 w1 w2', {}, []],
  ['w1 w3', {}, ['r1 w1 w3']],
  ['w1 w99 w3', {}, []],
  ['w1 w3 w99', {}, ['r1 w1 w3']],
  ['w3 w1 w2', { 'public_transport:version': '2' }, ['r1 w3 w1']],
  ['w1 w2 w3 w4 w5', { roundtrip: 'yes' }, []],
  ['w2 w3 w4 w5', { roundtrip: 'yes' }, ['r1 w2 w5']],
])('the route %s, %j has the gaps %j', (members, tags, expected) => {
  const nodes = [1, 2, 3, 4, 5].map((n) => at(n, 50 * n, n * n))
  const ways = [1, 2, 3, 4, 5].map((n) => way(n, [n, (n % 5) + 1]))
  const route = relation(1, [...members.split(' '), 'w98 platform'], { type: 'route', ...tags })
  expect(found(check(nodes, ways, route), 'route-gap')).toEqual(expected)
})

test('an empty relation is one issue, with tags or without, and its fix deletes it', () => {
  const validator = check(relation(1, [], { type: 'line' }), relation(2, []))
  expect(issuesOf(validator).map(({ id }) => id)).toEqual(['empty-relation.r1', 'empty-relation.r2'])
  expectFixToClear(validator, issuesOf(validator)[0])
})

test('an outline that crosses itself is shown at the crossing, and rings that share a node are fine', () => {
  const nodes = [at(1, 0, 0), at(2, 20, 0), at(3, 20, 20), at(4, 0, 20), at(5, 12, 4), at(6, 4, 12)]
  const [issue] = issuesOf(check(nodes, way(1, [1, 3, 2, 4, 1], { building: 'yes' })))
  expect(issue).toMatchObject({
    code: 'self-crossing',
    place: { lat: expect.closeTo(9e-5, 6), lon: expect.closeTo(9e-5, 6) },
  })
  expect(issuesOf(check(nodes, way(1, [1, 3, 2, 4, 1], { barrier: 'fence' })))).toEqual([])
  const park = [
    way(1, [1, 2, 3, 4, 1]),
    way(2, [1, 5, 6, 1]),
    relation(1, ['w1 outer', 'w2 inner'], { type: 'multipolygon' }),
  ]
  const validator = check(nodes, park)
  expect(issuesOf(validator)).toEqual([])
  finish(validator.apply(runEdit(validator.graph, [{ op: 'moveNode', ...at(5, 40, 4) }]).changes))
  expect(found(validator, 'self-crossing')).toEqual(['r1 w1 w2'])
})

test.each([
  ['traced twice', house(2, 1, 1), ['w2 w1']],
  ['traced twice on the very same lines', house(2, 0, 0), ['w2 w1']],
  ['with a small one inside', house(2, 3, 3, { building: 'hut' }, 3), ['w2 w1']],
  ['wall to wall', house(2, 10, 0), []],
  ['with a wall a little off', house(2, 9.7, 0), []],
  ['on another layer', house(2, 1, 1, { building: 'yes', layer: '1' }), []],
  ['under a roof', house(2, 1, 1, { building: 'roof' }), []],
  ['with its own part', house(2, 1, 1, { 'building:part': 'yes' }), []],
])('a house %s', (_, other, expected) => {
  expect(found(check(house(1, 0, 0), other), 'overlapping-buildings')).toEqual(expected)
})

test('a house in a courtyard overlaps nothing until it is moved', () => {
  const block = relation(1, ['w1 outer', 'w2 inner'], { type: 'multipolygon', building: 'yes' })
  const validator = check(house(1, 0, 0, {}, 50), house(2, 15, 15, {}, 20), house(3, 20, 20), block)
  expect(issuesOf(validator)).toEqual([])
  finish(
    validator.apply(
      runEdit(validator.graph, [{ op: 'transform', ids: ['w3'], move: { east: 12, north: 0 } }]).changes,
    ),
  )
  expect(found(validator, 'overlapping-buildings')).toEqual(['r1 w3'])
})
