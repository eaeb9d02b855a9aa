import { expect, test } from 'vitest'
import { BBox } from '../../shared/geometry/bbox.ts'
import { BoxTree } from '../../shared/spatial/box-tree.ts'
import { seeded } from '../support/maps.ts'

test('boxes that are nudged, thrown and resized are found exactly where they are', () => {
  const random = seeded(1)
  const near = (value, reach) => value + (random() - 0.5) * reach
  const boxAt = (lon, lat, side) => new BBox(lon, lat, lon + random() * side, lat + random() * side)
  const tree = new BoxTree()
  const boxes = new Map()
  let found = 0
  for (let step = 0; step < 3000; step++) {
    const item = Math.floor(random() * 30)
    const { west = 7, south = 43 } = boxes.get(item) ?? {}
    const reach = random() < 0.9 ? 5e-5 : 1e-3
    boxes.set(item, boxAt(near(west, reach), near(south, reach), reach))
    tree.set(item, boxes.get(item))
    const query = boxAt(near(west, 2e-4), near(south, 2e-4), 1e-4)
    const expected = [...boxes].filter(([, box]) => box.intersects(query)).map(([id]) => id)
    expect(tree.search(query)).toEqual(new Set(expected))
    found += expected.length
  }
  expect(found).toBeGreaterThan(300)
})
