import { expect, test } from 'vitest'
import { mergeLists } from '../../shared/edits/index.ts'
import { nodeRow, relation, way } from '../support/maps.ts'
import { editorOf } from './editor.ts'

// w1: 1 - 3 - 5 - 7     w2: 7 - 9 - 11     w3: 11 - 13, with the even nodes free in between
const town = (...more) =>
  editorOf(
    nodeRow(14),
    way(1, [1, 3, 5, 7]),
    way(2, [7, 9, 11]),
    way(3, [11, 13]),
    relation(1, ['w1', 'w2', 'w3']),
    more,
  )
const tag = (id, tags) => ({ op: 'setTags', id, tags })
const insert = (id, n) => ({ op: 'insertNode', way: id, node: `n${n}`, between: [`n${n - 1}`, `n${n + 1}`] })
const remove = (id) => ({ op: 'delete', id })
const reverse = { op: 'reverseWay', way: 'w1' }
const split = { op: 'splitWay', way: 'w1', at: 'n5', newId: 'w-9' }
const combine = { op: 'combineWays', ways: ['w1', 'w2'] }

/** Makes an edit, then later ones, and undoes the first. */
function undoAfter(first, later, map = town()) {
  const edit = map.edit(...[first].flat())
  for (const command of later) map.edit(command)
  return { ...map, ...map.undo(edit) }
}

test.each([
  ['abc', 'axbc', 'abyc', 'axbyc', true],
  ['abc', 'ac', 'abyc', 'ayc', true],
  ['abc', 'abxc', 'ac', 'axc', true],
  ['abc', 'axbc', 'axbcd', 'axbcd', true],
  ['abc', 'axc', 'abyc', 'axyc', true],
  ['abc', 'axc', 'aybc', 'ayxc', true],
  ['abc', 'axc', 'ayc', 'ayc', false],
  ['abcd', 'acdb', 'acd', 'acd', true],
  ['abcba', 'abca', 'xabcbay', 'xabcay', true],
  ['', 'x', 'y', 'yx', true],
])('the change from %j to %j makes of %j %j', (base, wanted, current, list, complete) => {
  expect(mergeLists([...base], [...wanted], [...current], { key: String })).toEqual({
    list: [...list],
    complete,
  })
})

test('tags merge by key, and a position as a whole', () => {
  const move = (lat) => ({ op: 'moveNode', id: 'n1', lat, lon: 0.001 })
  const map = undoAfter([tag('n1', { a: '1', b: '1' }), move(1)], [tag('n1', { b: '2', c: '2' }), move(2)])
  expect(map.get('n1')).toEqual({ id: 'n1', lat: 2, lon: 0.001, tags: { b: '2', c: '2' } })
  expect(map.spared).toEqual([
    { id: 'n1', wanted: { lat: 0, lon: 0.001 }, reason: 'changed' },
    { id: 'n1', key: 'b', wanted: null, reason: 'changed' },
  ])
})

test.each([
  [insert('w1', 2), [insert('w1', 6)], [1, 3, 5, 6, 7]],
  [insert('w1', 2), [reverse, insert('w1', 6)], [7, 6, 5, 3, 1]],
  [reverse, [insert('w1', 6)], [1, 3, 5, 6, 7]],
  [reverse, [reverse], [1, 3, 5, 7]],
  [remove('n3'), [reverse], [7, 5, 3, 1]],
  [remove('n3'), [{ ...insert('w1', 4), between: ['n1', 'n5'] }], [1, 3, 4, 5, 7]],
  [remove('n3'), [{ ...insert('w1', 2), between: ['n1', 'n5'] }], [1, 2, 3, 5, 7]],
])('undoing %j after %j', (first, later, nodes) => {
  const map = undoAfter(first, later)
  expect([map.nodes('w1'), map.spared]).toEqual([nodes, []])
})

test('a ring stays closed wherever it starts', () => {
  const map = undoAfter(remove('n2'), [remove('n4')], town(way(4, [2, 4, 6, 8, 10, 2])))
  expect(map.nodes('w4')).toEqual([6, 8, 10, 2, 6])
})

test('left and right keep their meaning across a reversal', () => {
  const sided = tag('w1', { 'cycleway:left': 'lane' })
  expect(undoAfter(sided, [reverse]).get('w1').tags).toEqual({})
  expect(undoAfter(reverse, [sided]).get('w1').tags).toEqual({ 'cycleway:right': 'lane' })
})

test('the pieces of a ring keep its direction', () => {
  const ring = town(way(4, [2, 4]), way(5, [4, 6, 8, 2]))
  const map = undoAfter({ op: 'combineWays', ways: ['w4', 'w5'] }, [tag('w4', { oneway: 'yes' })], ring)
  expect([map.get('w4'), map.get('w5')]).toEqual([
    way(4, [2, 4], { oneway: 'yes' }),
    way(5, [4, 6, 8, 2], { oneway: 'yes' }),
  ])
})

test('a new node that has been moved or used since stays, and stays in its way', () => {
  const first = [
    { op: 'createNode', id: 'n-2', lat: 0, lon: 0 },
    { ...insert('w1', 2), node: 'n-2' },
  ]
  for (const [later, reason] of [
    [tag('n-2', { a: 'b' }), 'changed'],
    [{ op: 'createWay', nodes: ['n-2', 'n14'] }, 'in-use'],
  ]) {
    const map = undoAfter(first, [later])
    expect([map.changes, map.spared[0]]).toEqual([[], { id: 'n-2', wanted: null, reason }])
  }
})

test('a deleted way comes back without the nodes that have gone since, or not at all', () => {
  const map = undoAfter(remove('w2'), [remove('n7')])
  expect([map.nodes('w2'), map.members('r1')]).toEqual([
    [9, 11],
    ['w1', 'w2', 'w3'],
  ])
  const bare = undoAfter(remove('w2'), [remove('n7'), remove('n11')])
  expect([bare.changes, bare.spared[0].reason]).toEqual([[], 'deleted'])
})

test('a restriction comes back whole or not at all', () => {
  const turn = relation(2, ['w1 from', 'n7 via', 'w2 to'], { type: 'restriction' })
  expect(undoAfter(remove('w1'), [], town(turn)).get('r2')).toEqual(turn)
  const map = undoAfter(remove('w1'), [remove('w2')], town(turn))
  expect([map.get('r2'), map.nodes('w1')]).toEqual([undefined, [1, 3, 5]])
})

test('a split is undone round later work, and linked as a combine', () => {
  const map = undoAfter(split, [insert('w1', 2), reverse, { op: 'addMember', relation: 'r1', ref: 'n14' }])
  expect([map.nodes('w1'), map.get('w-9'), map.members('r1')]).toEqual([
    [7, 5, 3, 2, 1],
    undefined,
    ['w1', 'w2', 'w3', 'n14'],
  ])
  expect(map.links).toEqual([{ kind: 'combine', from: 'w-9', to: 'w1' }])
})

test('a combine is undone round later work, and both ways keep later tags', () => {
  const map = undoAfter(combine, [insert('w1', 2), reverse, tag('w1', { sidewalk: 'left' })])
  expect(map.get('w1')).toEqual(way(1, [7, 5, 3, 2, 1], { sidewalk: 'left' }))
  expect(map.get('w2')).toEqual(way(2, [7, 9, 11], { sidewalk: 'right' }))
  expect(map.links).toEqual([{ kind: 'split', from: 'w1', to: 'w2' }])
})

test.each([
  [split, tag('w-9', { lit: 'yes' })],
  [split, insert('w-9', 6)],
  [split, remove('w-9')],
  [split, { op: 'splitWay', way: 'w1', at: 'n3' }],
  [split, { op: 'createRelation', members: [{ ref: 'w-9' }] }],
  [{ ...combine, tags: { name: 'A' } }, insert('w1', 10)],
  [combine, { op: 'splitWay', way: 'w1', at: 'n9' }],
  [combine, { op: 'createRelation', members: [{ ref: 'w1' }] }],
  [combine, remove('w1')],
])('%j stays whole after %j', (first, later) => {
  const { changes, spared, links } = undoAfter(first, [later])
  expect([changes, links]).toEqual([[], []])
  expect(spared.map(({ id }) => id)).toContain('w1')
})

test('a patch that is applied again changes nothing and spares nothing', () => {
  const map = town()
  const { changes } = map.edit(split, insert('w2', 8), remove('w3'))
  expect(map.patch(changes)).toEqual({ changes: [], spared: [], links: [] })
})

test('objects of OpenStreetMap may arrive, and refer to others that the extract lacks', () => {
  const map = town()
  const arriving = [relation(50, ['w50', 'r51']), relation(51, ['r50', 'w99']), way(50, [1, 98, 99])]
  map.edit({ op: 'patch', changes: arriving.map((after) => ({ id: after.id, before: null, after })) })
  expect(arriving.map(({ id }) => map.get(id))).toEqual(arriving)
})

test('a patch cannot break the map or pass its limits', () => {
  const map = town()
  const create = (after) => [{ id: after.id, before: null, after }]
  expect(map.patch(create(way(50, [1]))).spared[0].reason).toBe('invalid')
  expect(map.patch(create(way(1, [1, 2]))).spared[0].reason).toBe('changed')
  expect(map.patch([{ id: 'n3', before: map.get('n3'), after: null }]).spared[0].reason).toBe('in-use')
  map.patch(create(way(51, [1, 1, -77, 2])))
  expect(map.nodes('w51')).toEqual([1, 2])
  for (const [code, after] of [
    ['invalid-text', way(52, [1, 2], { a: '\u0001' })],
    ['invalid-text', relation(52, [`n1 ${'r'.repeat(256)}`])],
    [
      'too-many-nodes',
      way(
        52,
        Array.from({ length: 2001 }, (_, i) => 1 + (i % 2)),
      ),
    ],
  ])
    expect(map.refusal({ op: 'patch', changes: create(after) }).code).toBe(code)
})
