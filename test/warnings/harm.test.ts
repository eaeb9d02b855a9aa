import { describe, expect, test } from 'vitest'
import { runEdit } from '../../shared/edits/index.ts'
import { invert } from '../../shared/model/change.ts'
import { Layer } from '../../shared/model/graph.ts'
import { findWarnings } from '../../shared/warnings/index.ts'
import { graphOf, nodeRow, relation, seeded, way } from '../support/maps.ts'
import { sharedMapOf } from '../support/merging.ts'
import { at, nodesAt } from '../support/shapes.ts'

const road = { highway: 'residential' }
const remove = (id) => ({ op: 'delete', id })
const move = (id, ...point) => ({ op: 'moveNode', id, ...at(...point) })
const drop = (ref) => ({ op: 'removeMember', relation: 'r1', ref })
const add = (ref, role = '', index = undefined) => ({ op: 'addMember', relation: 'r1', ref, role, index })
const merge = (...nodes) => ({ op: 'mergeNodes', nodes })
const split = (way, at, more) => ({ op: 'splitWay', way, at, ...more })
const extend = (way, from, node) => ({ op: 'extendWay', way, from, nodes: [node] })
const disconnect = (node, way) => ({ op: 'disconnect', node, ways: [way] })
const combine = { op: 'combineWays', ways: ['w1', 'w2'], reverse: true }

/** Each warning as its code and its first id. */
const harm = (features, commands) =>
  sharedMapOf(features.flat())
    .edit('ada', commands)
    .warnings.map(({ code, ids }) => `${code} ${ids[0]}`)

describe('a combine', () => {
  const keysSpread = (a, b, command = combine, nodes = [2, 3]) =>
    sharedMapOf(nodeRow(3), way(1, [1, 2], { ...road, ...a }), way(2, nodes, { ...road, ...b }))
      .edit('ada', command)
      .warnings.flatMap(({ keys }) => keys)

  test.each([
    [{}, { bridge: 'yes', layer: '1', oneway: 'yes' }, ['bridge', 'layer', 'oneway']],
    [{ tunnel: 'yes' }, { maxspeed: '30' }, ['tunnel', 'maxspeed']],
    [{ step_count: '4' }, {}, ['step_count']],
    [{ step_count: '4' }, { step_count: '6' }, []],
    [{ source: 'survey', note: 'x', 'tiger:county': 'y' }, { source: 'Bing' }, []],
    [{ oneway: 'no', layer: '0' }, {}, []],
    [{ junction: 'roundabout', oneway: 'yes' }, { junction: 'roundabout' }, []],
  ])('of %j and %j spreads %j', (a, b, keys) => expect(keysSpread(a, b)).toEqual(keys))

  test('reads the tags of a turned way as they turn', () => {
    expect(keysSpread({ 'sidewalk:left': 'yes' }, { 'sidewalk:right': 'yes' }, combine, [3, 2])).toEqual([])
    expect(keysSpread({ 'sidewalk:left': 'yes' }, { 'sidewalk:left': 'yes' }, combine, [3, 2])).toHaveLength(
      2,
    )
  })

  test.each([
    [{ bridge: 'yes', note: 'x' }, ['bridge']],
    [{ step_count: '5' }, []],
  ])('that went unseen makes a change to %j spread %j', (tags, keys) => {
    const steps = { highway: 'steps', step_count: '3' }
    const map = sharedMapOf(nodeRow(3), way(1, [1, 2], steps), way(2, [2, 3], steps))
    map.edit('ada', combine)
    const { warnings } = map.edit('bob', { op: 'setTags', id: 'w2', tags }, 0)
    expect(warnings.flatMap((warning) => warning.keys)).toEqual(keys)
  })

  test('spreads nothing that its author settled', () => {
    const settled = { ...combine, tags: { bridge: null, maxspeed: '30' } }
    expect(keysSpread({ bridge: 'yes', maxspeed: '50' }, { maxspeed: '30', lit: 'yes' }, settled)).toEqual([
      'lit',
    ])
  })

  test('is known as one in an uploaded change, and spreads a tag that was set unseen', () => {
    const ways = [way(1, [1, 2], road), way(2, [2, 3], { ...road, tunnel: 'yes' })]
    const changes = [
      { id: 'w1', before: ways[0], after: null },
      { id: 'w2', before: ways[1], after: { ...ways[1], nodes: ['n1', 'n2', 'n3'] } },
    ]
    expect(findWarnings(graphOf(nodeRow(3), ways), changes)).toEqual([
      {
        code: 'tag-spread',
        message: 'Way w2 spreads tunnel=yes over what was w1',
        ids: ['w2', 'w1'],
        keys: ['tunnel'],
      },
    ])
    const map = sharedMapOf(nodeRow(3), way(1, [1, 2], road), way(2, [2, 3], road))
    map.edit('ada', { op: 'setTags', id: 'w2', tags: { bridge: 'yes' } })
    expect(map.edit('bob', combine, 0).warnings).toMatchObject([{ keys: ['bridge'] }])
  })
})

//                 w5 is 3-8-4, beside w3; w6 is 6-7; w7 is 9-10, apart; w8 is 3-9; w9 is 6-1
//  1 -w1- 2 -w2- 3 -w3- 4 -w4- 5,6
describe('a route', () => {
  const streets = [
    [1, 2],
    [2, 3],
    [3, 4],
    [4, 5, 6],
    [3, 8, 4],
    [6, 7],
    [9, 10],
    [3, 9],
    [6, 1],
  ]
  const LINE = 'w1,w2,w3,w4'
  const GAP = ['route-gap r1']

  test.each([
    ['loses a way in the middle', 'bus', LINE, remove('w2'), GAP],
    ['has one taken out', 'hiking', LINE, drop('w3'), GAP],
    ['loses a junction', 'bus', LINE, remove('n4'), GAP],
    ['is disconnected', 'hiking', LINE, disconnect('n2', 'w1'), GAP],
    ['has a way run past its junction', 'hiking', LINE, extend('w2', 'n3', 'n10'), GAP],
    ['is unsorted, and loses a way in the middle', 'hiking', 'w2,w4,w1,w3', remove('w2'), GAP],
    ['has a gap, and gets another', 'bus', 'w1,w3,w4,w6', remove('w4'), GAP],
    ['is a round trip, and loses its first way', 'bus', `${LINE},w9`, drop('w1'), GAP],
    ['goes there and back, and loses one side of a loop', 'bus', 'w2,w3,w5,w2', drop('w5'), GAP],
    ['loses one carriageway of two', 'road', 'w2,w3 forward,w5 backward,w4', drop('w5'), GAP],
    ['loses its last way in the extract', 'bus', 'w1,w2,w99', remove('w2'), GAP],
    ['gets a way that joins nothing', 'hiking', LINE, add('w7'), GAP],
    ['is a journey, and is put out of order', 'bus', LINE, [drop('w2'), add('w2')], GAP],
    ['is a trail, and is put out of order', 'hiking', LINE, [drop('w2'), add('w2')], []],
    ['loses its first way', 'bus', LINE, remove('w1'), []],
    ['is unsorted, and loses an end', 'hiking', 'w2,w4,w1,w3', remove('w1'), []],
    ['has a gap, which gets wider', 'bus', 'w1,w3,w4', remove('w3'), []],
    ['gets longer', 'bus', LINE, add('w6'), []],
    ['gets a branch', 'hiking', LINE, add('w8'), []],
    ['gets a platform', 'bus', LINE, add('w7', 'platform'), []],
    ['takes another street', 'bus', LINE, [drop('w3'), add('w5', '', 2)], []],
    ['is split and reversed', 'bus', LINE, [split('w4', 'n5'), { op: 'reverseWay', way: 'w2' }], []],
    ['is combined at the edge of the extract', 'bus', 'w1,w2,w99', combine, []],
    ['is deleted', 'bus', LINE, remove('r1'), []],
    ['loses its only way', 'bus', 'w1', remove('w1'), ['empty-relation r1']],
  ])('that %s', (_, route, members, commands, expected) => {
    const ways = streets.map((nodes, i) => way(i + 1, nodes, road))
    expect(
      harm([nodeRow(10), ways, relation(1, members.split(','), { type: 'route', route })], commands),
    ).toEqual(expected)
  })

  test('that two people each shorten by one side of a loop gets its gap from the second', () => {
    const ways = streets.map((nodes, i) => way(i + 1, nodes, road))
    const map = sharedMapOf(nodeRow(10), ways, relation(1, ['w2', 'w3', 'w5', 'w4'], { type: 'route' }))
    expect(map.edit('ada', drop('w3'), 0).warnings).toEqual([])
    expect(map.edit('bob', drop('w5'), 0).warnings).toMatchObject([
      { code: 'route-gap', ids: ['r1', 'w2', 'w4'] },
    ])
  })
})

//  4 ----- 3      6, 7 and 8 make a hole
//  5       |
//  1 ----- 2
describe('an outline', () => {
  const nodes = nodesAt([0, 0], [90, 0], [90, 90], [0, 90], [0, 40], [30, 30], [60, 30], [40, 60])
  const ring = (tags) => [nodes, way(1, [1, 2, 3, 4, 5, 1], tags)]
  const house = ring({ building: 'yes' })
  const halves = [nodes, way(1, [1, 2, 3]), way(2, [3, 4, 5, 1]), way(3, [6, 7, 8, 6])]
  const park = (...members) => [...halves, relation(1, members, { type: 'multipolygon', landuse: 'grass' })]
  const whole = park('w1 outer', 'w2 outer', 'w3 inner')
  const bowTie = [nodes, way(1, [1, 3, 2, 4, 1], { building: 'yes' })]
  const cut = split('w1', ['n1', 'n3'])

  test.each([
    ['a house is split', house, cut, ['area-lost w1']],
    ['a house is split into a multipolygon', house, { ...cut, multipolygon: true }, []],
    ['a fence is split', ring({ barrier: 'fence' }), cut, []],
    ['a fence is opened', ring({ barrier: 'fence' }), disconnect('n1', 'w1'), ['ring-opens w1']],
    ['a house loses a corner', house, remove('n1'), []],
    ['a corner moves a little', house, move('n3', 80, 99), []],
    ['a corner moves across a wall', house, move('n3', -50, 20), ['self-crossing w1']],
    ['a corner moves onto a wall', house, move('n3', 50, 0), ['self-crossing w1']],
    ['a line moves across itself', ring(road), move('n3', -50, 20), []],
    ['opposite corners merge', house, merge('n1', 'n3'), ['self-crossing w1']],
    [
      'a house is flattened',
      [nodes, way(1, [1, 2, 3, 4, 1], { building: 'yes' })],
      merge('n1', 'n3'),
      ['area-lost w1'],
    ],
    ['a bow tie is moved', bowTie, move('n3', 95, 95), []],
    ['a bow tie is drawn', [nodes], { op: 'createWay', ...bowTie[1], id: 'w-1' }, ['self-crossing w-1']],
    ['a multipolygon loses a junction', whole, remove('n3'), ['ring-opens r1']],
    ['it loses a way', whole, drop('w2'), ['ring-opens r1']],
    ['its ways are disconnected', whole, disconnect('n3', 'w1'), ['ring-opens r1']],
    ['it loses its whole outside', whole, [drop('w1'), drop('w2')], ['area-lost r1']],
    ['it loses its hole', whole, remove('w3'), []],
    ['its hole is split, and its outside combined', whole, [split('w3', ['n6', 'n7']), combine], []],
    ['its hole moves across its outside', whole, move('n7', 120, 30), ['self-crossing r1']],
    ['an open one loses an end node', park('w2 outer'), remove('n3'), []],
    [
      'one that goes on outside the extract does',
      park('w2 outer', 'w99 outer'),
      remove('n3'),
      ['ring-opens r1'],
    ],
  ])('%s', (_, features, commands, expected) => expect(harm(features, commands)).toEqual(expected))

  test('bringing back a broken area is no harm', () => {
    const map = sharedMapOf(bowTie.flat())
    const { changes } = map.edit('ada', remove('w1'))
    expect(map.edit('ada', { op: 'patch', changes: invert(changes) }).warnings).toEqual([])
  })

  test('a node that is moved onto the antimeridian meets the ring beyond it', () => {
    const ring = (first, ...corners) =>
      corners.map(([lon, lat], i) => ({ id: `n${first + i}`, lon, lat, tags: {} }))
    const map = sharedMapOf(
      ring(1, [-180, 0], [-179.5, 0.5], [-180, 1]),
      ring(4, [179.5, 0], [179.9, 0.5], [179.5, 1]),
      way(1, [1, 2, 3, 1]),
      way(2, [4, 5, 6, 4]),
      relation(1, ['w1 outer', 'w2 outer'], { type: 'multipolygon' }),
    )
    const { warnings } = map.edit('ada', { op: 'moveNode', id: 'n5', lon: 180, lat: 0.5 })
    expect(warnings.map(({ code }) => code)).toEqual(['self-crossing'])
  })

  test('an outline on the antimeridian does not reach round the world', () => {
    const corners = [
      [179.9, 0],
      [-179.9, 0],
      [-179.9, 1],
      [179.95, 1],
      [179.8, 0.5],
    ]
    const island = [corners.map(([lon, lat], i) => ({ id: `n${i + 1}`, lon, lat })), house[1]]
    expect(harm(island, { op: 'moveNode', id: 'n4', lon: -179.95, lat: 0.8 })).toEqual([])
    expect(harm(island, { op: 'moveNode', id: 'n4', lon: -179.8, lat: 0.4 })).toEqual(['self-crossing w1'])
  })
})

//  1 - 2 - 3 - 4 - 5 - 6 - 7 - 8     w1 ends at 4, w2 at 6, and w3 at 8
describe('a restriction', () => {
  const ways = [nodeRow(9), way(1, [1, 2, 3, 4], road), way(2, [4, 5, 6], road), way(3, [6, 7, 8], road)]
  const [BY_NODE, BY_WAY] = ['w1 from,n4 via,w2 to', 'w1 from,w2 via,w3 to']
  const [BROKEN, DELETED] = [['restriction-broken r1'], ['restriction-deleted r1']]

  test.each([
    ['has its from way extended through the via', BY_NODE, extend('w1', 'n4', 'n9'), BROKEN],
    ['has its via merged into its from way', BY_NODE, merge('n2', 'n4'), BROKEN],
    ['has its two ways merged along each other', BY_NODE, merge('n3', 'n5'), BROKEN],
    ['has its via taken out of a way', BY_NODE, { op: 'removeNode', way: 'w2', node: 'n4' }, BROKEN],
    ['loses its via as a member', BY_NODE, drop('n4'), BROKEN],
    ['loses an end of its via way', BY_WAY, remove('n6'), BROKEN],
    ['loses its via node', BY_NODE, remove('n4'), DELETED],
    ['loses its via way', BY_WAY, remove('w2'), DELETED],
    ['loses its to way', BY_NODE, remove('w2'), DELETED],
    ['is deleted by name, with its way', BY_NODE, [remove('r1'), remove('w2')], []],
    ['has its via merged with its neighbour', BY_NODE, merge('n3', 'n4'), []],
    ['has its ways split, and extended away', BY_WAY, [split('w2', 'n5'), extend('w1', 'n1', 'n9')], []],
    ['was broken', 'w1 from,n4 via,w3 to', extend('w1', 'n4', 'n9'), []],
  ])('that %s', (_, members, commands, expected) => {
    for (const type of ['restriction', 'some_turn'])
      expect(harm([...ways, relation(1, members.split(','), { type })], commands), type).toEqual(expected)
  })
})

test.each([
  ['route', ['r1'], ['wide-transform r1']],
  ['route', ['r2', 'n1'], ['wide-transform r2']],
  ['route', ['r1', 'w1', 'w2'], []],
  ['multipolygon', ['r1'], []],
])('a transform through a %s, of %j', (type, ids, expected) => {
  const map = [
    nodesAt([0, 0], [9, 0], [9, 9], [0, 9]),
    way(1, [1, 2, 3]),
    way(2, [3, 4, 1]),
    relation(1, ['w1', 'w2'], { type }),
    relation(2, ['r1']),
  ]
  expect(harm(map, { op: 'transform', ids, move: { east: 5, north: 0 } })).toEqual(expected)
})

test('the index of outlines changes no answer, whatever else is edited in between', () => {
  const random = seeded(7)
  const pick = (list) => list[Math.floor(random() * list.length)]
  const round = Array.from({ length: 60 }, (_, i) =>
    [Math.cos(i / 9.55), Math.sin(i / 9.55)].map((part) => 300 * part),
  )
  const numbers = round.map((_, i) => i + 1)
  const map = sharedMapOf(
    nodesAt(...round),
    way(1, numbers.slice(0, 30)),
    way(2, [...numbers.slice(29), 1]),
    relation(1, ['w1 outer', 'w2 outer'], { type: 'multipolygon' }),
  )
  let crossed = 0
  for (let step = 0; step < 600; step++) {
    const { ref } = pick(map.get('r1').members)
    const node = pick(map.get(ref).nodes.slice(1, -1))
    if (!node) continue
    const other = [split(ref, node), { op: 'reverseWay', way: ref }, { op: 'removeNode', way: ref, node }]
    if (step % 30 === 29) map.edit('bob', pick(other))
    const reach = pick([0.0002, 0.002, 0.006])
    const { lat, lon } = map.get(node)
    const moved = {
      op: 'moveNode',
      id: node,
      lat: lat + reach * (random() - 0.5),
      lon: lon + 2 * reach * (random() - 0.5),
    }
    const unindexed = findWarnings(new Layer(map.graph), runEdit(map.graph, [moved]).changes)
    expect(map.edit('ada', moved).warnings).toEqual(unindexed)
    if (unindexed.length === 0) continue
    crossed++
    map.edit('ada', { ...moved, lat, lon })
  }
  expect(crossed).toBeGreaterThan(15)
})

describe('what runs in one direction', () => {
  const bus = { type: 'route', route: 'bus' }
  const turn = { op: 'reverseWay', way: 'w2', turnTraffic: true }
  const reverse = { op: 'reverseWay', way: 'w2' }
  const row = (tags, middle = {}) => [
    nodeRow(5),
    way(1, [1, 2], tags),
    way(2, [2, 3, 4], { ...tags, ...middle }),
    way(3, [4, 5], tags),
  ]

  test.each([
    [['w1', 'w2', 'w3'], bus, {}, ['wrong-way r1']],
    [['w2', 'w3'], bus, {}, ['wrong-way r1']],
    [['w3', 'w2', 'w1'], bus, {}, []],
    [['w1', 'w2', 'w3'], bus, { 'oneway:psv': 'no' }, []],
    [['w2 forward'], { type: 'route', route: 'bicycle' }, {}, ['wrong-way r1']],
    [['w2 forward'], { type: 'route', route: 'hiking' }, {}, []],
    [['w1 from', 'n2 via', 'w2 to'], { type: 'restriction' }, {}, ['restriction-broken r1']],
  ])('turning the traffic under %j of %j, with %j, gives %j', (members, tags, more, warnings) => {
    const map = [...row(road, { oneway: 'yes', ...more }), relation(1, members, tags)]
    expect(harm(map, turn)).toEqual(warnings)
    expect(harm(map, reverse)).toEqual([])
  })

  test.each([
    [remove('w2'), ['ring-opens']],
    [reverse, ['ring-opens']],
    [{ op: 'reverseWay', way: 'w3' }, ['ring-opens']],
    [disconnect('n2', 'w1'), ['ring-opens']],
    [remove('w3'), []],
    [remove('n3'), []],
    [split('w2', 'n3'), []],
    [combine, []],
    [['w1', 'w2', 'w3'].map((way) => ({ ...reverse, way })), []],
  ])('on a coastline, %j gives %j', (commands, warnings) => {
    const found = harm(row({ natural: 'coastline' }), commands)
    expect(found.map((warning) => warning.split(' ')[0])).toEqual(warnings)
  })

  test('a river gets a gap', () => {
    const river = [...row({ waterway: 'river' }), relation(1, ['w1', 'w2', 'w3'], { type: 'waterway' })]
    expect(harm(river, remove('w2'))).toEqual(['route-gap r1'])
  })

  test('a via way that becomes a loop leaves its restriction unclear', () => {
    const map = [...row(road), relation(1, ['w1 from', 'w2 via', 'w3 to'], { type: 'restriction' })]
    expect(harm(map, merge('n2', 'n4'))).toEqual(['restriction-broken r1'])
  })
})

describe('an area is lost', () => {
  const nodes = nodesAt([0, 0], [100, 0], [0, 100], [10, 10], [20, 10], [10, 20])

  test('with one of its three corners', () => {
    const house = [nodes, way(1, [1, 2, 3, 1], { building: 'yes' })]
    expect(harm(house, remove('n2'))).toEqual(['area-lost w1'])
    expect(harm(house, remove('w1'))).toEqual([])
  })

  test('when its hole is moved out of it', () => {
    const tags = { type: 'multipolygon', landuse: 'grass' }
    const map = [
      nodes,
      way(1, [1, 2, 3, 1]),
      way(2, [4, 5, 6, 4]),
      relation(1, ['w1 outer', 'w2 inner'], tags),
    ]
    const shift = (east) => ({ op: 'transform', ids: ['w2'], move: { east, north: 0 } })
    expect(harm(map, shift(200))).toEqual(['area-lost r1'])
    expect(harm(map, shift(20))).toEqual([])
  })
})
