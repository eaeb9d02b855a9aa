import { expect, test } from 'vitest'
import { BBox } from '../../shared/geometry/bbox.ts'
import { seeded } from '../support/maps.ts'

const box = (...edges) => new BBox(...edges)
const plain = box(1, 2, 4, 8)
const pacific = box(170, -10, -170, 10)

test('the empty box has no size, holds nothing and meets nothing', () => {
  const { EMPTY, WORLD } = BBox
  expect([EMPTY.isValid, EMPTY.isInWorld, EMPTY.area, EMPTY.centre, EMPTY.toJSON()]).toEqual([
    false,
    false,
    0,
    undefined,
    null,
  ])
  for (const other of [EMPTY, WORLD, pacific])
    expect([
      EMPTY.intersects(other),
      other.intersects(EMPTY),
      EMPTY.contains(other),
      other.contains(EMPTY),
    ]).not.toContain(true)
  expect([EMPTY.pad(1), EMPTY.addPoint(Number.NaN, 0), EMPTY.add(plain), plain.add(EMPTY)]).toEqual([
    EMPTY,
    EMPTY,
    plain,
    plain,
  ])
})

test('boxes are made from a point, a radius or two corners', () => {
  expect([BBox.around(1, 2), BBox.around(1, 2, 3), BBox.between(4, 2, 1, 8)]).toEqual([
    box(1, 2, 1, 2),
    box(-2, -1, 4, 5),
    plain,
  ])
  expect([BBox.around(1, 2).isValid, box(0, 0, 181, 1).isValid, box(0, 0, 181, 1).isInWorld]).toEqual([
    true,
    true,
    false,
  ])
})

test('sizes, corners and centre, across the antimeridian too', () => {
  expect([plain.width, plain.height, plain.area, plain.centre]).toEqual([3, 6, 18, { lon: 2.5, lat: 5 }])
  expect([plain.topLeft, plain.bottomRight]).toEqual([
    { lon: 1, lat: 8 },
    { lon: 4, lat: 2 },
  ])
  expect([pacific.width, box(175, 0, -165, 0).centre.lon]).toEqual([20, -175])
  expect(pacific.parts()).toEqual([box(170, -10, 180, 10), box(-180, -10, -170, 10)])
})

test('adding and padding take the short way round, and stop at the poles', () => {
  expect(BBox.around(170, -10).addPoint(-170, 10)).toEqual(pacific)
  expect(BBox.around(179, 89).pad(2)).toEqual(box(177, 87, -179, 90))
  expect(plain.pad(200)).toEqual(BBox.WORLD)
})

test('contains, intersects and add agree with the points of a grid', () => {
  const random = seeded(1)
  const lon = () => Math.floor(random() * 11) * 30 - 150
  const lats = () => [0, 1].map(() => Math.floor(random() * 3)).sort()
  const randomBox = ([south, north] = lats()) => box(lon(), south, lon(), north)
  const grid = Array.from({ length: 75 }, (_, i) => [(i % 25) * 15 - 180, Math.floor(i / 25)])
  for (let run = 0; run < 2000; run++) {
    const [a, b] = [randomBox(), randomBox()]
    const inA = grid.filter((point) => b.containsPoint(...point)).map((point) => a.containsPoint(...point))
    const both = a.add(b)
    expect(
      [a.contains(b), a.intersects(b), both.contains(a), both.contains(b)],
      `${a.toCsv()} ${b.toCsv()}`,
    ).toEqual([!inA.includes(false), inA.includes(true), true, true])
  }
})

test('equality may have a tolerance', () => {
  const near = box(1, 2, 4, 8.001)
  expect([plain.equals(near), plain.equals(near, 0.01), plain.equals(BBox.EMPTY, 1e9)]).toEqual([
    false,
    true,
    false,
  ])
})

test('a quadrant holds the whole box, or there is none', () => {
  const points = [
    [-10, -10],
    [-10, 10],
    [10, -10],
    [180, 90],
  ]
  expect(points.map((point) => BBox.around(...point).quadrant(0))).toEqual([0, 1, 2, 3])
  expect([box(100, 1, 110, 2).quadrant(1), box(-1, 1, 1, 2).quadrant(0), pacific.quadrant(0)]).toEqual([
    2, -1, -1,
  ])
})

test('CSV goes there and back, and bad text is refused', () => {
  expect([BBox.parse(pacific.toCsv()), BBox.parse(' 1, 2.0,+4,8e0'), plain.toCsv(';')]).toEqual([
    pacific,
    plain,
    '1;2;4;8',
  ])
  for (const text of ['', '1,2,3', '1,2,3,4,5', '1,,3,4', '0x1,2,3,4', '1,9,3,4', '1,2,181,4'])
    expect(() => BBox.parse(text), text).toThrow('west,south,east,north')
})
