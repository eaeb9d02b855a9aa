import { expect, test } from 'vitest'
import { atOnce } from '../../shared/concurrency/steps.ts'
import { polygonsOfApartRings } from '../../shared/geometry/apart-rings.ts'
import { facesOf } from '../../shared/geometry/faces.ts'

const positions = (polygons) =>
  polygons.map((rings) => rings.map((ring) => ring.map(({ lon, lat }) => [lon, lat])))

test('rings that lie apart give the polygons of the full method, and all others are left to it', () => {
  let seed = 1
  const random = (below) => {
    seed = (seed * 48271) % 2147483647
    return seed % below
  }
  const seen = { given: 0, holes: 0, left: 0 }
  for (let round = 0; round < 3000; round++) {
    const ways = Array.from({ length: 1 + random(3) }, () => {
      const size = 2 + random(30)
      const ring = [-1, -1, 1, 1].map((east, i) => {
        const [lon, lat] = [east * size + random(6), (i % 3 ? size : -size) + random(6)]
        return { id: `n${lon}/${lat}`, lon, lat }
      })
      ring.push(ring[0])
      return random(2) ? [ring] : [ring.slice(0, 3), ring.slice(2).reverse()]
    }).flat()
    const quick = polygonsOfApartRings(ways)
    seen[quick ? 'given' : 'left']++
    if (!quick) continue
    if (quick[0].length > 1) seen.holes++
    const full = atOnce(facesOf(ways.flatMap((way) => way.slice(1).map((node, i) => [way[i], node]))))
    expect(positions(quick)).toEqual(positions(full))
  }
  expect(Math.min(...Object.values(seen))).toBeGreaterThan(200)
})
