import type { Command } from '../../../shared/edits/index.ts'
import type { Feature } from '../../../shared/model/feature.ts'

export const times = <Item>(count: number, make: (i: number) => Item): Item[] =>
  Array.from({ length: count }, (_, i) => make(i))

/** r1 holds 32,000 nodes, w1 has 2,000, and the route r2 is the 32,000 ways from w2 on. */
export function hugeObjects(): Feature[] {
  const nodes = times(32_001, (i) => ({
    id: `n${i + 1}`,
    lat: (i % 200) / 1e4,
    lon: Math.floor(i / 200) / 1e4,
    tags: {},
  }))
  const ids = nodes.map(({ id }) => id)
  const ways = times(32_000, (i) => ({ id: `w${i + 2}`, nodes: ids.slice(i, i + 2), tags: {} }))
  const membersOf = (features: Feature[]): { ref: string; role: string }[] =>
    features.map(({ id }) => ({ ref: id, role: '' }))
  return [
    ...nodes,
    { id: 'w1', nodes: ids.slice(0, 2000), tags: {} },
    ...ways,
    { id: 'r1', members: membersOf(nodes.slice(0, 32_000)), tags: {} },
    { id: 'r2', members: membersOf(ways), tags: { type: 'route', route: 'bus' } },
  ]
}

/** Straight roads that all cross at one spot. */
export function starOfRoads(count: number): Command[] {
  return times(count, (i): Command[] => {
    const [lat, lon] = [Math.sin((Math.PI * i) / count) / 100, Math.cos((Math.PI * i) / count) / 100]
    const nodes = [`n-${2 * i + 1}`, `n-${2 * i + 2}`]
    return [
      { op: 'createNode', id: nodes[0], lat, lon },
      { op: 'createNode', id: nodes[1], lat: -lat, lon: -lon },
      { op: 'createWay', id: `w-${i + 1}`, nodes, tags: { highway: 'residential' } },
    ]
  }).flat()
}
