import { expect, test } from 'vitest'
import { nodeRow, relation, way } from '../support/maps.ts'
import { editorOf } from './editor.ts'

// 1 -w1- 2 -w2- 3 -w2- 4 -w2- 5 -w3- 6      w4 is the ring 6 - 7 - 8 - 9, and w5 leaves it at 8
const town = (...more) =>
  editorOf(
    nodeRow(12),
    way(1, [1, 2]),
    way(2, [2, 3, 4, 5], { name: 'A' }),
    way(3, [5, 6]),
    way(4, [6, 7, 8, 9, 6]),
    way(5, [8, 10]),
    more,
  )
const split = (id, at) => ({ op: 'splitWay', way: id, at })

test('the piece that is longer on the ground keeps the id, and both keep the tags', () => {
  const map = town()
  expect(map.edit(split('w2', 'n3')).links).toEqual([{ kind: 'split', from: 'w2', to: 'w-1' }])
  expect([map.get('w-1'), map.get('w2')]).toEqual([
    way(-1, [2, 3], { name: 'A' }),
    way(2, [3, 4, 5], { name: 'A' }),
  ])
  const other = town(way(9, [1, 2, 3, 12]))
  other.edit(split('w9', 'n3'))
  expect(other.nodes('w9')).toEqual([3, 12])
})

test('a closed way splits at two nodes, and its multipolygon still closes', () => {
  const map = town(relation(1, ['w4 outer'], { type: 'multipolygon' }))
  map.edit(split('w4', ['n8', 'n7']))
  expect([map.nodes('w-1'), map.nodes('w4')]).toEqual([
    [7, 8],
    [8, 9, 6, 7],
  ])
  expect(map.members('r1')).toEqual(['w-1 outer', 'w4 outer'])
})

// The new piece, w-1, is 2 - 3.
test.each([
  ['route', 'w1,w2,w3', 'w1,w-1,w2,w3'],
  ['route', 'w3,w2,w1', 'w3,w2,w-1,w1'],
  ['route', 'w2,n1 stop,w1', 'w2,w-1,n1 stop,w1'],
  ['route', 'w99,w2,w1', 'w99,w2,w-1,w1'],
  ['route', 'w2 backward', 'w2 backward,w-1 backward'],
  ['route', 'w1,w2,w3,w3,w2,w1', 'w1,w-1,w2,w3,w3,w2,w-1,w1'],
  ['route', 'w1,w2,w2,w1', 'w1,w-1,w2,w2,w-1,w1'],
  ['route', 'w2,w2,w3', 'w2,w-1,w-1,w2,w3'],
  ['route', 'w5,w2,w3,w1', 'w5,w-1,w2,w3,w1'],
  ['restriction', 'w2 from,n2 via,w1 to', 'w-1 from,n2 via,w1 to'],
  ['restriction', 'w3 from,n5 via,w2 to', 'w3 from,n5 via,w2 to'],
  ['restriction', 'w2 from,n2 via,w2 to', 'w-1 from,n2 via,w-1 to'],
  ['restriction', 'w5 from,w2 from,n2 via,w1 to', 'w5 from,w-1 from,n2 via,w1 to'],
  ['restriction:hgv', 'w2 from,w1 via,w99 to', 'w-1 from,w1 via,w99 to'],
  ['restriction', 'w1 to,w2 via,w3 from', 'w1 to,w2 via,w-1 via,w3 from'],
  ['destination_sign', 'w2 from,n2 intersection,w1 to', 'w-1 from,n2 intersection,w1 to'],
  ['destination_sign', 'w2 from,w1 to', 'w-1 from,w1 to'],
])('%s %s becomes %s', (type, before, after) => {
  const map = town(relation(1, before.split(','), { type }))
  map.edit(split('w2', 'n3'))
  expect(map.members('r1').join()).toBe(after)
})

test('a route goes round a split roundabout from where it enters', () => {
  const map = town(relation(1, ['w3', 'w4', 'w5']), relation(2, ['w5', 'w4', 'w3']))
  map.edit(split('w4', ['n6', 'n8']))
  expect(map.nodes('w-1')).toEqual([6, 7, 8])
  expect([map.members('r1').join(), map.members('r2').join()]).toEqual(['w3,w-1,w4,w5', 'w5,w4,w-1,w3'])
})

test('a loop that is both from and to arrives on one piece and leaves on the other', () => {
  const map = town(relation(1, ['w4 from', 'n6 via', 'w4 to'], { type: 'restriction' }))
  map.edit(split('w4', ['n6', 'n8']))
  expect(map.members('r1')).toEqual(['w4 from', 'n6 via', 'w-1 to'])
})

test.each([
  ['split-at-end', split('w2', 'n2')],
  ['split-at-end', split('w2', 'n5')],
  ['not-in-way', split('w2', 'n9')],
  ['not-closed', split('w2', ['n3', 'n4'])],
  ['closed-way', split('w4', 'n7')],
  ['closed-way', split('w4', ['n7', 'n7'])],
  ['id-taken', { ...split('w2', 'n3'), newId: 'w-5' }],
])('%s: %j', (code, command) => {
  expect(town(way(-5, [11, 12])).refusal(command).code).toBe(code)
})
