import fc from 'fast-check'
import { expect, test, vi } from 'vitest'
import { formatAddress, parseAddress } from '../../clients/web/address.ts'
import { clipLine, clipRing } from '../../clients/web/map/clip.ts'
import { Coverage } from '../../clients/web/map/coverage.ts'
import { toWorld } from '../../clients/web/map/mercator.ts'
import { Shapes } from '../../clients/web/map/shapes.ts'
import { cutTile } from '../../clients/web/map/tiles.ts'
import { colleagueOf, stateOf } from '../../clients/web/presence.ts'
import { runEdit } from '../../shared/edits/index.ts'
import { BBox } from '../../shared/geometry/bbox.ts'
import { sideOf } from '../../shared/geometry/rings.ts'

import { checkState } from '../../shared/protocol/presence-state.ts'
import { editorOf } from '../edits/editor.ts'
import { editAtRandom, TOWN } from '../edits/random-edits.ts'
import { graphOf, nodeRow, relation, seeded, way } from '../support/maps.ts'

function shapesOf(graph) {
  const shapes = new Shapes(graph)
  const ids = [...TOWN.map(({ id }) => id), ...graph.edited.keys()]
  shapes.update(ids.map((id) => ({ id, before: null, after: graph.get(id) ?? null })))
  return shapes
}

const everything = (shapes) => Object.fromEntries(shapes.within(BBox.WORLD).map((shape) => [shape.id, shape]))

test('shapes that follow edits equal shapes made afresh, and report every place that changed', () => {
  for (let seed = 1; seed <= 20; seed++) {
    const random = seeded(seed)
    const editor = editorOf(...TOWN)
    const shapes = shapesOf(editor.graph)
    for (let step = 0; step < 20; step++) {
      const before = everything(shapes)
      const { changes } = editAtRandom(editor, random)
      const boxes = shapes.update(changes)
      const after = everything(shapes)
      expect(after).toEqual(everything(shapesOf(editor.graph)))
      for (const id of Object.keys({ ...before, ...after }).filter((id) => before[id] !== after[id])) {
        for (const shape of [before[id], after[id]].filter(Boolean)) expect(boxes).toContain(shape.box)
      }
    }
  }
})

test('an edit reads as many objects in a large map as in a small one', () => {
  const readsWith = (count) => {
    const graph = graphOf(
      nodeRow(count),
      Array.from({ length: count - 1 }, (_, i) => way(i + 1, [i + 1, i + 2])),
    )
    const shapes = shapesOf(graph)
    const { changes } = runEdit(graph, [{ op: 'moveNode', id: 'n3', lat: 0.001, lon: 0.003 }])
    graph.apply(changes)
    const get = vi.spyOn(graph, 'get')
    return [shapes.update(changes).length, get.mock.calls.length]
  }
  expect(readsWith(5000)).toEqual(readsWith(10))
})

test('a multipolygon is drawn once its last way arrives', () => {
  const lake = relation(1, ['w1 outer', 'w2 outer'], { type: 'multipolygon', natural: 'water' })
  const graph = graphOf(nodeRow(2), { id: 'n3', lat: 0.001, lon: 0.001 }, way(1, [1, 2]), lake)
  const shapes = shapesOf(graph)
  expect(shapes.get('r1')).toBeUndefined()
  graph.put(way(2, [2, 3, 1]))
  shapes.update([{ id: 'w2', before: null, after: graph.get('w2') }])
  expect(shapes.get('r1')).toMatchObject({ geometry: 'area', look: { kind: 'water' } })
})

test('a road over the antimeridian is in the tiles on both sides, and in none between', () => {
  const ends = [179.9999, -179.9999].map((lon, i) => ({ id: `n${i + 1}`, lat: -16.8, lon }))
  const shapes = shapesOf(graphOf(ends, way(1, [1, 2], { highway: 'primary', name: 'Дорога' })))
  const y = Math.floor(toWorld(0, -16.8)[1] * 2 ** 16)
  const shown = (x) => Buffer.from(cutTile(shapes, { z: 16, x, y })).includes('Дорога')
  expect([0, 2 ** 15, 2 ** 16 - 1].map(shown)).toEqual([true, false, true])
})

test('clipping keeps what is inside the square and adds nothing', () => {
  expect(
    clipLine(
      [
        [-5, 5],
        [5, 5],
        [5, 15],
        [8, 15],
        [8, 5],
      ],
      0,
      10,
    ),
  ).toEqual([
    [
      [0, 5],
      [5, 5],
      [5, 10],
    ],
    [
      [8, 10],
      [8, 5],
    ],
  ])
  const positions = (ring) => ring.map(([x, y]) => ({ lon: x, lat: y }))
  const corner = fc.tuple(fc.integer({ min: -20, max: 30 }), fc.integer({ min: -20, max: 30 }))
  const cell = fc.integer({ min: 0, max: 9 })
  const property = fc.property(
    fc.array(corner, { minLength: 3, maxLength: 8 }),
    cell,
    cell,
    (corners, x, y) => {
      const ring = [...corners, corners[0]]
      const clipped = clipRing(ring, 0, 10)
      const point = { lon: x + Math.SQRT1_2, lat: y + Math.PI / 7 }
      expect(clipped.flat().filter((value) => value < -1e-9 || value > 10 + 1e-9)).toEqual([])
      expect(clipped.length > 0 && sideOf(positions(clipped), point) > 0).toBe(
        sideOf(positions(ring), point) > 0,
      )
    },
  )
  fc.assert(property, { seed: 1, numRuns: 500 })
})

test('only what is new to the view is fetched, and again if that failed', () => {
  const coverage = new Coverage()
  const view = new BBox(9.5, 47.1, 9.51, 47.107)
  const [first, ...more] = coverage.claim(view, 16)
  expect([first.box.contains(view), first.box.area < 3 * view.area, more]).toEqual([true, true, []])
  expect(coverage.claim(view, 18)).toEqual([])
  const panned = new BBox(9.505, 47.1, 9.515, 47.107)
  const [strip] = coverage.claim(panned, 16)
  expect(strip.box.toArray()).toEqual([first.box.east, first.box.south, expect.any(Number), first.box.north])
  coverage.release(strip)
  expect(coverage.claim(panned, 16)).toEqual([strip])
  const sides = coverage.claim(new BBox(179.999, 0, -179.999, 0.001), 16).map(({ box }) => box.width < 0.01)
  expect(sides).toEqual([true, true])
})

test('an address reads back, and a damaged one gives what is left', () => {
  const address = {
    workspace: 'a-b',
    view: { zoom: 17.5, lat: -1.25, lon: 2.5 },
    selection: ['n-1', 'w2'],
    token: 'a.b',
  }
  expect(parseAddress(formatAddress(address))).toEqual(address)
  expect(parseAddress('#workspace=a&map=17/95/&id=w1,<b>,n')).toEqual({ workspace: 'a', selection: ['w1'] })
})

test('presence fits the limit however much is in hand, and nonsense from others is passed over', () => {
  const line = Array.from({ length: 2000 }, (_, i) => ({ lat: -43.123456789 - i / 1e5, lon: -170.123456789 }))
  const selection = line.map((_, i) => `n-${2 ** 52 + i}`)
  const state = stateOf({
    pointer: { at: line[0] },
    selection,
    sketch: { lines: Array(300).fill(line), points: line },
  })
  expect(() => checkState(state)).not.toThrow()
  expect(colleagueOf({ client: 1, user: 'a', state }).cursor).toEqual({ lat: -43.1234568, lon: -170.1234568 })
  const odd = { cursor: 'here', selection: ['w1'], sketch: { lines: [[[999, 0]]] } }
  expect(colleagueOf({ client: 1, user: 'a', state: odd })).toEqual({
    client: 1,
    user: 'a',
    colour: expect.any(String),
    selection: ['w1'],
  })
})
