import { describe, expect, test } from 'vitest'
import { BBox } from '../../shared/geometry/bbox.ts'
import { baseOf } from '../support/base.ts'
import { relation, way } from '../support/maps.ts'
import {
  at,
  catalogueOf,
  defaultCatalogue,
  expectFixToClear,
  issuesOf,
  PRESETS,
  validate,
} from './support.ts'

const catalogue = catalogueOf(PRESETS)
const ROAD = { highway: 'residential' }
const BENCH = { amenity: 'bench' }

/** The issues as `code` or `code!`, which has a fix. Each fix is run, and has to leave a clean map. */
function check(features, presets = catalogue) {
  const validator = validate(baseOf(features.flat(Infinity)), presets)
  const issues = issuesOf(validator)
  for (const issue of issues.filter(({ fix }) => fix)) {
    const undo = expectFixToClear(validator, issue)
    expect(issuesOf(validator).map(({ id }) => id)).toEqual(
      issues.filter((other) => other !== issue).map(({ id }) => id),
    )
    undo()
  }
  return issues.map(({ code, fix }) => code + (fix ? '!' : '')).join(' ')
}

const cases = (rows) =>
  test.each(rows)('%s', (_, features, expected) => expect(check(features)).toBe(expected))

// n4 ─ n3
// │     │
// n1 ─ n2
const square = [at(1, 0, 0), at(2, 100, 0), at(3, 100, 100), at(4, 0, 100)]

describe('tags', () => {
  const bench = (tags) => [at(1, 0, 0, { ...BENCH, ...tags })]
  cases([
    ['a value outside a closed list', bench({ backrest: 'maybe' }), 'value-not-in-list'],
    ['a slip in a closed list', bench({ backrest: 'Yes' }), 'value-not-in-list!'],
    ['several values of a multiselect', bench({ sides: 'north; south' }), ''],
    ['a slip in one of them', bench({ sides: 'north;suoth' }), 'value-not-in-list!'],
    ['a new value of an open list', bench({ material: 'bamboo' }), ''],
    ['a slip in an open list', bench({ material: 'wood;conrete' }), 'misspelt-value!'],
    ['a misspelt key', bench({ bakrest: 'yes' }), 'misspelt-key!'],
    ['a misspelt key beside the right one', bench({ bakrest: 'yes', backrest: 'no' }), 'misspelt-key'],
    ['keys that every object has', bench(JSON.parse('{"__proto__": "a", "constructor": "b"}')), ''],
    ['a bench as a line', [square, way(1, [1, 2], BENCH)], 'wrong-geometry'],
    ['a road as a point', [at(1, 0, 0, ROAD)], 'wrong-geometry'],
    ['a point with only the properties of an area', [at(1, 0, 0, { layer: '7', ref: 'A' })], ''],
    ['a line with them', [square, way(1, [1, 2, 3], { layer: '7', ref: 'A' })], ''],
    ['a road that loops', [square, way(1, [1, 2, 3, 1], ROAD)], ''],
  ])

  const town = defaultCatalogue()
  const mended = (tag) => {
    const [key, value] = tag.split('=')
    const [issue] = issuesOf(validate(baseOf(at(1, 0, 0, { [key]: value })), town)).filter(({ fix }) => fix)
    return issue && Object.entries(issue.fix[0].tags).at(-1).join('=')
  }

  test.each([
    ['higway=crossing', 'highway=crossing'],
    ['nmae=X', 'name=X'],
    ['Name=X', 'name=X'],
    ['opening hours=24/7', 'opening_hours=24/7'],
    ['addr:stret=X', 'addr:street=X'],
    ['amenity=resturant', 'amenity=restaurant'],
    ['amenity=restaraunt', 'amenity=restaurant'],
    ['amenity=caffe', 'amenity=cafe'],
    ['highway=bus-stop', 'highway=bus_stop'],
    ['highway=residental', 'highway=residential'],
    ['lit=yse', 'lit=yes'],
  ])('%s is mended to %s', (tag, right) => expect(mended(tag)).toBe(right))

  test.each([
    'name:de=X',
    'name_1=X',
    'lcn_ref=1',
    'room=1',
    'designation=x',
    'highway=services',
    'natural=shrub',
    'colour=Red',
    'power=sub_station',
    'FIXME=x',
    'addr:county=Kent',
    'reef=coral',
    'shop=boots',
    'craft=printer',
  ])('%s is left alone', (tag) => expect(mended(tag)).toBeUndefined())
})

describe('areas', () => {
  const POND = { natural: 'water' }
  const multipolygon = (...members) => relation(1, members, { type: 'multipolygon', ...POND })
  cases([
    ['an open pond', [square, way(1, [1, 2, 3], POND)], 'unclosed-area!'],
    [
      'an open building, whatever the presets',
      [square, way(1, [1, 2, 3], { building: 'yes' })],
      'unclosed-area!',
    ],
    ['one too short to close', [square, way(1, [1, 2], POND)], 'unclosed-area'],
    ['one that runs out of the extract', [square, way(1, [1, 2, 99], POND)], ''],
    [
      'a ring of two tagged ways',
      [square, way(1, [1, 2, 3], POND), way(2, [1, 4, 3], POND), multipolygon('w1 outer', 'w2 outer')],
      '',
    ],
    [
      'a ring with a gap',
      [square, way(1, [1, 2, 3]), way(2, [3, 4]), multipolygon('w1 outer', 'w2 outer')],
      'unclosed-multipolygon',
    ],
    [
      'a ring of one open way',
      [square, way(1, [1, 2, 3]), multipolygon('w1 outer')],
      'unclosed-multipolygon!',
    ],
    [
      'a ring with a way outside the extract',
      [square, way(1, [1, 2, 3]), multipolygon('w1 outer', 'w99 outer')],
      '',
    ],
  ])
})

describe('roles', () => {
  const line = (...members) => [
    square,
    at(5, 9, 9, BENCH),
    way(1, [1, 2]),
    relation(1, members, { type: 'line' }),
  ]
  cases([
    ['all in order', line('n1 depot', 'n5 platform', 'w1 leg_12'), ''],
    ['no depot', line('w1 leg_1'), 'missing-role'],
    ['two depots', line('n1 depot', 'n2 depot'), 'wrong-role-count'],
    ['a way as the depot', line('w1 depot'), 'wrong-member-type'],
    ['a platform with the wrong tags', line('n1 depot', 'n2 platform'), 'wrong-member-tags'],
    ['a role that the pattern only starts', line('n1 depot', 'w1 leg_1b'), 'unknown-role'],
    ['a misspelt role', line('n1 depot', 'n5 plaform', 'w1 leg_1'), 'unknown-role!'],
    ['no role, where the tags tell which', line('n5', 'n1 depot'), 'unknown-role!'],
    ['members outside the extract', line('n99 platform', 'w99 odd'), ''],
  ])
})

describe('restrictions', () => {
  const turn = (members, tags = {}, restriction = 'no_left_turn') => [
    square,
    [way(1, [1, 2], { ...ROAD, ...tags }), way(2, [2, 3], ROAD), way(3, [3, 4], ROAD), way(4, [4, 1], ROAD)],
    relation(1, members.split(', '), { type: 'restriction', restriction }),
  ]
  cases([
    ['via a node', turn('w1 from, n2 via, w2 to', { oneway: 'yes' }), ''],
    ['via ways in any order', turn('w1 from, w3 via, w2 via, w4 to'), ''],
    ['no entry from two ways', turn('w1 from, w2 from, n2 via, w2 to', {}, 'no_entry'), ''],
    ['a member outside the extract', turn('w1 from, n2 via, w99 to'), ''],
    ['no via', turn('w1 from, w2 to'), 'broken-restriction'],
    ['two from', turn('w1 from, w2 from, n2 via, w2 to'), 'broken-restriction'],
    ['a to that is elsewhere', turn('w1 from, n2 via, w3 to'), 'broken-restriction'],
    ['via ways that do not join', turn('w1 from, w2 via, w4 via, w3 to'), 'broken-restriction'],
    [
      'from the wrong end of a one-way',
      turn('w1 from, n2 via, w2 to', { oneway: '-1' }),
      'broken-restriction',
    ],
  ])
})

describe('duplicate nodes', () => {
  const twins = (a, b) => [at(1, 0, 0, a), at(2, 0, 0, b)]
  cases([
    ['one that says less', twins({ ...BENCH, source: 'a' }, { source: 'b' }), 'duplicate-nodes!'],
    ['two different things', twins(BENCH, { shop: 'kiosk' }), ''],
    ['two floors', twins({ level: '1' }, {}), ''],
    [
      'roads that end on one spot',
      [square, at(5, 100, 0), way(1, [1, 2], ROAD), way(2, [5, 3], ROAD)],
      'duplicate-nodes!',
    ],
    [
      'a road over a tunnel',
      [square, at(5, 100, 0), way(1, [1, 2], ROAD), way(2, [5, 3], { ...ROAD, tunnel: 'yes' })],
      '',
    ],
    ['all that a way has', [twins({}, {}), way(1, [1, 2])], 'duplicate-nodes'],
  ])
})

describe('crossing roads', () => {
  const cross = (tags, nodes = [2, 4]) => [square, way(1, [1, 3], ROAD), way(2, nodes, { ...ROAD, ...tags })]
  cases([
    ['on the ground', cross({}), 'crossing-roads!'],
    ['under a bridge', cross({ bridge: 'yes' }), ''],
    ['on another layer', cross({ layer: '-1' }), ''],
    ['through a building', cross({ tunnel: 'building_passage' }), 'crossing-roads!'],
    ['a planned road', cross({ highway: 'proposed' }), ''],
    ['at a shared node', [square, at(5, 50, 50), way(1, [1, 5, 3], ROAD), way(2, [2, 5, 4], ROAD)], ''],
    ['at a node of one of them', [at(5, 50, 50), cross({}, [2, 5, 4])], 'crossing-roads!'],
    [
      'three times on one segment',
      [at(5, 90, 60), at(6, 20, 60), at(7, 20, 5), cross({}, [4, 5, 6, 7])],
      'crossing-roads!',
    ],
    ['by a road that doubles back', cross({}, [2, 4, 2]), 'crossing-roads!'],
    ['by overshooting a little', [at(5, 49.7, 50.3), cross({}, [2, 5])], 'crossing-roads!'],
  ])

  test('over the antimeridian', () => {
    const nodes = [
      [179.999, 0],
      [-179.999, 0],
      [-179.9995, -0.001],
      [-179.9995, 0.001],
    ]
    const features = [
      nodes.map(([lon, lat], i) => ({ id: `n${i + 1}`, lon, lat })),
      way(1, [1, 2], ROAD),
      way(2, [3, 4], ROAD),
    ]
    expect(check(features)).toBe('crossing-roads!')
    const { issues } = validate(baseOf(...features), catalogue)
    expect(issues.within(new BBox(179, -1, -179, 1))).toMatchObject([{ place: { lat: 0, lon: -179.9995 } }])
    expect(issues.within(new BBox(-1, -1, 1, 1))).toEqual([])
  })
})

describe('roads that nearly meet', () => {
  //      n6
  //      │
  //      n5
  // n1 ─────── n2
  const stub = (gap, tags = ROAD, end = {}) => [
    square,
    at(5, 50, gap, end),
    at(6, 50, 20),
    way(1, [1, 2], ROAD),
    way(2, [6, 5], tags),
  ]
  cases([
    ['3 m short', stub(3), 'almost-junction!'],
    ['6 m short', stub(6), ''],
    ['a path 3 m short', stub(3, { highway: 'path' }), ''],
    ['a path 2 m short', stub(2, { highway: 'path' }), 'almost-junction!'],
    ['marked as a dead end', stub(1, ROAD, { noexit: 'yes' }), ''],
    ['ending at a wall', [stub(1), at(7, 60, 1), way(3, [5, 7], { barrier: 'wall' })], ''],
    ['in a tunnel', stub(1, { ...ROAD, tunnel: 'yes' }), ''],
    ['alongside', [square, at(5, 50, 2), at(6, 10, 2), way(1, [1, 2], ROAD), way(2, [6, 5], ROAD)], ''],
    [
      'joined a few steps back',
      [square, at(5, 8, 2), at(6, 8, 8), way(1, [1, 2], ROAD), way(2, [1, 6, 5], ROAD)],
      '',
    ],
    [
      'two ends that face each other',
      [square, at(5, 49, 0), at(6, 51, 0), way(1, [1, 5], ROAD), way(2, [6, 2], ROAD)],
      'almost-junction!',
    ],
  ])
})

test('ids never change, since dismissals are stored under them', () => {
  const issues = issuesOf(validate(baseOf(at(1, 0, 0, { ...BENCH, bakrest: 'yes' }), at(2, 0, 0)), catalogue))
  expect(issues.map(({ id }) => id)).toMatchInlineSnapshot(`
    [
      "duplicate-nodes.n1.peiyqw95j8",
      "misspelt-key.n1.uhllfr14mv",
    ]
  `)
})

test("a relation's issue is where the member at fault is, or else on its members", () => {
  const features = [at(1, 0, 0), at(2, 900, 0), relation(1, ['n1 depot', 'n2 platform'], { type: 'line' })]
  const boxes = (...more) => issuesOf(validate(baseOf(features, more), catalogue)).map(({ bbox }) => bbox)
  const east = features[1].lon
  expect(boxes()).toEqual([[east, 0, east, 0]])
  expect(boxes(relation(2, ['r1', 'r2'], { nmae: 'Loop' }))[0]).toEqual([0, 0, east, 0])
  expect(boxes(relation(2, ['w99'], { nmae: 'Elsewhere' }))[0]).toBeNull()
})

test('a multipolygon suits a preset for relations', () => {
  const older = catalogueOf(
    '<presets><item name="Lot" type="relation"><key key="lot" value="a"/></item></presets>',
  )
  expect(
    check(
      [square, way(1, [1, 2, 3, 1]), relation(1, ['w1 outer'], { type: 'multipolygon', lot: 'a' })],
      older,
    ),
  ).toBe('')
})
