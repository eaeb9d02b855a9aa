import { expect, test } from 'vitest'
import { way } from '../support/maps.ts'
import { nodesAt, outlineOf, radiiOf, turnsOf } from '../support/shapes.ts'
import { editorOf } from './editor.ts'

/** One way, w1, through points that are written `east,north`. */
function drawn(text, closed, ...more) {
  const nodes = nodesAt(...text.split(' ').map((point) => point.split(',').map(Number)))
  const numbers = nodes.map((_, i) => i + 1)
  return editorOf(nodes, way(1, closed ? [...numbers, 1] : numbers), more)
}

const [square, circle, straighten] = ['squareCorners', 'makeCircle', 'straighten'].map((op) => ({
  op,
  way: 'w1',
}))

test.each([
  ['a skewed house', '0,0 20,2 26,14 5,12', true, [90, 90, 90, 90]],
  [
    'an L with a node in a wall',
    '0,0 10,0.5 20,0 21,10 10,11 11,20 0,21',
    true,
    [0, 90, 90, -90, 90, 90, 90],
  ],
  ['a tilted one, clockwise', '0,0 -10,11 10,31 21,20', true, [-90, -90, -90, -90]],
  ['an open fence', '0,0 20,1 21,20', false, [90]],
])('squareCorners: %s', (_, points, closed, turns) => {
  const map = drawn(points, closed)
  map.edit(square)
  expect(turnsOf(outlineOf(map, 'w1'))).toEqual(turns)
  expect(map.edit(square).changes).toEqual([])
})

test('squareCorners leaves a cut corner slanted, and refuses what has no near-right angle', () => {
  const map = drawn('0,0 30,1 30,20 20,30 1,30', true)
  map.edit(square)
  const [first, second, third, ...rest] = turnsOf(outlineOf(map, 'w1'))
  expect([first, second + third, ...rest]).toEqual([90, 90, 90, 90])
  expect(Math.abs(second - 45)).toBeLessThan(5)
  expect(drawn('0,0 10,1 20,0', false).refusal(square).code).toBe('not-squarish')
})

test.each([
  ['a square', '50,0 0,50 -50,0 0,-50', 15],
  ['three points on one side, clockwise', '-50,0 0,50 50,0', -15],
])('makeCircle: %s', (_, points, turn) => {
  const map = drawn(points, true)
  map.edit(circle)
  expect(turnsOf(outlineOf(map, 'w1'))).toEqual(Array(24).fill(turn))
  expect(radiiOf(outlineOf(map, 'w1'), [0, 0])).toEqual([50, 50])
  expect(map.edit(circle).changes).toEqual([])
})

test('makeCircle keeps junctions where they are, and a way that shares a side joined to it', () => {
  const map = drawn('50,0 30,40 -50,0 0,-50', true, way(2, [2, 1]))
  const { changes } = map.edit(circle)
  expect(changes.filter(({ id }) => id === 'n1' || id === 'n2')).toEqual([])
  const shared = map.nodes('w2').toReversed()
  expect(shared).toHaveLength(5)
  expect(map.nodes('w1').slice(0, 5)).toEqual(shared)
})

test('makeCircle adds no more nodes than it has ids for, and takes only a ring', () => {
  const map = drawn('50,0 0,40 -50,0 0,-40', true)
  map.edit({ ...circle, newIds: [] })
  expect(radiiOf(outlineOf(map, 'w1'), [0, 0])).toEqual([45, 45])
  expect(map.nodes('w1')).toHaveLength(5)
  expect(drawn('0,0 9,0 9,9', false).refusal(circle).code).toBe('not-closed')
  expect(drawn('0,0 9,0 20,0', true).refusal(circle).code).toBe('too-few-nodes')
})

test.each([
  ['a wobble', '0,0 10,3 20,-2 40,0', false, {}, [0, 0]],
  ['a line that bends back', '0,0 30,10 10,20 40,0', false, {}, [0, 0]],
  ['a stretch', '0,0 10,3 20,0 20,20', false, { from: 'n3', to: 'n1' }, [0, 90]],
  [
    "a ring's side across its start",
    '10,-3 20,0 20,20 0,20 0,0',
    true,
    { from: 'n2', to: 'n5' },
    [90, 90, 90, 90, 0],
  ],
])('straighten: %s', (_, points, closed, stretch, turns) => {
  const map = drawn(points, closed)
  map.edit({ ...straighten, ...stretch })
  expect(turnsOf(outlineOf(map, 'w1'))).toEqual(turns)
})

test('straighten refuses a whole ring, and a way whose nodes the extract lacks', () => {
  expect(drawn('0,0 9,0 9,9', true).refusal(straighten).code).toBe('closed-way')
  expect(drawn('0,0 9,0', false, way(2, [1, 2, 9])).refusal({ ...straighten, way: 'w2' }).code).toBe(
    'not-found',
  )
})
