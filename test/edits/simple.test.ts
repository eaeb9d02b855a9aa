import { expect, test } from 'vitest'
import { runEdit } from '../../shared/edits/index.ts'
import { graphOf, nodeRow, relation, way } from '../support/maps.ts'
import { editorOf } from './editor.ts'

// w1: 1 - 2 - 3     w2: the ring 4 - 5 - 6 - 7     w3: 8 - 9
const town = () =>
  editorOf(
    nodeRow(12),
    way(1, [1, 2, 3], { name: 'A' }),
    way(2, [4, 5, 6, 7, 4]),
    way(3, [8, 9]),
    relation(1, ['w1 a', 'n1', 'w1 b', 'w1 a']),
  )

test('later commands of an edit build on earlier ones', () => {
  const { changes } = town().edit(
    { op: 'createNode', id: 'n-7', lat: 1.123456789, lon: 2 },
    { op: 'createWay', id: 'w-7', nodes: ['n1', 'n-7'] },
    { op: 'createRelation', members: [{ ref: 'w-7' }], tags: { type: 'site' } },
    { op: 'moveNode', id: 'n-7', lat: 1.123456789, lon: -180 },
  )
  expect(changes.map(({ after }) => after)).toEqual([
    { id: 'n-7', lat: 1.123456789, lon: -180, tags: {} },
    way(-7, [1, -7]),
    relation(-1, ['w-7'], { type: 'site' }),
  ])
})

test('setTags sets and removes, and changes nothing if all is so already', () => {
  const map = town()
  const command = { op: 'setTags', id: 'w1', tags: { name: null, lit: 'yes' } }
  map.edit(command)
  expect(map.get('w1').tags).toEqual({ lit: 'yes' })
  expect(map.edit(command).changes).toEqual([])
})

test.each([
  [{ op: 'insertNode', way: 'w1', node: 'n10', between: ['n2', 'n3'] }, [1, 2, 10, 3]],
  [{ op: 'insertNode', way: 'w1', node: 'n10', between: ['n2', 'n1'] }, [1, 10, 2, 3]],
  [{ op: 'insertNode', way: 'w2', node: 'n10', between: ['n4', 'n7'] }, [4, 5, 6, 7, 10, 4]],
  [{ op: 'extendWay', way: 'w1', from: 'n3', nodes: ['n10', 'n1'] }, [1, 2, 3, 10, 1]],
  [{ op: 'extendWay', way: 'w1', from: 'n1', nodes: ['n10', 'n11'] }, [11, 10, 1, 2, 3]],
  [{ op: 'removeNode', way: 'w1', node: 'n2' }, [1, 3]],
  [{ op: 'removeNode', way: 'w2', node: 'n4' }, [5, 6, 7, 5]],
])('%j', (command, nodes) => {
  const map = town()
  expect(map.edit(command).changes).toHaveLength(1)
  expect(map.nodes(command.way)).toEqual(nodes)
})

test.each([
  [{ op: 'addMember', ref: 'n2' }, ['w1 a', 'n1', 'w1 b', 'w1 a', 'n2']],
  [{ op: 'addMember', ref: 'n2', role: 'x', index: 0 }, ['n2 x', 'w1 a', 'n1', 'w1 b', 'w1 a']],
  [{ op: 'removeMember', ref: 'w1' }, ['n1']],
  [{ op: 'removeMember', ref: 'w1', role: 'a' }, ['n1', 'w1 b']],
  [{ op: 'removeMember', ref: 'w1', role: 'a', index: 3 }, ['w1 a', 'n1', 'w1 b']],
])('%j', (command, members) => {
  const map = town()
  map.edit({ ...command, relation: 'r1' })
  expect(map.members('r1')).toEqual(members)
})

test.each([
  ['not-found', { op: 'setTags', id: 'n99', tags: {} }],
  ['not-found', { op: 'createWay', nodes: ['n1', 'n99'] }],
  ['deleted', { op: 'moveNode', id: 'n12', lat: 0, lon: 0 }],
  ['deleted', { op: 'addMember', relation: 'r1', ref: 'n12' }],
  ['deleted', { op: 'createRelation', members: [{ ref: 'n12' }] }],
  ['too-few-nodes', { op: 'createWay', nodes: ['n1'] }],
  ['too-few-nodes', { op: 'removeNode', way: 'w3', node: 'n8' }],
  ['repeated-node', { op: 'createWay', nodes: ['n1', 'n1'] }],
  ['repeated-node', { op: 'insertNode', way: 'w1', node: 'n2', between: ['n1', 'n2'] }],
  ['repeated-node', { op: 'extendWay', way: 'w1', from: 'n3', nodes: ['n3'] }],
  ['not-a-segment', { op: 'insertNode', way: 'w1', node: 'n10', between: ['n1', 'n3'] }],
  ['not-an-end', { op: 'extendWay', way: 'w1', from: 'n2', nodes: ['n10'] }],
  ['closed-way', { op: 'extendWay', way: 'w2', from: 'n4', nodes: ['n10'] }],
  ['not-in-way', { op: 'removeNode', way: 'w1', node: 'n4' }],
  ['not-a-member', { op: 'removeMember', relation: 'r1', ref: 'w1', index: 1 }],
  ['own-member', { op: 'addMember', relation: 'r1', ref: 'r1' }],
  ['no-presets', { op: 'applyPreset', id: 'n1', preset: 'Bench' }],
])('%s: %j', (code, command) => {
  const map = town()
  map.edit({ op: 'delete', id: 'n12' })
  expect(map.refusal(command).code).toBe(code)
})

test('an id is taken for good', () => {
  const map = town()
  const create = { op: 'createNode', id: 'n-5', lat: 0, lon: 0 }
  map.edit(create)
  expect(map.refusal(create).code).toBe('id-taken')
  map.edit({ op: 'delete', id: 'n-5' })
  expect(map.refusal(create).code).toBe('id-taken')
})

test("OSM's limits can be reached and not passed", () => {
  const ids = nodeRow(2000).map(({ id }) => id)
  const map = editorOf(nodeRow(2001))
  map.edit(
    { op: 'createWay', nodes: ids },
    { op: 'createRelation', members: Array(32_000).fill({ ref: 'n1' }) },
  )
  for (const command of [
    { op: 'createWay', nodes: [...ids, 'n2001'] },
    { op: 'insertNode', way: 'w-1', node: 'n2001', between: ['n1', 'n2'] },
    { op: 'extendWay', way: 'w-1', from: 'n1', nodes: ['n2001'] },
  ])
    expect(map.refusal(command).code).toBe('too-many-nodes')
  expect(map.refusal({ op: 'addMember', relation: 'r-2', ref: 'n1' }).code).toBe('too-many-members')
})

test('faults of the import block no other edit, and come back on undo', () => {
  const long = way(
    4,
    nodeRow(2100).map((_, i) => i + 1),
    { note: 'x'.repeat(300) },
  )
  const faulty = [way(1, [1]), way(2, [1, 2, 2, 3, 9999]), way(3, [4, -9]), long, relation(1, ['w2', 'w77'])]
  const map = editorOf(nodeRow(2100), faulty)
  for (const command of [
    { op: 'setTags', id: 'w1', tags: { a: 'b' } },
    { op: 'insertNode', way: 'w2', node: 'n5', between: ['n3', 'n9999'] },
    { op: 'reverseWay', way: 'w2' },
    { op: 'splitWay', way: 'w2', at: 'n3' },
    { op: 'removeNode', way: 'w4', node: 'n7' },
    { op: 'splitWay', way: 'w4', at: 'n7' },
    { op: 'transform', ids: ['r1'], rotate: 5 },
    ...['n1', 'w1', 'w2', 'w3', 'w4', 'r1'].map((id) => ({ op: 'delete', id })),
  ]) {
    expect(map.undo(map.edit(command)).spared).toEqual([])
    expect(faulty.map(({ id }) => map.get(id))).toEqual(faulty)
  }
})

test("applyPreset sets the catalogue's tags, within the limits", () => {
  const apply = (tags) =>
    runEdit(graphOf(nodeRow(1)), [{ op: 'applyPreset', id: 'n1', preset: 'Bench' }], {
      presetTags: () => tags,
    })
  expect(apply({ amenity: 'bench', old: null }).changes[0].after.tags).toEqual({ amenity: 'bench' })
  expect(() => apply({ a: 'x'.repeat(256) })).toThrow('at most 255')
})
