import { describe, expect, test } from 'vitest'
import { nodeRow, relation, way } from '../support/maps.ts'
import { editorOf } from './editor.ts'

const node = (id, tags) => ({ id: `n${id}`, lat: 1, lon: id, tags })
// 1 - 2 - 20 - 3 (w1), with 3 - 4 (w2) and 3 - 5 (w3); w4 is the ring 6 - 7 - 8
const town = (...more) =>
  editorOf(
    nodeRow(9),
    node(20, { barrier: 'gate' }),
    way(1, [1, 2, 20, 3]),
    way(2, [3, 4]),
    way(3, [3, 5]),
    way(4, [6, 7, 8, 6]),
    more,
  )
const restriction = (...members) => relation(1, members, { type: 'restriction' })
const turn = restriction('w1 from', 'n3 via', 'w2 to')

describe('delete', () => {
  const gone = (map, id) =>
    map
      .edit({ op: 'delete', id })
      .changes.flatMap((change) => (change.after ? [] : change.id))
      .sort()

  test('a way takes the nodes that have no tags and no other use, and leaves its relations', () => {
    const map = town(relation(1, ['w1', 'n2', 'w1', 'w2']))
    expect(gone(map, 'w1')).toEqual(['n1', 'w1'])
    expect(map.members('r1')).toEqual(['n2', 'w2'])
  })

  test('a node leaves its ways, and takes those that it leaves too short', () => {
    const map = town()
    expect(gone(map, 'n3')).toEqual(['n3', 'n4', 'n5', 'w2', 'w3'])
    expect(map.nodes('w1')).toEqual([1, 2, 20])
    expect(gone(map, 'n6')).toEqual(['n6', 'n7', 'n8', 'w4'])
  })

  test('the tip of a spike leaves no doubled node', () => {
    const map = town(way(9, [1, 2, 9, 2, 3]))
    gone(map, 'n9')
    expect(map.nodes('w9')).toEqual([1, 2, 3])
  })

  test('a relation leaves its members, and may hold itself', () => {
    const map = town(relation(1, ['w1', 'r1', 'r2']), relation(2, ['r1', 'n1']))
    expect([gone(map, 'r1'), map.members('r2')]).toEqual([['r1'], ['n1']])
  })

  test('no half restriction is left', () => {
    for (const id of ['w1', 'n3', 'w2', 'n4']) expect(gone(town(turn), id)).toContain('r1')
    expect(gone(town(restriction('w1 from', 'w2 via', 'w3 via', 'w4 to')), 'w3')).toContain('r1')
    const map = town(restriction('w1 from', 'w3 from', 'n3 via', 'w2 to'))
    gone(map, 'w3')
    expect(map.members('r1')).toEqual(['w1 from', 'n3 via', 'w2 to'])
  })
})

describe('mergeNodes', () => {
  test('the oldest node stands for the others, with all their tags', () => {
    const map = town(relation(1, ['n2 stop', 'n20 stop', 'w1', 'n20 stop']))
    const { links } = map.edit({ op: 'mergeNodes', nodes: ['n20', 'n2'] })
    expect(map.get('n2')).toEqual({ ...nodeRow(2)[1], tags: { barrier: 'gate' } })
    expect([map.nodes('w1'), map.members('r1')]).toEqual([
      [1, 2, 3],
      ['n2 stop', 'w1', 'n2 stop'],
    ])
    expect([map.get('n20'), links]).toEqual([undefined, [{ kind: 'merge', from: 'n20', to: 'n2' }]])
  })

  test('into chooses the node, and tags settle conflicts', () => {
    const map = town(node(21, { barrier: 'bollard' }))
    const merge = { op: 'mergeNodes', nodes: ['n20', 'n21'], into: 'n21' }
    expect(map.refusal(merge).details.candidates).toEqual({ barrier: ['bollard', 'gate'] })
    map.edit({ ...merge, tags: { barrier: 'gate' } })
    expect([map.get('n21'), map.nodes('w1')]).toEqual([node(21, { barrier: 'gate' }), [1, 2, 21, 3]])
  })

  test.each([[['n3', 'n4']], [['n7', 'n8']], [['n1', 'n1']], [[]]])('%j leaves too little', (nodes) => {
    expect(town().refusal({ op: 'mergeNodes', nodes }).code).toBe('too-few-nodes')
  })
})

describe('disconnect', () => {
  const disconnect = (...ways) => ({ op: 'disconnect', node: 'n3', ways })

  test('the ways share one copy, and take their restriction along', () => {
    const map = town(turn)
    expect(map.edit(disconnect('w1', 'w2')).links).toEqual([{ kind: 'disconnect', from: 'n3', to: 'n-1' }])
    expect(map.get('n-1')).toEqual({ ...map.get('n3'), id: 'n-1' })
    expect(['w1', 'w2', 'w3'].map(map.nodes)).toEqual([
      [1, 2, 20, -1],
      [-1, 4],
      [3, 5],
    ])
    expect(map.members('r1')).toEqual(['w1 from', 'n-1 via', 'w2 to'])
  })

  test('a ring stays closed', () => {
    const map = town(way(5, [3, 8, 9, 3]))
    map.edit(disconnect('w5'))
    expect(map.nodes('w5')).toEqual([-1, 8, 9, -1])
  })

  test.each([
    ['breaks-restriction', ['w1']],
    ['not-shared', ['w1', 'w2', 'w3']],
    ['not-in-way', ['w4']],
  ])('%s: %j', (code, ways) => {
    expect(town(turn).refusal(disconnect(...ways)).code).toBe(code)
  })
})
