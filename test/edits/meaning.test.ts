import { describe, expect, test } from 'vitest'
import { WayEnds } from '../../services/ways/way-ends.ts'
import { reverseTags } from '../../shared/edits/index.ts'
import { baseOf } from '../support/base.ts'
import { nodeRow, relation, seeded, way } from '../support/maps.ts'
import { editorOf, editorOn } from './editor.ts'

const road = { highway: 'residential' }
const bus = { type: 'route', route: 'bus', 'public_transport:version': '2' }
const combine = (...ways) => ({ op: 'combineWays', ways, reverse: true })

describe('quantities', () => {
  test.each([
    ['step_count', '20', '15', '5'],
    ['step_count', '1', '1', '0'],
    ['parking:left:capacity', '8', '6', '2'],
    ['capacity:disabled', '4', '3', '1'],
    ['step_count:left', '8', '6', '2'],
    ['aerialway:length', '800', '600', '200'],
    ['length', '100.4 m', '75.3 m', '25.1 m'],
    ['duration', '40', '30', '10'],
    ['duration', '01:20', '01:00', '00:20'],
    ['duration', '0:02:00', '0:01:30', '0:00:30'],
    ['duration', 'PT1H20M', 'PT1H', 'PT20M'],
    ['capacity', 'yes', 'yes', 'yes'],
    ['lanes', '4', '4', '4'],
  ])('%s=%s splits into %s and %s, and combines again', (key, whole, long, short) => {
    const map = editorOf(nodeRow(5), way(1, [1, 2, 3, 4, 5], { [key]: whole }))
    map.edit({ op: 'splitWay', way: 'w1', at: 'n4' })
    expect([map.get('w1').tags, map.get('w-1').tags]).toEqual([{ [key]: long }, { [key]: short }])
    map.edit(combine('w1', 'w-1'))
    expect(map.graph.changes()).toEqual([])
  })

  test('a count that was corrected since is shared out by an undo', () => {
    const map = editorOf(nodeRow(3), way(1, [1, 2, 3], { step_count: '20' }))
    const count = (step_count) => map.edit({ op: 'setTags', id: 'w1', tags: { step_count } })
    const split = { op: 'splitWay', way: 'w1', at: 'n2' }
    const first = map.edit(split)
    count('14')
    map.undo(first)
    expect(map.get('w1').tags).toEqual({ step_count: '24' })
    map.edit(split)
    const combined = map.edit(combine('w1', 'w-2'))
    count('30')
    map.undo(combined)
    expect(['w1', 'w-2'].map((id) => map.get(id).tags.step_count)).toEqual(['15', '15'])
  })

  test("a lift's capacity is the same all along it", () => {
    const tags = { aerialway: 'gondola', capacity: '8', 'aerialway:capacity': '2400' }
    const map = editorOf(nodeRow(3), way(1, [1, 2, 3], { ...tags, 'aerialway:duration': '6' }))
    map.edit({ op: 'splitWay', way: 'w1', at: 'n2' })
    expect(map.get('w-1').tags).toEqual({ ...tags, 'aerialway:duration': '3' })
  })

  test('notations mix, units do not, and merged nodes add nothing up', () => {
    const two = (key, a, b) =>
      editorOf(nodeRow(3), way(1, [1, 2], { [key]: a }), way(2, [2, 3], { [key]: b }))
    const timed = two('duration', '00:50', '15')
    timed.edit(combine('w1', 'w2'))
    expect(timed.get('w1').tags).toEqual({ duration: '01:05' })
    expect(two('length', '1 km', '5 m').refusal(combine('w1', 'w2')).code).toBe('tag-conflict')
    const stands = editorOf(nodeRow(2).map((node) => ({ ...node, tags: { capacity: '6' } })))
    stands.edit({ op: 'mergeNodes', nodes: ['n1', 'n2'] })
    expect(stands.get('n1').tags).toEqual({ capacity: '6' })
  })
})

test('sources join, and created_by goes', () => {
  const map = editorOf(
    nodeRow(3),
    way(1, [1, 2], { source: 'survey; Bing', created_by: 'a' }),
    way(2, [2, 3], { source: 'Bing;GPS', created_by: 'b' }),
  )
  map.edit(combine('w1', 'w2'))
  expect(map.get('w1').tags).toEqual({ source: 'survey;Bing;GPS' })
})

//        4 - 3 - 6
//        |   |
//    5 - 1 - 2
describe('a route through a split roundabout', () => {
  const town = (members, tags = bus, ring = { junction: 'roundabout' }) =>
    editorOf(
      nodeRow(6),
      way(1, [5, 1], road),
      way(2, [1, 2, 3, 4, 1], ring),
      way(3, [3, 6], road),
      relation(1, members, tags),
    )
  const driven = (map) => map.get('r1').members.map(({ ref }) => map.nodes(ref).join(''))
  const split = { op: 'splitWay', way: 'w2', at: ['n1', 'n3'] }

  test.each([
    [
      ['w1', 'w2', 'w3'],
      ['51', '123', '36'],
    ],
    [
      ['w3', 'w2', 'w1'],
      ['36', '341', '51'],
    ],
    [
      ['w1', 'w2', 'w1'],
      ['51', '123', '341', '51'],
    ],
    [
      ['w1', 'w2', 'w3', 'w3', 'w2', 'w1'],
      ['51', '123', '36', '36', '341', '51'],
    ],
    [
      ['w1', 'w2'],
      ['51', '123', '341'],
    ],
  ])('%j drives %j', (members, expected) => {
    const map = town(members)
    map.edit(split)
    expect(driven(map)).toEqual(expected)
  })

  test('cut by cut, and against the drawn direction', () => {
    const map = town(['w1', 'w2', 'w3'])
    map.edit({ ...split, at: ['n1', 'n4'] })
    map.edit({ op: 'splitWay', way: map.get('r1').members[1].ref, at: 'n3' })
    expect(driven(map)).toEqual(['51', '123', '36'])
    const against = town(['w1', 'w2', 'w3'], bus, { oneway: '-1' })
    against.edit(split)
    expect(driven(against)).toEqual(['51', '341', '36'])
  })

  test('a route that is travelled both ways keeps both arcs', () => {
    const map = town(['w1', 'w2', 'w3'], { type: 'route', route: 'bicycle' })
    map.edit(split)
    expect(driven(map)).toEqual(['51', '123', '341', '36'])
  })
})

//        3
//      /   \
//  1 - 2 - 4 - 5
test.each([
  [
    ['w1', 'w2', 'w3', 'w2', 'w4'],
    ['w1', 'w2', 'w-1', 'w3', 'w2', 'w4'],
  ],
  [
    ['w4', 'w2', 'w3', 'w2', 'w1'],
    ['w4', 'w2', 'w3', 'w-1', 'w2', 'w1'],
  ],
  [
    ['w2', 'w3', 'w2', 'w4'],
    ['w2', 'w-1', 'w3', 'w2', 'w4'],
  ],
])('where both neighbours touch both ends, the ways beyond give the order: %j', (members, expected) => {
  const map = editorOf(
    nodeRow(5),
    way(1, [1, 2]),
    way(2, [2, 4]),
    way(3, [2, 3, 4]),
    way(4, [4, 5]),
    relation(1, members, bus),
  )
  map.edit({ op: 'splitWay', way: 'w3', at: 'n3' })
  expect(map.members('r1')).toEqual(expected)
})

test('any relation with from, via and to is kept like a restriction', () => {
  const turn = ['w1 from', 'n3 via', 'w2 to']
  const map = editorOf(
    nodeRow(4),
    way(1, [1, 2, 3]),
    way(2, [3, 4]),
    relation(1, turn, { type: 'turnlanes:turns' }),
  )
  map.edit({ op: 'splitWay', way: 'w1', at: 'n2' })
  expect(map.members('r1')).toEqual(['w-1 from', 'n3 via', 'w2 to'])
  expect(map.refusal(combine('w-1', 'w2')).code).toBe('breaks-restriction')
})

test('a sign on a joint faces the same traffic through any reversals, splits and combines', () => {
  for (let seed = 1; seed <= 200; seed++) {
    const random = seeded(seed)
    const pick = (list) => list[Math.floor(random() * list.length)]
    const nodes = nodeRow(9).map((node, i) =>
      i % 2 === 0 ? { ...node, tags: { direction: 'forward' } } : node,
    )
    const ids = [1, 2, 3, 4].sort(() => random() - 0.5)
    const map = editorOf(
      nodes,
      ids.map((id, i) => way(id, [2 * i + 1, 2 * i + 2, 2 * i + 3], road)),
    )
    const ways = () => [...new Set(nodes.flatMap(({ id }) => map.graph.parents(id)))]
    for (let step = 0; step < 8; step++) {
      const here = map.graph.parents(pick(nodes.slice(1, -1)).id)
      const inner = pick(map.get(here[0]).nodes.slice(1, -1))
      if (random() < 0.6) map.edit({ op: 'reverseWay', way: pick(ways()) })
      else if (here.length === 2) map.edit(combine(...here))
      else if (inner) map.edit({ op: 'splitWay', way: here[0], at: inner })
    }
    if (ways().length > 1) map.edit(combine(...ways()))
    const facing = map.nodes(ways()[0])[0] === 1 ? 'forward' : 'backward'
    expect(
      [1, 3, 5, 7, 9].map((n) => map.get(`n${n}`).tags.direction),
      `seed ${seed}`,
    ).toEqual(Array(5).fill(facing))
  }
})

test.each([
  [{ 'width:lanes': '3|4.5' }, { 'width:lanes': '4.5|3' }],
  [{ 'direction:lanes': 'backward|forward|forward' }, { 'direction:lanes': 'backward|backward|forward' }],
  [
    { 'bus:lanes:conditional': 'yes|no @ (Mo; Tu); no|yes @ Su' },
    { 'bus:lanes:conditional': 'no|yes @ (Mo; Tu); yes|no @ Su' },
  ],
  [{ 'width:lanes:forward': '3|4' }, { 'width:lanes:backward': '3|4' }],
  [
    { oneway: 'yes', 'width:lanes': '3|4' },
    { oneway: '-1', 'width:lanes': '3|4' },
  ],
  [
    { traffic_sign: 'DE:205', side: 'left' },
    { traffic_sign: 'DE:205', side: 'right' },
  ],
  [
    { highway: 'cyclist_waiting_aid', direction: 'forward', side: 'right' },
    { highway: 'cyclist_waiting_aid', direction: 'backward', side: 'right' },
  ],
])('%j reverses to %j', (a, b) => {
  expect([reverseTags(a), reverseTags(b)]).toEqual([b, a])
})

test('turnTraffic turns a one-way round, and leaves what is on the ground where it is', () => {
  const traffic = {
    oneway: 'yes',
    'oneway:bicycle': 'no',
    'maxspeed:forward': '30',
    'turn:lanes': 'left|right',
  }
  const map = editorOf(nodeRow(2), way(1, [1, 2], { ...traffic, sidewalk: 'left', incline: 'up' }))
  map.edit({ op: 'reverseWay', way: 'w1', turnTraffic: true })
  expect(map.get('w1')).toEqual(way(1, [2, 1], { ...traffic, sidewalk: 'right', incline: 'down' }))
})

test('a split area can become a multipolygon, which takes its tags and its place in relations', () => {
  const map = editorOf(
    nodeRow(4),
    way(1, [1, 2, 3, 4, 1], { amenity: 'parking', capacity: '9', barrier: 'fence' }),
    relation(1, ['w1'], { type: 'site' }),
    relation(2, ['w1 inner'], { type: 'multipolygon' }),
  )
  map.edit({ op: 'splitWay', way: 'w1', at: ['n1', 'n3'], multipolygon: true })
  expect(map.get('r-2')).toEqual(
    relation(-2, ['w-1 outer', 'w1 outer'], { type: 'multipolygon', amenity: 'parking', capacity: '9' }),
  )
  expect([map.get('w1').tags, map.get('w-1').tags]).toEqual([{ barrier: 'fence' }, { barrier: 'fence' }])
  expect([map.members('r1'), map.members('r2')]).toEqual([['r-2'], ['w-1 inner', 'w1 inner']])
})

test.each([
  [[1, 2, 3, 4, 2, 5], {}, 2, [1, 2, 3, 4, -1, 5]],
  [[1, 2, 3, 1], {}, 1, [1, 2, 3, -1]],
  [[1, 2, 3, 1, 4, 5, 1], { building: 'yes' }, 1, [1, 2, 3, -1, 4, 5, 1]],
])('the way %j, %j is disconnected from itself at n%i', (nodes, tags, at, expected) => {
  const map = editorOf(nodeRow(5), way(1, nodes, tags))
  map.edit({ op: 'disconnect', node: `n${at}`, ways: ['w1'] })
  expect(map.nodes('w1')).toEqual(expected)
})

test('a member outside the extract can be moved and given a role, and an unknown one cannot be added', () => {
  const map = editorOf(nodeRow(2), way(1, [1, 2]), relation(1, ['w1', 'w8', 'w9']))
  const [remove, add] = ['removeMember', 'addMember'].map((op) => ({ op, relation: 'r1' }))
  map.edit({ ...remove, ref: 'w9' }, { ...add, ref: 'w9', role: 'forward', index: 0 })
  map.edit({ ...remove, ref: 'w8' })
  map.edit({ ...add, ref: 'w8', index: 1 })
  expect(map.members('r1')).toEqual(['w9 forward', 'w8', 'w1'])
  expect(map.refusal({ ...add, ref: 'w7' }).code).toBe('not-found')
})

test('flights of steps are offered as a chain, whatever their counts', () => {
  const flights = [4, 6].map((count, i) =>
    way(i + 1, [i + 1, i + 2], { highway: 'steps', step_count: `${count}` }),
  )
  const base = baseOf(nodeRow(3), flights)
  const ends = new WayEnds(base, editorOn(base).graph)
  Array.from(ends.refresh())
  expect(ends.chains()).toMatchObject([{ ways: ['w1', 'w2'] }])
})

test.each([
  [['w1 forward', 'w2 forward', 'w3 forward'], 1],
  [['w1 backward', 'w2 forward', 'w3 forward'], 2],
  [['w1', 'w2', 'w3'], 2],
])('a cycle route of %j keeps %i arcs of a split roundabout', (members, arcs) => {
  const map = editorOf(
    nodeRow(6),
    way(1, [1, 2], road),
    way(2, [2, 3, 4, 5, 2], { ...road, junction: 'roundabout' }),
    way(3, [4, 6], road),
    relation(1, members, { type: 'route', route: 'bicycle' }),
  )
  map.edit({ op: 'splitWay', way: 'w2', at: ['n2', 'n4'] })
  expect(map.get('r1').members).toHaveLength(2 + arcs)
  expect(map.get('r1').members.map(({ ref }) => map.nodes(ref))).toContainEqual([2, 3, 4])
})
