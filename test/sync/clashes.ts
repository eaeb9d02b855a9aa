import { expect } from 'vitest'
import { nodeRow, relation, way } from '../support/maps.ts'

/**
 *   n1--n2--n3--n4--n5--n6--n7--n8--n9   n10 (a bench)
 *   |----- w1 ------|-- w2 -|-- w3 -|
 *
 *   n11--n12--n13--n14--n15     w4, alone in route r2
 *
 *   n21--n22                    w5, a building; r1 is an empty route but for n10
 *    |    |
 *   n24--n23
 */
const road = { highway: 'residential' }
const at = (n, lat, lon) => ({ id: `n${n}`, lat, lon, tags: {} })
export const TOWN = [
  ...nodeRow(9),
  { ...at(10, 0, 0.012), tags: { amenity: 'bench' } },
  ...[1, 2, 3, 4, 5].map((i) => at(10 + i, -0.002, i / 1000)),
  ...[at(21, -0.004, 0.001), at(22, -0.004, 0.002), at(23, -0.005, 0.002), at(24, -0.005, 0.001)],
  way(1, [1, 2, 3, 4, 5], road),
  way(2, [5, 6, 7], road),
  way(3, [7, 8, 9], road),
  way(4, [11, 12, 13, 14, 15], { highway: 'path' }),
  way(5, [21, 22, 23, 24, 21], { building: 'yes' }),
  relation(1, ['n10 stop'], { type: 'route' }),
  relation(2, ['w4'], { type: 'route' }),
]

const tag = (id, tags) => ({ op: 'setTags', id, tags })
const move = (id, lat, lon) => ({ op: 'moveNode', id, lat, lon })
const node = (id, lat, lon) => ({ op: 'createNode', id, lat, lon })
const insert = (way, id, between, lon, lat = 0) => [
  node(id, lat, lon),
  { op: 'insertNode', way, node: id, between },
]
const extend = (way, from, id, lat, lon) => [node(id, lat, lon), { op: 'extendWay', way, from, nodes: [id] }]
const remove = (id) => ({ op: 'delete', id })
const split = (way, at, newId) => ({ op: 'splitWay', way, at, newId })
const combine = (...ways) => ({ op: 'combineWays', ways })
const reverse = (way) => ({ op: 'reverseWay', way })
const add = (relation, ref, role = '') => ({ op: 'addMember', relation, ref, role })

const RESTRICTION = {
  op: 'createRelation',
  id: 'r-1',
  tags: { type: 'restriction' },
  members: [
    { ref: 'w1', role: 'from' },
    { ref: 'n5', role: 'via' },
    { ref: 'w2', role: 'to' },
  ],
}

const ways = (map, test) => Object.values(map).filter((feature) => feature.nodes && test(feature))
const text = ({ nodes }) => nodes.map((id) => id.slice(1)).join(' ')
/** The node lists of the ways with a tag, as sorted text. */
const lines = (map, key, value) =>
  ways(map, ({ tags }) => tags[key] === value)
    .map(text)
    .sort()
const roads = (map) => lines(map, 'highway', 'residential')
const paths = (map) => lines(map, 'highway', 'path')
const membersOf = (map, id) => map[id].members.map(({ ref }) => (map[ref].nodes ? text(map[ref]) : ref))
const REST = ['5 6 7', '7 8 9']

/**
 * Each is `[name, A's edits, B's edits, check, notice code]`. An entry of a list of edits is one edit: a command
 * or a list of them. With no code, there must be no notice.
 */
export const CLASHES = [
  [
    'two tags',
    [tag('w1', { lit: 'yes' })],
    [tag('w1', { name: 'High St' })],
    (map) => expect(map.w1.tags).toEqual({ ...road, lit: 'yes', name: 'High St' }),
  ],
  [
    'a tag and a move',
    [tag('n10', { backrest: 'no' })],
    [move('n10', 0.5, 0.6)],
    (map) => expect(map.n10).toMatchObject({ lat: 0.5, lon: 0.6, tags: { backrest: 'no' } }),
  ],
  [
    'the same tag, the same value',
    [tag('w1', { name: 'A' })],
    [tag('w1', { name: 'A' })],
    (map) => expect(map.w1.tags.name).toBe('A'),
  ],
  [
    'the same tag',
    [tag('w1', { name: 'ada' })],
    [tag('w1', { name: 'bob' })],
    (map, [notice]) => {
      expect([map.w1.tags.name, notice.value].sort()).toEqual(['ada', 'bob'])
      expect(notice).toMatchObject({ id: 'w1', key: 'name', author: notice.value, winner: map.w1.tags.name })
    },
    'tag-overridden',
  ],
  [
    'the same node',
    [move('n2', 1, 2)],
    [move('n2', 3, 4)],
    (map, [{ value }]) =>
      expect(
        [
          [map.n2.lat, map.n2.lon],
          [value.lat, value.lon],
        ].sort(),
      ).toEqual([
        [1, 2],
        [3, 4],
      ]),
    'move-overridden',
  ],
  [
    'inserts in two segments',
    [insert('w1', 'n-1', ['n1', 'n2'], 0.0015)],
    [insert('w1', 'n-2', ['n3', 'n4'], 0.0035)],
    (map) => expect(text(map.w1)).toBe('1 -1 2 3 -2 4 5'),
  ],
  [
    'inserts in one segment',
    [insert('w1', 'n-1', ['n2', 'n3'], 0.0028)],
    [insert('w1', 'n-2', ['n3', 'n2'], 0.0022, 0.002)],
    (map) => expect(text(map.w1)).toBe('1 2 -2 -1 3 4 5'),
  ],
  [
    'extends both ends',
    [extend('w4', 'n11', 'n-1', -0.002, 0)],
    [extend('w4', 'n15', 'n-2', -0.002, 0.006)],
    (map) => expect(paths(map)).toEqual(['-1 11 12 13 14 15 -2']),
  ],
  [
    'extends the same end',
    [extend('w4', 'n15', 'n-1', -0.001, 0.006)],
    [extend('w4', 'n15', 'n-2', -0.003, 0.006)],
    (map) =>
      expect([
        ['11 12 13 14 15 -1', '15 -2'],
        ['11 12 13 14 15 -2', '15 -1'],
      ]).toContainEqual(paths(map)),
    'extension-forked',
  ],
  [
    'extends the same start, twice over',
    [extend('w4', 'n11', 'n-1', -0.001, 0), extend('w4', 'n-1', 'n-3', -0.001, -0.001)],
    [extend('w4', 'n11', 'n-2', -0.003, 0), extend('w4', 'n-2', 'n-4', -0.003, -0.001)],
    (map) =>
      expect([
        ['-3 -1 11 12 13 14 15', '-4 -2 11'],
        ['-3 -1 11', '-4 -2 11 12 13 14 15'],
      ]).toContainEqual(paths(map)),
    'extension-forked',
  ],
  [
    'deletes a node used in a way',
    [remove('n10')],
    [{ op: 'extendWay', way: 'w3', from: 'n9', nodes: ['n10'] }],
    (map) => {
      expect(text(map.w3)).toBe('7 8 9 10')
      expect(map.n10.tags).toEqual({ amenity: 'bench' })
      expect(membersOf(map, 'r1')).toEqual(['n10'])
    },
    'delete-overridden',
  ],
  [
    'deletes a node used in a relation',
    [remove('n3')],
    [add('r1', 'n3', 'stop')],
    (map) => expect([text(map.w1), membersOf(map, 'r1')]).toEqual(['1 2 3 4 5', ['n10', 'n3']]),
    'delete-overridden',
  ],
  [
    'deletes the end that a way is extended from',
    [remove('n15')],
    [extend('w4', 'n15', 'n-1', -0.002, 0.006)],
    (map) => expect(paths(map)).toEqual(['11 12 13 14 15 -1']),
    'delete-overridden',
  ],
  [
    'deletes a node that is tagged',
    [remove('n22')],
    [tag('n22', { entrance: 'yes' })],
    (map) => expect([text(map.w5), map.n22.tags]).toEqual(['21 22 23 24 21', { entrance: 'yes' }]),
    'delete-overridden',
  ],
  [
    'deletes a node beside an insertion',
    [remove('n3')],
    [insert('w1', 'n-1', ['n3', 'n4'], 0.0035)],
    (map) => expect(text(map.w1)).toBe('1 2 -1 4 5'),
  ],
  [
    'deletes a way that is tagged',
    [remove('w4')],
    [tag('w4', { lit: 'no' })],
    (map) =>
      expect([lines(map, 'lit', 'no'), membersOf(map, 'r2')]).toEqual([
        ['11 12 13 14 15'],
        ['11 12 13 14 15'],
      ]),
    'delete-overridden',
  ],
  [
    'deletes a way that gets a node',
    [remove('w4')],
    [insert('w4', 'n-1', ['n11', 'n12'], 0.0015, -0.002)],
    (map) => expect(membersOf(map, 'r2')).toEqual(['11 -1 12 13 14 15']),
    'delete-overridden',
  ],
  [
    'deletes a way whose node is moved',
    [remove('w5')],
    [move('n23', -0.006, 0.003)],
    (map) => expect([text(map.w5), map.n23.lat]).toEqual(['21 22 23 24 21', -0.006]),
    'delete-overridden',
  ],
  [
    'deletes a way node by node while it is tagged',
    [[remove('n22'), remove('w5')]],
    [tag('w5', { height: '9' })],
    (map) => expect(text(map.w5)).toBe('21 22 23 24 21'),
    'delete-overridden',
  ],
  [
    'deletes a way that is split',
    [remove('w4')],
    [split('w4', 'n12')],
    (map) => expect(membersOf(map, 'r2')).toEqual(['11 12', '12 13 14 15']),
    'delete-overridden',
  ],
  [
    'deletes a way that is combined',
    [remove('w3')],
    [combine('w2', 'w3')],
    (map) => expect(roads(map)).toEqual(['1 2 3 4 5', '5 6 7 8 9']),
    'delete-overridden',
  ],
  [
    'deletes twice',
    [remove('w5')],
    [remove('w5')],
    (map) => expect([map.w5, map.n21]).toEqual([undefined, undefined]),
  ],
  [
    'splits, and inserts in the new piece',
    [split('w1', 'n2')],
    [insert('w1', 'n-1', ['n1', 'n2'], 0.0015)],
    (map) => expect(roads(map)).toEqual(['1 -1 2', '2 3 4 5', ...REST]),
  ],
  [
    'splits, and tags',
    [split('w1', 'n3')],
    [tag('w1', { lit: 'yes' })],
    (map) => expect(lines(map, 'lit', 'yes')).toEqual(['1 2 3', '3 4 5']),
  ],
  [
    'splits at a new node, and tags',
    [[...insert('w1', 'n-1', ['n1', 'n2'], 0.0015), split('w1', 'n-1')]],
    [tag('w1', { lit: 'yes' })],
    (map) => expect(lines(map, 'lit', 'yes')).toEqual(['-1 2 3 4 5', '1 -1']),
  ],
  [
    'splits, and adds to a relation',
    [split('w1', 'n2')],
    [add('r1', 'w1')],
    (map) => expect(membersOf(map, 'r1')).toEqual(['n10', '1 2', '2 3 4 5']),
  ],
  [
    'splits, and makes a route that runs against it',
    [split('w1', 'n2')],
    [
      {
        op: 'createRelation',
        id: 'r-1',
        tags: { type: 'route' },
        members: [
          { ref: 'w2', role: '' },
          { ref: 'w1', role: '' },
        ],
      },
    ],
    (map) => expect(membersOf(map, 'r-1')).toEqual(['5 6 7', '2 3 4 5', '1 2']),
  ],
  [
    'splits, and makes a turn restriction',
    [split('w1', 'n4')],
    [
      {
        op: 'createRelation',
        id: 'r-1',
        tags: { type: 'restriction' },
        members: [
          { ref: 'w1', role: 'from' },
          { ref: 'n5', role: 'via' },
          { ref: 'w2', role: 'to' },
        ],
      },
    ],
    (map) => expect(membersOf(map, 'r-1')).toEqual(['4 5', 'n5', '5 6 7']),
  ],
  [
    'splits, and takes it out of a relation',
    [split('w4', 'n13')],
    [{ op: 'removeMember', relation: 'r2', ref: 'w4' }],
    (map) => expect(map.r2.members).toEqual([]),
  ],
  [
    'splits in two places',
    [split('w1', 'n2')],
    [split('w1', 'n4')],
    (map) => expect(roads(map)).toEqual(['1 2', '2 3 4', '4 5', ...REST]),
  ],
  [
    'splits at the same node',
    [split('w1', 'n3')],
    [split('w1', 'n3')],
    (map) => expect(roads(map)).toEqual(['1 2 3', '3 4 5', ...REST]),
  ],
  [
    'splits, then each tags their new piece',
    [split('w1', 'n2', 'w-1'), tag('w-1', { bridge: 'yes' })],
    [split('w1', 'n4', 'w-2'), tag('w1', { lit: 'yes' }), tag('w-2', { tunnel: 'yes' })],
    (map) =>
      expect([lines(map, 'bridge', 'yes'), lines(map, 'lit', 'yes'), lines(map, 'tunnel', 'yes')]).toEqual([
        ['1 2'],
        ['1 2', '2 3 4'],
        ['4 5'],
      ]),
  ],
  [
    'splits at the same node, then one tags their new piece',
    [split('w1', 'n2', 'w-1')],
    [split('w1', 'n2', 'w-2'), tag('w-2', { lit: 'yes' })],
    (map) => expect(lines(map, 'lit', 'yes')).toEqual(['1 2']),
  ],
  [
    'splits a ring twice',
    [split('w5', ['n21', 'n23'])],
    [split('w5', ['n22', 'n24'])],
    (map) => expect(lines(map, 'building', 'yes')).toEqual(['21 22', '22 23', '23 24', '24 21']),
  ],
  [
    'splits at a node that is removed',
    [split('w1', 'n3')],
    [{ op: 'removeNode', way: 'w1', node: 'n3' }],
    (map) => expect(roads(map)).toEqual(['1 2 3', '3 4 5', ...REST]),
    'removal-overridden',
  ],
  [
    'splits, and extends',
    [split('w4', 'n14')],
    [extend('w4', 'n15', 'n-1', -0.002, 0.006)],
    (map) => expect(paths(map)).toEqual(['11 12 13 14', '14 15 -1']),
  ],
  [
    'splits, and combines',
    [split('w1', 'n4')],
    [combine('w1', 'w2')],
    (map) => expect(roads(map)).toEqual(['1 2 3 4', '4 5 6 7', '7 8 9']),
  ],
  [
    'splits, and reverses',
    [split('w1', 'n2')],
    [reverse('w1')],
    (map) => expect(roads(map)).toEqual(['2 1', '5 4 3 2', ...REST]),
  ],
  [
    'combines overlapping pairs',
    [combine('w1', 'w2')],
    [combine('w2', 'w3')],
    (map) => expect([roads(map), text(map.w1)]).toEqual([['1 2 3 4 5 6 7 8 9'], '1 2 3 4 5 6 7 8 9']),
  ],
  [
    'combines the same pair',
    [combine('w1', 'w2')],
    [combine('w2', 'w1')],
    (map) => expect(roads(map)).toEqual(['1 2 3 4 5 6 7', '7 8 9']),
  ],
  [
    'combines, and inserts in the absorbed way',
    [combine('w1', 'w2')],
    [insert('w2', 'n-1', ['n6', 'n7'], 0.0065)],
    (map) => expect(text(map.w1)).toBe('1 2 3 4 5 6 -1 7'),
  ],
  [
    'combines, and tags the absorbed way',
    [combine('w1', 'w2')],
    [tag('w2', { lit: 'yes' })],
    (map) => expect(lines(map, 'lit', 'yes')).toEqual(['1 2 3 4 5 6 7']),
    'tag-spread',
  ],
  [
    'combines, and retags the absorbed way',
    [combine('w1', 'w2')],
    [tag('w2', { highway: 'service' })],
    (map, notices) => expect(map.w1.tags.highway === 'service' || notices[0].value === 'service').toBe(true),
    /tag-spread|tag-overridden/,
  ],
  [
    'combines, and adds one of them to a route',
    [combine('w1', 'w2')],
    [add('r1', 'w2')],
    (map) =>
      expect([membersOf(map, 'r1'), roads(map)]).toEqual([
        ['n10', '5 6 7'],
        ['1 2 3 4 5', ...REST],
      ]),
    /combine-overridden|edit-refused/,
  ],
  [
    'combines, and merges the junction into its neighbour',
    [combine('w1', 'w2')],
    [{ op: 'mergeNodes', nodes: ['n5', 'n4'] }],
    (map) => expect(text(map.w1)).toBe('1 2 3 4 6 7'),
  ],
  [
    'combines, and extends the absorbed way',
    [combine('w2', 'w3')],
    [extend('w3', 'n9', 'n-1', 0, 0.01)],
    (map) => expect(text(map.w2)).toBe('5 6 7 8 9 -1'),
  ],
  [
    'reverses, and inserts',
    [reverse('w1')],
    [insert('w1', 'n-1', ['n1', 'n2'], 0.0015)],
    (map) => expect(text(map.w1)).toBe('5 4 3 2 -1 1'),
  ],
  ['reverses twice', [reverse('w1')], [reverse('w1')], (map) => expect(text(map.w1)).toBe('5 4 3 2 1')],
  [
    'reverses, and tags by direction',
    [reverse('w1')],
    [tag('w1', { oneway: 'yes', 'sidewalk:left': 'no' })],
    (map) => expect(map.w1.tags).toEqual({ ...road, oneway: '-1', 'sidewalk:right': 'no' }),
  ],
  [
    'merges a node that is tagged',
    [{ op: 'mergeNodes', nodes: ['n9', 'n15'], into: 'n9' }],
    [tag('n15', { barrier: 'gate' })],
    (map) => expect([map.n9.tags, map.n15]).toEqual([{ barrier: 'gate' }, undefined]),
  ],
  [
    'merges a node beside an insertion',
    [{ op: 'mergeNodes', nodes: ['n9', 'n15'], into: 'n9' }],
    [insert('w4', 'n-1', ['n14', 'n15'], 0.0045, -0.002)],
    (map) => expect(text(map.w4)).toBe('11 12 13 14 -1 9'),
  ],
  [
    'disconnects beside an insertion',
    [{ op: 'disconnect', node: 'n5', ways: ['w2'], newId: 'n-5' }],
    [insert('w2', 'n-1', ['n5', 'n6'], 0.0055)],
    (map) => expect(text(map.w2)).toBe('-5 -1 6 7'),
  ],
  [
    'moves a way that gets a node',
    [{ op: 'transform', ids: ['w5'], move: { east: 111.3195, north: 0 } }],
    [insert('w5', 'n-1', ['n21', 'n22'], 0.0015, -0.004)],
    (map) => {
      expect(text(map.w5)).toBe('21 -1 22 23 24 21')
      expect(map['n-1'].lon).toBeCloseTo(0.0025, 6)
    },
  ],
  [
    'adds the same member',
    [add('r1', 'w1')],
    [add('r1', 'w1')],
    (map) => expect(membersOf(map, 'r1')).toEqual(['n10', '1 2 3 4 5']),
  ],
  [
    'closes a ring from either end',
    [{ op: 'extendWay', way: 'w4', from: 'n15', nodes: ['n11'] }],
    [{ op: 'extendWay', way: 'w4', from: 'n11', nodes: ['n15'] }],
    (map) => expect([['11 12 13 14 15 11'], ['15 11 12 13 14 15']]).toContainEqual(paths(map)),
  ],
  [
    'splits a member, and deletes the relation',
    [split('w4', 'n13')],
    [remove('r2')],
    (map) => expect(map.r2).toBeUndefined(),
  ],
  [
    'extends a way, and restricts a turn at that end',
    [extend('w1', 'n5', 'n-1', 0.001, 0.005)],
    [RESTRICTION],
    (map) =>
      expect([membersOf(map, 'r-1'), roads(map)]).toEqual([
        ['1 2 3 4 5', 'n5', '5 6 7'],
        ['1 2 3 4 5', '5 -1', ...REST],
      ]),
    'extension-forked',
  ],
  [
    'disconnects a way, and restricts a turn there',
    [{ op: 'disconnect', node: 'n5', ways: ['w2'] }],
    [RESTRICTION],
    (map) => expect(map.w2.nodes[0] === 'n5').toBe('r-1' in map),
    'edit-refused',
  ],
]
