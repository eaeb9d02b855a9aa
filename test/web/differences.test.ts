import { expect, test } from 'vitest'
import {
  compare,
  runsOf,
  shapeWords,
  tagChanges,
  versionsBefore,
} from '../../clients/web/editing/differences.ts'
import { graphOf, nodeRow, way } from '../support/maps.ts'

const [n1, n2, n3] = nodeRow(3)
const change = (before, after) => ({ id: (before ?? after).id, before, after })

test("a person's edits are one run until they pause, whoever edits in between", () => {
  const events = [
    ['bo', 60],
    ['cy', 59],
    ['bo', 50],
    ['bo', 20],
    ['cy', 19],
  ].map(([actor, minute], seq) => ({
    seq,
    actor,
    time: new Date(minute * 60_000).toISOString(),
  }))
  expect(runsOf(events).map((run) => run.map(({ seq }) => seq))).toEqual([[0, 2], [1], [3], [4]])
})

test('a change is told tag by tag, and its shape in words', () => {
  const [before, after] = [
    way(1, [1, 2], { a: '1', b: '2', c: '3' }),
    way(1, [1, 2, 3], { b: '2', c: '4', constructor: '5' }),
  ]
  expect(tagChanges(change(before, after))).toEqual([
    { key: 'a', before: '1' },
    { key: 'c', before: '3', after: '4' },
    { key: 'constructor', after: '5' },
  ])
  const changes = [
    change(before, after),
    change(n1, { ...n1, lon: n2.lon }),
    change(n1, null),
    change(before, way(1, [2, 1])),
    change(n1, n1),
  ]
  expect(changes.map(shapeWords)).toEqual([
    '1 node added',
    'moved 111 m',
    'deleted',
    'nodes reordered',
    undefined,
  ])
})

test("an old move is drawn with its way as it lay then, though the way's other node has moved since", () => {
  const [moved, movedLater] = [
    { ...n1, lat: 1 },
    { ...n2, lat: 2 },
  ]
  const later = versionsBefore([change(n2, movedLater)])
  const map = graphOf(moved, movedLater, n3, way(1, [1, 2]))
  const { before, after, box } = compare(map, [change(n1, moved)], { before: later, after: later })
  expect([before.lines, after.lines]).toEqual([[[n1, n2]], [[moved, n2]]])
  expect(box.toArray()).toEqual([n1.lon, 0, n1.lon, 1])
})
