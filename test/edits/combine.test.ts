import { expect, test } from 'vitest'
import { nodePairs, pairKey } from '../../shared/geometry/node-graph.ts'
import { nodeRow, relation, way } from '../support/maps.ts'
import { referenceLines, testWith } from '../support/reference.ts'
import { editorOf } from './editor.ts'

const combine = (ids, more) => ({ op: 'combineWays', ways: ids.map((id) => `w${id}`), ...more })
const town = (...features) => editorOf(nodeRow(9), ...features)
// 1 -w1-> 2 -w2-> 3 -w3-> 4 -w4-> 5
const row = [1, 2, 3, 4].map((id) => way(id, [id, id + 1]))
const route = (...members) => relation(1, members, { type: 'route' })
const restriction = (...members) => relation(1, members, { type: 'restriction' })

testWith('reference')('combines what JOSM combines, along the same path', () => {
  const lines = referenceLines('expected/combine.jsonl')
  const steps = (nodes) => nodePairs([way(0, nodes)])
  for (const { ways, path } of lines) {
    const where = JSON.stringify(ways)
    const map = editorOf(
      nodeRow(31),
      ways.map((nodes, i) => way(i + 1, nodes)),
    )
    const command = combine(
      ways.map((_, i) => i + 1),
      { reverse: true },
    )
    if (!path) {
      expect(map.refusal(command).code, where).toMatch(/^ways-(apart|branch)$/)
      continue
    }
    const drawn = ways.flatMap(steps).map(String).sort()
    const agree = String(steps(path).map(String).sort()) === String(drawn)
    map.edit({ ...command, reverse: !agree })
    const nodes = map.nodes('w1')
    expect(steps(nodes).map(pairKey).sort(), where).toEqual(steps(path).map(pairKey).sort())
    if (agree) expect(steps(nodes).map(String).sort(), where).toEqual(drawn)
    if (new Set(path).size === path.length)
      expect(agree ? [path] : [path, path.toReversed()], where).toContainEqual(nodes)
  }
  expect(lines.length).toBeGreaterThan(200)
})

test('the oldest existing way keeps its id, and the others are linked to it', () => {
  const map = town(way(-1, [1, 2]), way(10, [2, 3]), way(9, [3, 4]))
  const { links } = map.edit(combine([-1, 10, 9]))
  expect([-1, 10, 9].map((id) => map.nodes(`w${id}`))).toEqual([undefined, undefined, [1, 2, 3, 4]])
  expect(links).toEqual(['w10', 'w-1'].map((from) => ({ kind: 'combine', from, to: 'w9' })))
})

test('turning an existing way needs reverse, and corrects its tags, roles and nodes', () => {
  const signal = { id: 'n20', lat: 0, lon: 0, tags: { direction: 'forward' } }
  const map = town(
    signal,
    way(1, [1, 2], { oneway: 'yes' }),
    way(2, [3, 20, 2], { oneway: '-1', sidewalk: 'left' }),
    route('w1 forward', 'w2 backward'),
  )
  expect(map.refusal(combine([1, 2]))).toMatchObject({ code: 'needs-reverse', details: { ways: ['w2'] } })
  map.edit(combine([2, 1], { reverse: true }))
  expect(map.get('w1')).toEqual(way(1, [1, 2, 20, 3], { oneway: 'yes', sidewalk: 'right' }))
  expect([map.members('r1'), map.get('n20').tags]).toEqual([['w1 forward'], { direction: 'backward' }])
})

test('a new way is turned without asking', () => {
  const map = town(way(-1, [1, 2]), way(5, [3, 2]))
  map.edit(combine([-1, 5]))
  expect(map.nodes('w5')).toEqual([3, 2, 1])
})

test.each([
  { natural: 'coastline' },
  { natural: 'cliff' },
  { waterway: 'river' },
  { junction: 'roundabout' },
])('%j is never turned', (tags) => {
  const command = combine([1, 2], { reverse: true })
  expect(town(way(1, [1, 2], tags), way(2, [3, 2], tags)).refusal(command).code).toBe('direction-matters')
  const map = town(way(1, [1, 2]), way(2, [3, 2], tags))
  map.edit(command)
  expect(map.get('w1')).toEqual(way(1, [3, 2, 1], tags))
})

test('tags merge, and a conflict is refused with its candidates until it is settled', () => {
  const map = town(
    way(1, [1, 2], { name: 'A', lanes: '1', lit: 'yes' }),
    way(2, [2, 3], { name: 'B', lanes: '2', ref: '7' }),
  )
  expect(map.refusal(combine([1, 2])).details).toEqual({
    candidates: { name: ['A', 'B'], lanes: ['1', '2'] },
  })
  expect(map.refusal(combine([1, 2], { tags: { name: 'C' } })).code).toBe('tag-conflict')
  map.edit(combine([1, 2], { tags: { name: 'C', lanes: null } }))
  expect(map.get('w1').tags).toEqual({ name: 'C', lit: 'yes', ref: '7' })
})

test.each([
  [route('n1 stop', 'w1', 'w2', 'w3', 'w4'), ['n1 stop', 'w1', 'w2', 'w4']],
  [route('w1', 'w2', 'w3', 'w4', 'w4', 'w3', 'w2', 'w1'), ['w1', 'w2', 'w4', 'w4', 'w2', 'w1']],
  [route('w2', 'w3', 'w3', 'w2'), ['w2', 'w2']],
  [restriction('w3 from', 'n4 via', 'w4 to'), ['w2 from', 'n4 via', 'w4 to']],
  [restriction('w3 from', 'n4 via', 'w3 to'), ['w2 from', 'n4 via', 'w2 to']],
  [restriction('w1 from', 'w2 via', 'w3 via', 'w4 to'), ['w1 from', 'w2 via', 'w4 to']],
])('relations keep their order: %j', (parent, members) => {
  const map = town(row, parent)
  map.edit(combine([2, 3]))
  expect(map.members('r1')).toEqual(members)
})

test.each([
  ['too-few-ways', [2, 2], []],
  ['ways-apart', [1, 3], []],
  ['ways-branch', [1, 2, 5], [way(5, [2, 9])]],
  ['ways-overlap', [2, 5], [way(5, [4, 3, 2])]],
  ['different-relations', [2, 3], [route('w1', 'w2')]],
  ['different-relations', [2, 3], [route('w2 forward', 'w3')]],
  ['different-relations', [2, 3], [route('w2', 'w3', 'w2')]],
  ['breaks-restriction', [2, 3], [restriction('w2 from', 'n3 via', 'w3 to')]],
  ['breaks-restriction', [2, 3], [way(5, [3, 9]), restriction('w2 from', 'n3 via', 'w5 to')]],
  ['breaks-restriction', [2, 3], [restriction('w1 from', 'w2 via', 'w3 to')]],
  ['breaks-restriction', [2, 3], [way(5, [3, 9]), way(6, [9, 8]), restriction('w2 from', 'w5 via', 'w6 to')]],
])('%s: %j with %j', (code, ids, more) => {
  expect(town(row, more).refusal(combine(ids, { reverse: true })).code).toBe(code)
})

test('a combined way may have 2,000 nodes and no more', () => {
  const ids = Array.from({ length: 2000 }, (_, i) => i + 1)
  const map = editorOf(
    nodeRow(2001),
    ids.map((id) => way(id, [id, id + 1])),
  )
  expect(map.refusal(combine(ids)).code).toBe('too-many-nodes')
  map.edit(combine(ids.slice(0, -1)))
  expect(map.nodes('w1')).toEqual(ids)
})
