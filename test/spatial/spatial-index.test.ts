import { expect, test } from 'vitest'
import { inSlices } from '../../services/runtime/slices.ts'
import { atOnce } from '../../shared/concurrency/steps.ts'
import { BBox } from '../../shared/geometry/bbox.ts'
import { isNode, refsOf } from '../../shared/model/feature.ts'
import { Layer } from '../../shared/model/graph.ts'
import { compareIds } from '../../shared/model/id.ts'
import { IndexedMap, SpatialIndex } from '../../shared/spatial/index.ts'
import { circlesAround, distanceTo, Neighbours } from '../../shared/spatial/nearest.ts'
import { baseOf } from '../support/base.ts'
import { graphOf, nodeRow, relation, seeded, way } from '../support/maps.ts'

/** Writes objects to the graph (an id deletes), and returns the changes. */
function write(graph, ...afters) {
  return afters.map((item) => {
    const [id, after] = typeof item === 'string' ? [item, null] : [item.id, { tags: {}, ...item }]
    const change = { id, before: graph.get(id) ?? null, after }
    graph.apply([change])
    return change
  })
}

function slowBox(graph, id) {
  const reached = new Set([id])
  let box = BBox.EMPTY
  for (const next of reached) {
    const feature = graph.get(next)
    if (isNode(feature)) box = box.addPoint(feature.lon, feature.lat)
    for (const ref of refsOf(feature)) reached.add(ref)
  }
  return box
}

/** As the `/nearest` route searches. */
function nearestIn(graph, index, point, { limit = 1, within } = {}) {
  let found = []
  for (const { radius, box } of circlesAround(point, within)) {
    const neighbours = new Neighbours(graph, point, radius, limit)
    for (const id of index.scan(box)) if (id[0] !== 'r') neighbours.offer(graph.get(id))
    found = neighbours.list()
    if (found.length >= limit) break
  }
  return found
}

const idsOf = (letter, count) => Array.from({ length: count }, (_, i) => `${letter}${i - 5}`)

const PLACES = { town: [7, 43], Greenwich: [0, 0], antimeridian: [180, -17], pole: [20, 88.9] }

test.each(Object.keys(PLACES).flatMap((place) => [1, 2].map((seed) => [place, seed])))(
  'agrees with a full scan through random edits: %s, seed %i',
  (place, seed) => {
    const random = seeded(seed)
    const pick = (list) => list[Math.floor(random() * list.length)]
    const some = (most, make) => Array.from({ length: Math.floor(random() * most) }, make)
    // On a grid, so that points coincide and lie on the edges of boxes.
    const offset = () => Math.round(random() * 64 - 32) / 32
    const point = () => {
      const lon = PLACES[place][0] + offset()
      return { lon: lon > 180 ? lon - 360 : lon, lat: PLACES[place][1] + offset() }
    }
    const [nodes, ways, relations] = [idsOf('n', 300), idsOf('w', 80), idsOf('r', 16)]
    const all = [...nodes, ...ways, ...relations].sort(compareIds)
    const anyId = () => pick(pick([nodes, nodes, ways, relations]))
    const make = (id) => {
      if (id[0] === 'n') return { id, ...point() }
      const large = random() < 0.1
      if (id[0] === 'w') return { id, nodes: some(large ? 400 : 4, () => pick(nodes)) }
      return { id, members: some(large ? 400 : 4, () => ({ ref: large ? pick(all) : anyId(), role: '' })) }
    }
    const graph = new Layer(baseOf(all.filter(() => random() < 0.8).map(make)))
    const boxes = () => new Map(all.map((id) => [id, slowBox(graph, id)]))
    const differing = (a, b) => all.filter((id) => !a(id).equals(b(id)))
    const checkMoves = (moves, before, after) => {
      const byId = new Map(moves.map((moved) => [moved.id, moved]))
      expect(
        differing(
          (id) => byId.get(id)?.before ?? after.get(id),
          (id) => before.get(id),
        ),
      ).toEqual([])
      expect(
        differing(
          (id) => byId.get(id)?.after ?? before.get(id),
          (id) => after.get(id),
        ),
      ).toEqual([])
    }

    let index = new SpatialIndex(graph)
    const history = [{ changes: [], boxes: boxes() }]
    for (let step = 1; step <= 50; step++) {
      const changes = some(8, anyId).flatMap((id) => {
        const present = graph.get(id)
        if (present && random() < 0.4)
          return write(graph, pick([id, { ...present, tags: { step: `${step}` } }]))
        return write(graph, make(id))
      })
      const now = boxes()
      if (step % 3 === 0) atOnce(index.steps(changes, false))
      else checkMoves(index.apply(changes), history.at(-1).boxes, now)
      history.push({ changes, boxes: now })
      const since = Math.floor(random() * step)
      checkMoves(
        index.movedBy(history.slice(since + 1).flatMap((past) => past.changes)),
        history[since].boxes,
        now,
      )
      if (step % 20 === 0) index = new SpatialIndex(graph)

      expect(
        differing(
          (id) => index.boxOf(id),
          (id) => now.get(id),
        ),
      ).toEqual([])
      const [a, b, after] = [point(), point(), anyId()]
      const [south, north] = [Math.min(a.lat, b.lat), Math.max(a.lat, b.lat)]
      const box = new BBox(a.lon, south, b.lon, north)
      expect(index.search(box)).toEqual(all.filter((id) => box.intersects(now.get(id))))
      const present = all.filter((id) => graph.get(id))
      expect([...index.scan(undefined, after)]).toEqual(present.filter((id) => compareIds(id, after) > 0))

      const from = step % 10 === 0 ? { lat: random() * 180 - 90, lon: random() * 360 - 180 } : a
      const nearest = present
        .map((id) => ({ feature: graph.get(id), metres: distanceTo(graph, graph.get(id), from) }))
        .sort((x, y) => x.metres - y.metres || 0)
      expect(nearestIn(graph, index, from, { limit: 5 })).toEqual(nearest.slice(0, 5))
    }
  },
  30_000,
)

test('a cycle of relations shrinks when its only far node comes in', () => {
  const graph = new Layer(
    baseOf(nodeRow(9), relation(1, ['n1', 'r2', 'w404']), relation(2, ['r1', 'r2', 'n9'])),
  )
  const index = new SpatialIndex(graph)
  expect(index.boxOf('r1').toArray()).toEqual([0.001, 0, 0.009, 0])
  index.apply(write(graph, { id: 'n9', lat: 0, lon: 0.002 }))
  expect(index.boxOf('r1').toArray()).toEqual([0.001, 0, 0.002, 0])
})

test('relations nest to any depth', () => {
  const chain = Array.from({ length: 20_000 }, (_, i) => relation(i + 1, [i < 19_999 ? `r${i + 2}` : 'n1']))
  const graph = new Layer(baseOf(nodeRow(1), chain))
  const index = new SpatialIndex(graph)
  index.apply(write(graph, { id: 'n1', lat: 5, lon: 6 }))
  expect(index.boxOf('r1').toArray()).toEqual([6, 5, 6, 5])
})

test('moving a node of a huge relation looks at few of its members', () => {
  const nodes = nodeRow(30_000)
  const base = baseOf(
    nodes,
    relation(
      1,
      nodes.map(({ id }) => id),
    ),
  )
  const graph = new Layer(base)
  const index = new SpatialIndex(graph)
  index.apply(write(graph, { id: 'n1', lat: 1, lon: 1 }))
  let lookups = 0
  const indexOf = base.indexOf.bind(base)
  base.indexOf = (id) => ++lookups && indexOf(id)
  index.apply(write(graph, { id: 'n30000', lat: 0, lon: 2 }))
  expect(index.boxOf('r1').toArray()).toEqual([0.002, 0, 29.999, 1])
  expect(lookups).toBeLessThan(300)
})

test('a way is as near as its line, not as its box or its nodes', () => {
  //  n1 ─────── n2
  //         ·   │
  //  n4         n3
  const corners = [
    [1, 0],
    [1, 1],
    [0, 1],
    [0, 0],
  ].map(([lat, lon], i) => ({ id: `n${i + 1}`, lat: lat / 100, lon: lon / 100 }))
  const graph = graphOf(corners, way(1, [1, 2, 3]))
  const index = new SpatialIndex(graph)
  const point = { lat: 0.005, lon: 0.009 }
  const [{ feature, metres }] = nearestIn(graph, index, point)
  expect([feature.id, Math.round(metres)]).toEqual(['w1', 111])
  expect(nearestIn(graph, index, point, { within: 100 })).toEqual([])
})

test('a read sees the map as it was when it began', async () => {
  const state = { graph: new Layer(baseOf(nodeRow(3), way(1, [1, 2]))), seq: 0 }
  const map = await IndexedMap.open(state, { read: (work) => work(), update: inSlices })
  const seen = await map.read(async ({ seq, graph }) => {
    const ids = map.index.scan(BBox.WORLD)
    for (const afters of [
      [{ id: 'n1', lat: 9, lon: 9 }, 'n3', way(2, [1, 2])],
      ['w1', 'w2', 'n1'],
    ]) {
      state.seq++
      await map.apply([{ changes: write(state.graph, ...afters) }])
    }
    return { seq, features: [...ids].map((id) => graph.get(id)), parents: graph.parents('n2') }
  })
  expect(seen).toEqual({ seq: 0, features: [...nodeRow(3), way(1, [1, 2])], parents: ['w1'] })
})
