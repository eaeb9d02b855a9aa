import { describe, expect, test } from 'vitest'
import { invert } from '../../shared/model/change.ts'
import { relation, way } from '../support/maps.ts'
import { sharedMapOf } from '../support/merging.ts'
import { at, nodesAt, outlineOf, radiiOf, turnsOf } from '../support/shapes.ts'

//  4 - 3      5 - 6 - 7 - 8    w2 (5 to 7) and w3 are steps, w4 leads back from 7 to 5 by way of 9
//  1 - 2      w1 is a building, w5 a one-way from 10 to 12, and w6 passes 14 twice
const steps = { highway: 'steps' }
const TOWN = [
  nodesAt([-20, -20], [20, -20], [20, 20], [-20, 20], [100, 0], [110, 0], [140, 0], [150, 0], [120, 30]),
  nodesAt(
    ...Array(9).fill([0, 0]),
    [0, 100],
    [20, 106],
    [40, 100],
    [0, 200],
    [9, 200],
    [20, 210],
    [20, 190],
    [9, 180],
  ).slice(9),
  way(1, [1, 2, 3, 4, 1], { building: 'yes' }),
  way(2, [5, 6, 7], { ...steps, step_count: '8' }),
  way(3, [7, 8], { ...steps, step_count: '5' }),
  way(4, [7, 9, 5], steps),
  way(5, [10, 11, 12], { highway: 'service', oneway: 'yes' }),
  way(6, [13, 14, 15, 16, 14, 17]),
  relation(1, ['n10', 'w99'], { type: 'site' }),
]

const tag = (id, tags) => ({ op: 'setTags', id, tags })
const split = (way, at, more) => ({ op: 'splitWay', way, at, newId: 'w-1', ...more })
const insert = (way, between, ...point) => [
  { op: 'createNode', id: 'n-1', ...at(...point) },
  { op: 'insertNode', way, node: 'n-1', between },
]
const role = (role) => [
  { op: 'removeMember', relation: 'r1', ref: 'w99' },
  { op: 'addMember', relation: 'r1', ref: 'w99', role, index: 0 },
]
const circle = { op: 'makeCircle', way: 'w1' }
const turn = { op: 'reverseWay', way: 'w5', turnTraffic: true }
const asArea = split('w1', ['n1', 'n3'], { multipolygon: true, relationId: 'r-1' })
const waysAt = (map, node) => map.graph.parents(node).filter((id) => id[0] === 'w')
const headsFor = (map, id) => map.get(id).nodes.at(map.get(id).tags.oneway === 'yes' ? -1 : 0)

/** Each is `[name, one edit, another made at the same time, check, notice codes]`. */
const CLASHES = [
  [
    'a count, and a split',
    tag('w2', { step_count: '20' }),
    split('w2', 'n6'),
    (map) => expect(['w-1', 'w2'].map((id) => map.get(id).tags.step_count)).toEqual(['5', '15']),
  ],
  [
    'a straightening, and a new node',
    { op: 'straighten', way: 'w5' },
    insert('w5', ['n10', 'n11'], 10, 103),
    (map) => expect(turnsOf(outlineOf(map, 'w5'))).toEqual([0, 0]),
  ],
  [
    'a straightening, and a split',
    { op: 'straighten', way: 'w5' },
    split('w5', 'n11'),
    (map) => expect(map.get('n11')).toMatchObject(at(20, 100)),
  ],
  [
    'a circle, and a new node',
    circle,
    insert('w1', ['n1', 'n2'], 3, -20),
    (map) => {
      expect(radiiOf(outlineOf(map, 'w1'), [0, 0])).toEqual([28.3, 28.3])
      expect(turnsOf(outlineOf(map, 'w1')).filter((degrees) => degrees > 0 && degrees <= 15)).toHaveLength(25)
    },
  ],
  ['two circles', circle, circle, (map) => expect(turnsOf(outlineOf(map, 'w1'))).toEqual(Array(24).fill(15))],
  [
    'a circle, and a deletion',
    circle,
    { op: 'delete', id: 'w1' },
    (map) => expect(map.get('w1').nodes).toHaveLength(25),
    ['delete-overridden'],
  ],
  ['traffic turned twice', turn, turn, (map) => expect(headsFor(map, 'w5')).toBe('n10')],
  [
    'traffic turned, and a plain reversal',
    turn,
    { op: 'reverseWay', way: 'w5' },
    (map) => expect(headsFor(map, 'w5')).toBe('n10'),
  ],
  [
    'a multipolygon, and a tag of the area',
    asArea,
    tag('w1', { name: 'Mill' }),
    (map) => expect([map.get('r-1').tags.name, map.get('w1').tags]).toEqual(['Mill', {}]),
  ],
  [
    'a multipolygon, and a plain split',
    asArea,
    split('w1', ['n2', 'n4'], { newId: 'w-2' }),
    (map) => {
      expect(map.get('r-1').tags).toEqual({ type: 'multipolygon', building: 'yes' })
      expect(map.get('r-1').members.map(({ ref }) => map.get(ref).tags)).toEqual(Array(4).fill({}))
    },
  ],
  [
    'a multipolygon, and a membership of the area',
    asArea,
    { op: 'addMember', relation: 'r1', ref: 'w1' },
    (map) => expect(map.get('r1').members.map(({ ref }) => ref)).toEqual(['n10', 'w99', 'r-1']),
  ],
  [
    'a way parted from itself, and a split of its loop',
    { op: 'disconnect', node: 'n14', ways: ['w6'], newId: 'n-1' },
    split('w6', 'n15'),
    (map) => expect([waysAt(map, 'n14').length, waysAt(map, 'n-1').length]).toEqual([1, 1]),
  ],
  [
    'two roles for a member outside the extract',
    role('entrance'),
    role('perimeter'),
    (map) => expect(map.get('r1').members.map(({ ref }) => ref)).toEqual(['w99', 'n10']),
    ['role-overridden'],
  ],
]

describe.each(['first', 'second'])('with the one edit %s', (order) => {
  const merged = (a, b) => {
    const map = sharedMapOf(TOWN.flat())
    const edits = [() => map.edit('ada', a, 0), () => map.edit('bob', b, 0)]
    for (const edit of order === 'first' ? edits : edits.toReversed()) edit()
    return map
  }

  test.each(CLASHES)('%s', (...[, a, b, check, codes = []]) => {
    const map = merged(a, b)
    expect(map.notices.map(({ code }) => code)).toEqual(codes)
    check(map)
  })

  test('a count, and a combine', () => {
    const map = merged(tag('w2', { step_count: '20' }), { op: 'combineWays', ways: ['w2', 'w3'] })
    expect(map.get('w2').tags.step_count).toBe('25')
  })

  test('combining two ways into a ring leaves an unseen split in place', () => {
    const map = merged(split('w2', 'n6'), { op: 'combineWays', ways: ['w2', 'w4'] })
    expect(waysAt(map, 'n6')).toHaveLength(2)
    if (order === 'first')
      expect(map.notices).toMatchObject([{ code: 'combine-overridden', author: 'bob', winner: 'ada' }])
  })
})

test('a combine that met an unseen split is undone exactly by an author who has still not seen it', () => {
  const line = nodesAt([0, 0], [90, 0], [99, 0], [120, 0], [0, 50], [9, 50])
  const map = sharedMapOf(
    line,
    way(1, [5, 6]),
    way(2, [1, 2, 3]),
    way(3, [3, 4]),
    relation(1, ['w1', 'w2', 'w3']),
  )
  map.edit('bob', split('w2', 'n2'))
  const { changes } = map.edit('ada', { op: 'combineWays', ways: ['w2', 'w3'] }, 0)
  expect(changes.map(({ id }) => id).sort()).toEqual(['r1', 'w-1', 'w3'])
  map.edit('ada', { op: 'patch', changes: invert(changes) }, 0)
  expect(changes.map(({ id }) => map.get(id))).toEqual(changes.map(({ before }) => before))
  expect(map.notices).toEqual([])
})
