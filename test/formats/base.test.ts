import fc from 'fast-check'
import { expect, test } from 'vitest'
import { Base } from '../../shared/base/base.ts'
import { BaseBuilder } from '../../shared/base/builder.ts'
import { refsOf } from '../../shared/model/feature.ts'
import { compareIds } from '../../shared/model/id.ts'
import { baseOf } from '../support/base.ts'
import { graphOf, nodeRow, way } from '../support/maps.ts'
import { anyMap } from './arbitraries.ts'

test('a base answers as a plain graph of the same objects does', () => {
  const property = fc.property(anyMap, (features) => {
    const base = Base.decode(baseOf(features).encode())
    const graph = graphOf(features)
    expect([...base.features()]).toEqual(features.toSorted((a, b) => compareIds(a.id, b.id)))
    for (const id of features.flatMap((feature) => [feature.id, ...refsOf(feature)])) {
      expect(base.get(id)).toEqual(graph.get(id))
      expect(base.parents(id).toSorted()).toEqual(graph.parents(id).toSorted())
      expect(base.isDeleted(id)).toBe(false)
    }
  })
  fc.assert(property, { seed: 1, numRuns: 200 })
})

test('only the exact id finds an object', () => {
  const base = baseOf(nodeRow(10), { id: 'n9007199254740993', lat: 1, lon: 1 })
  for (const id of ['n01', 'n1e1', 'n1.0', 'x1', 'w1', '', 'n9007199254740992', 'n-9007199254740993']) {
    expect(base.get(id), id).toBeUndefined()
  }
})

test('the highest version of a repeated id counts, and a deleted object is hidden', () => {
  const builder = new BaseBuilder()
  const [n1, n2] = nodeRow(2)
  builder.add(n2, { version: 4 }, 'deleted')
  builder.add({ ...n1, lat: 3 }, { version: 3, user: 'ann' }, 'modified')
  builder.add(n1, { version: 2 })
  builder.add(way(-1, [1, 2, 3]))
  const base = builder.build()
  expect(base.counts).toEqual({ nodes: 1, ways: 1, relations: 0 })
  expect([base.get('n1').lat, base.meta('n1')]).toEqual([3, { version: 3, user: 'ann' }])
  expect([base.get('n2'), base.isDeleted('n2'), base.meta('n2')]).toEqual([undefined, true, { version: 4 }])
  expect([base.isDeleted('n3'), base.meta('w-1')]).toEqual([false, undefined])
  expect([...base.pending()]).toEqual(['n1', 'w-1', 'n2'])
})

test('the box of a map on both sides of the antimeridian crosses it', () => {
  const boxOf = (...lons) => baseOf(lons.map((lon, i) => ({ id: `n${i}`, lat: i, lon }))).bbox.toJSON()
  expect(boxOf(179, -178)).toEqual([179, 0, -178, 1])
  expect(boxOf(179, 0, -178)).toEqual([-178, 0, 179, 2])
  expect(boxOf()).toBeNull()
})

test('any damaged byte is noticed, and bytes may start anywhere in their buffer', () => {
  const bytes = baseOf(nodeRow(2), way(1, [1, 2], { name: 'A' })).encode()
  for (let at = 0; at < bytes.length; at++) {
    expect(() => Base.decode(bytes.with(at, bytes[at] ^ 0x80))).toThrow(/its base/)
    expect(() => Base.decode(bytes.subarray(0, at))).toThrow(/its base/)
  }
  expect(Base.decode(Buffer.from([0, ...bytes]).subarray(1)).get('w1').tags).toEqual({ name: 'A' })
})
