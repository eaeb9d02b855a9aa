import { expect, test } from 'vitest'
import { reverseTags } from '../../shared/edits/index.ts'
import { nodeRow, relation, way } from '../support/maps.ts'
import { referenceLines, testWith } from '../support/reference.ts'
import { editorOf } from './editor.ts'

const reverse = { op: 'reverseWay', way: 'w1' }

testWith('reference')('tags are reversed as JOSM reverses them', () => {
  const lines = referenceLines('expected/reverse.jsonl')
  // JOSM leaves the order of lanes alone, though on a two-way road they are listed as seen along the way.
  const exceptions = { 'turn:lanes=left|right': ['turn:lanes', 'right|left'] }
  for (const { tag, reversed: byJosm } of lines) {
    const reversed = exceptions[tag.join('=')] ?? byJosm
    const map = editorOf(nodeRow(2), way(1, [1, 2], Object.fromEntries([tag])))
    map.edit(reverse)
    expect(map.get('w1')).toEqual(way(1, [2, 1], Object.fromEntries([reversed])))
  }
  expect(lines.length).toBeGreaterThan(40)
})

test.each([
  [
    { 'oneway:conditional': 'yes @ (Mo 07:00-09:00; Sa); -1 @ (Su); no @ wet' },
    { 'oneway:conditional': '-1 @ (Mo 07:00-09:00; Sa); yes @ (Su); no @ wet' },
  ],
  [{ 'oneway:bus:conditional': '-1@(16:00-19:00)' }, { 'oneway:bus:conditional': 'yes@(16:00-19:00)' }],
  [{ 'maxspeed:forward:conditional': '30 @ wet' }, { 'maxspeed:backward:conditional': '30 @ wet' }],
  [{ 'cycleway:left:oneway': '-1' }, { 'cycleway:right:oneway': 'yes' }],
  [
    { 'lanes:forward': '2', 'lanes:backward': '1' },
    { 'lanes:forward': '1', 'lanes:backward': '2' },
  ],
  [{ 'turn:lanes:forward': 'left' }, { 'turn:lanes:backward': 'left' }],
  [
    { 'left:country': 'France', incline: '2.5 %' },
    { 'right:country': 'France', incline: '-2.5 %' },
  ],
  [
    { 'sidewalk:left': null, oneway: null },
    { 'sidewalk:right': null, oneway: null },
  ],
])('%j and %j are opposites', (a, b) => {
  expect([reverseTags(a), reverseTags(b)]).toEqual([b, a])
})

test('what does not depend on direction is left alone', () => {
  const tags = {
    alt_name: 'left',
    'name:en': 'right',
    'note:left': 'x',
    driving_side: 'left',
    turn: 'right',
    oneway: 'reversible',
    right_of_way: 'yes',
    direction: '90',
    'source:oneway': 'yes',
  }
  expect(reverseTags(tags)).toEqual(tags)
})

test('roles turn, except the sides of a lanelet', () => {
  const map = editorOf(
    nodeRow(2),
    way(1, [1, 2]),
    relation(1, ['w1 forward', 'w2 forward', 'w1 outer', 'w1 left']),
    relation(2, ['w1 left'], { type: 'lanelet' }),
  )
  map.edit(reverse)
  expect([map.members('r1'), map.members('r2')]).toEqual([
    ['w1 backward', 'w2 forward', 'w1 outer', 'w1 right'],
    ['w1 left'],
  ])
})

test("a node's direction turns with the way that it faces along, once", () => {
  const signal = { id: 'n20', lat: 0, lon: 0, tags: { 'traffic_signals:direction': 'forward' } }
  const faces = (...ways) => {
    const map = editorOf(nodeRow(4), signal, ways)
    map.edit(reverse)
    return map.get('n20').tags['traffic_signals:direction']
  }
  const [road, footway] = [{ highway: 'primary' }, { highway: 'footway' }]
  expect(faces(way(1, [20, 1, 2, 20]))).toBe('backward')
  expect(faces(way(1, [1, 20, 2], road), way(2, [3, 20, 4], footway))).toBe('backward')
  expect(faces(way(1, [1, 20, 2], footway), way(2, [3, 20, 4], road))).toBe('forward')
  expect(faces(way(1, [1, 20], road), way(2, [3, 20, 4], road))).toBe('forward')
})
