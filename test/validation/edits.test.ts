import { expect, test } from 'vitest'
import { changesOf, editsOf } from '../../services/validation/edits.ts'
import { graphOf, nodeRow, way } from '../support/maps.ts'

const history = (...versions) =>
  editsOf(
    versions
      .slice(1)
      .map((after, i) => ({ commands: [], changes: [{ id: 'w1', before: versions[i], after }] })),
  )
const sent = (edits) => JSON.parse(JSON.stringify(edits))
const road = way(1, [1, 2], { highway: 'path', lit: 'no' })

test('changes of tags and of shape reach the worker as one change, in their order', () => {
  const last = way(1, [1, 2, 3], JSON.parse('{"highway": "track", "__proto__": "x", "name": "Ås"}'))
  const edits = history(road, way(1, [1, 2], { highway: 'path' }), way(1, [1, 2, 3], { name: 'Ås' }), last)
  expect(edits[0]).toEqual(['w1', null, { lit: null }])
  const [change, ...rest] = changesOf(sent(edits), graphOf([...nodeRow(3), road]))
  expect([change, rest]).toEqual([{ id: 'w1', before: road, after: last }, []])
  expect(Object.keys(change.after.tags).sort()).toEqual(['__proto__', 'highway', 'name'])
})

test('a worker that is ahead of its edits does not bring back what they delete', () => {
  const edits = history(road, way(1, [1, 2], { highway: 'track' }), null)
  expect(changesOf(sent(edits.slice(0, 1)), graphOf(nodeRow(2)))).toEqual([])
  expect(changesOf(sent(edits), graphOf(nodeRow(2)))).toEqual([{ id: 'w1', before: null, after: null }])
})

test('a setTags that was merged is sent as what it did, and not as what it asked for', () => {
  const commands = [{ op: 'setTags', id: 'w7', tags: { lit: 'yes' } }]
  const changes = [{ id: 'w1', before: road, after: way(1, [1, 2], { highway: 'path', lit: 'yes' }) }]
  expect(editsOf([{ commands, changes, merged: true }])).toEqual([['w1', null, { lit: 'yes' }]])
})
