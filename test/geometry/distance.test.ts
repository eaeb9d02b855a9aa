import { expect, test } from 'vitest'
import { distance, offsetFrom, project } from '../../shared/geometry/distance.ts'

const at = (lat, lon) => ({ lat, lon })

test('distances follow the great circle', () => {
  expect(distance(at(0, 0), at(0, 180))).toBeCloseTo(20_037_508.34, 1)
  expect(distance(at(0, 179.5), at(0, -179.5))).toBeCloseTo(111_319.49, 1)
  expect(distance(at(60, 0), at(60, 0.001))).toBeCloseTo(55.66, 2)
})

test('an offset is in metres east and north, across the antimeridian too', () => {
  expect(offsetFrom(at(60, 179.999), at(59.999, -179.999))).toEqual([
    expect.closeTo(111.32, 2),
    expect.closeTo(-111.32, 2),
  ])
})

test('a point projects onto a segment, or onto its nearer end', () => {
  const [a, b] = [at(0, 0), at(0, 0.004)]
  expect(project(at(0.001, 0.001), a, b)).toEqual({
    along: expect.closeTo(0.25),
    metres: expect.closeTo(111.32),
  })
  expect(project(at(0, 0.005), a, b)).toEqual({ along: 1, metres: expect.closeTo(111.32) })
  expect(project(b, a, a)).toEqual({ along: 0, metres: expect.closeTo(445.28) })
})
