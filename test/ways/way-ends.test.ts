import { expect, test } from 'vitest'
import { WayEnds } from '../../services/ways/way-ends.ts'
import { runEdit } from '../../shared/edits/index.ts'
import { BBox } from '../../shared/geometry/bbox.ts'
import { Layer } from '../../shared/model/graph.ts'
import { editorOn } from '../edits/editor.ts'
import { editAtRandom, objectsOf, TOWN } from '../edits/random-edits.ts'
import { baseOf } from '../support/base.ts'
import { nodeRow, relation, seeded, way } from '../support/maps.ts'

function current(ends, bbox) {
  Array.from(ends.refresh())
  return ends.chains(bbox)
}

function endsOf(...features) {
  const base = baseOf(...features)
  return new WayEnds(base, new Layer(base))
}

const offered = (...features) => current(endsOf(nodeRow(9), ...features)).map((chain) => chain.ways.join())
const path = { highway: 'path' }
const three = [way(1, [1, 2], path), way(3, [2, 3], path), way(2, [3, 4], path)]

test('a chain lists its ways from end to end, with its box and command', () => {
  const ends = endsOf(nodeRow(4), three)
  const ways = ['w1', 'w3', 'w2']
  expect(current(ends)).toEqual([
    { ways, bbox: new BBox(0.001, 0, 0.004, 0), command: { op: 'combineWays', ways } },
  ])
  expect(current(ends, new BBox(0.0035, -1, 1, 1))).toHaveLength(1)
  expect(current(ends, new BBox(0.0045, -1, 1, 1))).toEqual([])
})

test.each([
  ['a junction', [way(4, [3, 9])]],
  ['a way that crosses', [way(4, [8, 3, 9])]],
  ['a route that ends', [relation(1, ['w1', 'w3'], { type: 'route' })]],
  ['a change of role', [relation(1, ['w1', 'w3', 'w2 forward'], { type: 'route' })]],
  ['a restriction', [relation(1, ['w2 from', 'n3 via', 'w2 to'], { type: 'restriction' })]],
])('%s ends a chain', (_, more) => {
  expect(offered(three, more)).toEqual(['w1,w3'])
})

test('tags must be the same, allowing for direction', () => {
  const opposed = (a, b) => offered(way(1, [1, 2], a), way(2, [3, 2], b))
  expect(offered(way(1, [1, 2], path), way(2, [2, 3], { ...path, lit: 'yes' }))).toEqual([])
  expect(opposed({ sidewalk: 'left' }, { sidewalk: 'right' })).toEqual(['w1,w2'])
  expect(opposed({ oneway: 'yes' }, { oneway: 'yes' })).toEqual([])
  expect(opposed({ waterway: 'stream' }, { waterway: 'stream' })).toEqual([])
})

test('a ring is one chain, and ways that lie on each other are none', () => {
  expect(offered(way(3, [1, 2]), way(1, [2, 3]), way(2, [1, 3]))).toEqual(['w1,w2,w3'])
  expect(offered(way(1, [1, 2]), way(2, [2, 1]))).toEqual([])
})

test('a row that is too long for one way is offered in parts', () => {
  const ways = Array.from({ length: 2500 }, (_, i) => way(i + 1, [i + 1, i + 2]))
  expect(current(endsOf(nodeRow(2501), ways)).map((chain) => chain.ways.length)).toEqual([1999, 501])
})

test('following edits gives what a fresh import gives, and every command runs', () => {
  const base = baseOf(TOWN)
  let chains = 0
  for (let seed = 1; seed <= Number(process.env.WAYLOOM_RUNS ?? 40); seed++) {
    const random = seeded(seed)
    const editor = editorOn(base)
    const ends = new WayEnds(base, editor.graph)
    for (let step = 0; step < 40; step++) {
      // Edits also arrive while a refresh is under way.
      const refresh = ends.refresh()
      for (let steps = random() * 6; steps > 0; steps--) refresh.next()
      const edit = editAtRandom(editor, random)
      ends.mark(edit.changes)
      if (random() < 0.2) ends.mark(editor.undo(edit).changes)
      if (random() < 0.5) continue
      Array.from(refresh)
      const expected = current(endsOf(objectsOf(editor.graph)))
      expect(current(ends), `seed ${seed}, step ${step}`).toEqual(expected)
      expect(current(new WayEnds(base, editor.graph))).toEqual(expected)
      for (const { command } of expected)
        expect(runEdit(editor.graph, [command]).links).toHaveLength(command.ways.length - 1)
      chains += expected.length
    }
  }
  expect(chains).toBeGreaterThan(500)
}, 170_000)
