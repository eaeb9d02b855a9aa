import { expect, test } from 'vitest'
import { NodeGraph, nodePairs, pairKey, withoutDuplicatePairs } from '../../shared/geometry/node-graph.ts'
import { seeded, way } from '../support/maps.ts'

const pairs = (...lines) => nodePairs(lines.map((line) => ({ nodes: [...line] })))

test('pairs follow a way, and duplicates go in either direction', () => {
  const both = nodePairs([{ nodes: [...'abbc'] }], false)
  expect(both.map(String)).toEqual(['a,b', 'b,a', 'b,c', 'c,b'])
  expect(withoutDuplicatePairs(both)).toEqual(pairs('abc'))
})

test('nodes, successors, terminals and connectivity', () => {
  const graph = NodeGraph.directed(pairs('abc', 'db'))
  expect([graph.nodes(), [...graph.terminalNodes()], graph.isConnected()]).toEqual([
    [...'abcd'],
    [...'acd'],
    true,
  ])
  expect([...graph.successors().get('b')]).toEqual(['c'])
  expect([...NodeGraph.undirected(graph.edges).successors().get('b')]).toEqual([...'acd'])
  graph.add(pairs('xy'))
  expect([graph.edges.length, graph.isConnected()]).toEqual([4, false])
  expect([NodeGraph.directed().isConnected(), NodeGraph.nearlyUndirected([]).spanningPath()]).toEqual([
    false,
    undefined,
  ])
})

test('duplicate edges are removed, refused or kept', () => {
  const graph = NodeGraph.directed(pairs('abc', 'cb'))
  expect(['remove', 'refuse', 'keep'].map((rule) => graph.spanningPath(rule)?.join(''))).toEqual([
    'abc',
    undefined,
    'abcb',
  ])
})

test('the first existing way sets the direction of a nearly undirected graph', () => {
  const path = NodeGraph.nearlyUndirected([way(-1, [1, 2]), way(7, [4, 3, 2]), way(5, [4, 5])]).spanningPath()
  expect(path).toEqual(['n5', 'n4', 'n3', 'n2', 'n1'])
})

test('a spanning path is found exactly where trying every order finds one', () => {
  const extend = (node, edges, directed) =>
    edges.length === 0 ||
    edges.some(
      ([a, b], i) =>
        (a === node || (!directed && b === node)) &&
        extend(a === node ? b : a, edges.toSpliced(i, 1), directed),
    )
  const random = seeded(3)
  const letters = [...'abcde']
  let found = 0
  for (let run = 0; run < 2000; run++) {
    const lines = Array.from({ length: 1 + (run % 4) }, () =>
      [0, 1, 2].map(() => letters[Math.floor(random() * 5)]),
    )
    const edges = withoutDuplicatePairs(pairs(...lines))
    const directed = random() < 0.5
    const path = (directed ? NodeGraph.directed(edges) : NodeGraph.undirected(edges)).spanningPath()
    expect(!!path, String(edges)).toBe(
      edges.length > 0 && letters.some((start) => extend(start, edges, directed)),
    )
    if (!path) continue
    found++
    const name = directed ? String : pairKey
    expect(pairs(path).map(name).sort()).toEqual(edges.map(name).sort())
  }
  expect(found).toBeGreaterThan(500)
})

test('a very long path needs no deep stack', () => {
  const ways = Array.from({ length: 50_000 }, (_, i) => way(i + 1, i % 2 ? [i + 1, i] : [i, i + 1]))
  const graph = NodeGraph.nearlyUndirected(ways)
  expect([graph.spanningPath().length, graph.isConnected()]).toEqual([50_001, true])
})
