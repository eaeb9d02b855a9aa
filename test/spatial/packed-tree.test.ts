import { expect, test } from 'vitest'
import { atOnce } from '../../shared/concurrency/steps.ts'
import { BBox } from '../../shared/geometry/bbox.ts'
import { PackedTree } from '../../shared/spatial/packed-tree.ts'
import { RowSet } from '../../shared/spatial/row-set.ts'
import { seeded } from '../support/maps.ts'

const ROWS = 20_000
const SPREADS = {
  evenly: (random) => random() * 80 - 40,
  'in a town, with outliers': (random) => (random() < 0.001 ? random() * 80 : 7 + random() / 100),
  'ever closer to one point': (random) => 2 ** (-1100 * random()),
  'on four spots': (random) => Math.round(random()),
}

test.each(Object.keys(SPREADS).flatMap((spread) => ['points', 'boxes'].map((kind) => [kind, spread])))(
  'a search finds what a scan does among %s that lie %s',
  (kind, spread) => {
    const random = seeded(3)
    const [west, south] = [0, 0].map(() => Float64Array.from({ length: ROWS }, () => SPREADS[spread](random)))
    const grown = (sides) => (kind === 'points' ? sides : sides.map((side) => side + random() ** 9))
    const [east, north] = [grown(west), grown(south)]
    const tree = atOnce(PackedTree.build({ west, south, east, north }))
    for (let round = 0; round < 30; round++) {
      const [at, size] = [Math.floor(random() * ROWS), round % 3 ? random() ** 6 : 0]
      const box = new BBox(west[at] - size, south[at], west[at], south[at] + size)
      const found = new RowSet(ROWS)
      tree.search(box, found, 0)
      const meets = (row) =>
        west[row] <= box.east && east[row] >= box.west && south[row] <= box.north && north[row] >= box.south
      expect(west.findIndex((_, row) => found.has(row) !== meets(row))).toBe(-1)
    }
  },
)
