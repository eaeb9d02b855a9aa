import { expect, test } from 'vitest'
import { distance } from '../../shared/geometry/distance.ts'
import { relation, way } from '../support/maps.ts'
import { editorOf } from './editor.ts'

// A square of about 111 m at 60° north, where a degree of longitude is half as long.
const corners = [
  [60, 10],
  [60, 10.002],
  [60.001, 10.002],
  [60.001, 10],
].map(([lat, lon], i) => ({ id: `n${i + 1}`, lat, lon, tags: {} }))
const square = () => editorOf(corners, way(1, [1, 2, 3, 4, 1]), relation(1, ['w1', 'n1', 'r1', 'w99']))
const at = ({ lat, lon }) => ({ lat, lon })

function transformed(fields, map = square()) {
  map.edit({ op: 'transform', ids: ['r1', 'w1'], ...fields })
  return corners.map(({ id }) => map.get(id))
}

function expectNear(actual, expected) {
  for (const [i, point] of expected.entries()) expect(distance(actual[i], point)).toBeLessThan(0.03)
}

test('a move is in metres, once for each node, to seven decimals', () => {
  const moved = transformed({ move: { east: 30, north: -40 } })
  for (const [i, node] of moved.entries()) expect(distance(node, corners[i])).toBeCloseTo(50, 1)
  expect(at(moved[0])).toEqual({ lat: 59.9996407, lon: 10.000539 })
})

test('a rotation is clockwise about the centre, and keeps the shape on the ground', () => {
  expectNear(transformed({ rotate: 90 }), [corners[3], ...corners.slice(0, 3)])
})

test('scaling about a pivot leaves the pivot in place', () => {
  expectNear(transformed({ scale: 2, pivot: at(corners[0]) }), [
    corners[0],
    { lat: 60, lon: 10.004 },
    { lat: 60.002, lon: 10.004 },
  ])
})

test('a fit recovers the transform that made its control points', () => {
  const target = transformed({ rotate: 33, scale: 1.5, move: { east: 20, north: 5 } })
  const points = corners.map((from, i) => ({ from: at(from), to: at(target[i]) }))
  expectNear(transformed({ fit: { points: points.slice(0, 2) } }), target)
  expectNear(transformed({ fit: { points: points.slice(1), model: 'affine' } }), target)
  expectNear(
    transformed({ fit: { points, model: 'rigid' } }),
    transformed({ rotate: 33, move: { east: 20, north: 5 } }),
  )
})

test('control points that disagree are met halfway', () => {
  const points = [0.0002, 0.0004].map((north, i) => ({
    from: at(corners[i]),
    to: { lat: 60 + north, lon: corners[i].lon },
  }))
  expect(transformed({ fit: { points, model: 'translation' } })[0].lat).toBe(60.0003)
})

test('control points must settle the fit', () => {
  const points = [0, 1, 2]
    .map((i) => ({ lat: 60 + i / 1000, lon: 10 + i / 1000 }))
    .map((from) => ({ from, to: from }))
  for (const fit of [{ points, model: 'affine' }, { points: [points[0], points[0]] }])
    expect(square().refusal({ op: 'transform', ids: ['w1'], fit }).code).toBe('too-few-points')
})

test('finer coordinates stay fine, and the antimeridian is no edge, but the pole is', () => {
  const map = editorOf({ id: 'n1', lat: 0.00000000123, lon: 179.99999999999 })
  const move = (east, north) => ({ op: 'transform', ids: ['n1'], move: { east, north } })
  expect(map.edit(move(0, 0)).changes).toEqual([])
  map.edit(move(1, 0))
  expect(at(map.get('n1'))).toEqual({ lat: 0.00000000123, lon: -179.99999101686 })
  expect(map.refusal(move(0, 11e6)).code).toBe('out-of-range')
})
