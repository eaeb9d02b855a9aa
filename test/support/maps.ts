import { isWay, refsOf } from '../../shared/model/feature.ts'
import { EMPTY_GRAPH, Layer } from '../../shared/model/graph.ts'

/** A graph of the given objects. Tags default to none. */
export function graphOf(...features) {
  const graph = new Layer(EMPTY_GRAPH)
  for (const feature of features.flat()) graph.put({ tags: {}, ...feature })
  return graph
}

/** Nodes n1..nCount, eastwards along the equator, about 111 m apart. */
export const nodeRow = (count) =>
  Array.from({ length: count }, (_, i) => ({ id: `n${i + 1}`, lat: 0, lon: (i + 1) / 1000, tags: {} }))

/** `way(1, [1, 2, 3])` is w1 through n1, n2 and n3. */
export const way = (id, nodes, tags = {}) => ({ id: `w${id}`, nodes: nodes.map((n) => `n${n}`), tags })

/** `relation(1, ['w1 outer', 'n2'])` */
export const relation = (id, members, tags = {}) => ({
  id: `r${id}`,
  members: members.map((member) => ({ ref: member.split(' ')[0], role: member.split(' ')[1] ?? '' })),
  tags,
})

/** The ways in which the given objects, and the parents of deleted ones, break the map's invariants. */
export function faults(graph, ids) {
  const found = []
  for (const id of ids) {
    const feature = graph.get(id)
    if (!feature) for (const parent of graph.parents(id)) found.push(`${parent} refers to deleted ${id}`)
    for (const ref of refsOf(feature)) if (graph.isDeleted(ref)) found.push(`${id} refers to deleted ${ref}`)
    if (!isWay(feature)) continue
    if (feature.nodes.length < 2) found.push(`${id} has under two nodes`)
    if (feature.nodes.some((node, i) => node === feature.nodes[i - 1])) found.push(`${id} repeats a node`)
  }
  return found
}

/** A small seeded generator of numbers in [0, 1). */
export function seeded(seed) {
  let state = seed >>> 0
  return () => {
    state = (state + 0x9e3779b9) >>> 0
    let mixed = Math.imul(state ^ (state >>> 16), 0x21f0aaad)
    mixed = Math.imul(mixed ^ (mixed >>> 15), 0x735a2d97)
    return ((mixed ^ (mixed >>> 15)) >>> 0) / 2 ** 32
  }
}
