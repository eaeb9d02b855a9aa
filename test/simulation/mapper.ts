import { isClosed, isNode, isRelation, isWay } from '../../shared/model/feature.ts'

const KEYS = {
  name: ['A', 'B', 'C'],
  lit: ['yes', 'no', null],
  oneway: ['yes', '-1', null],
  'sidewalk:left': ['yes', null],
  step_count: ['8', '21', null],
  landuse: ['grass', null],
}

/** Makes up an edit of any kind from what a client sees. It may well be refused. */
export function inventEdit(map, random) {
  const pick = (list) => list[Math.floor(random() * list.length)]
  const all = [...map.features()]
  const ways = all.filter(isWay)
  const way = pick(ways)
  const anyNode = () => pick(all.filter(isNode))
  const near = (id) => {
    const { lat, lon } = map.get(id) ?? { lat: 43.73, lon: 7.42 }
    const shake = (value) => Math.round((value + (random() - 0.5) * 2e-4) * 1e7) / 1e7
    return { lat: shake(lat), lon: shake(lon) }
  }
  const create = (beside) => ({ op: 'createNode', id: map.newId('node'), ...near(beside) })
  const draw = (from) => {
    const nodes = [create(from), create(from), create(from)]
    const ids = [from, ...nodes.map(({ id }) => id)].filter(Boolean)
    const line = random() < 0.35 ? [...ids, ids[0]] : ids
    const tags = line !== ids && random() < 0.6 ? { landuse: 'grass' } : { highway: 'residential' }
    return [...nodes, { op: 'createWay', nodes: line, tags }]
  }
  if (!way) return draw()

  const node = pick(way.nodes)
  const end = pick([way.nodes[0], way.nodes.at(-1)])
  const neighbour = pick(map.parents(end).filter((id) => id[0] === 'w' && id !== way.id))
  const relation = pick(all.filter(isRelation))
  const key = pick(Object.keys(KEYS))
  const tags = { [key]: pick(KEYS[key]) }
  const segment = Math.floor(random() * (way.nodes.length - 1))
  const fresh = create(way.nodes[segment])
  const joined = (use) => (random() < 0.8 ? [fresh, use(fresh.id)] : [use(anyNode().id)])
  const settled = Object.fromEntries(
    Object.keys({ ...KEYS, ...way.tags }).map((k) => [k, way.tags[k] ?? null]),
  )

  const ring = pick(ways.filter(isClosed)) ?? way
  const member = pick(relation?.members ?? [])

  const growing = [
    () => [{ op: 'makeCircle', way: ring.id, newIds: Array.from({ length: 6 }, () => map.newId('node')) }],
    () => [{ op: 'splitWay', way: ring.id, at: [pick(ring.nodes), pick(ring.nodes)], multipolygon: true }],
    () => [{ op: 'disconnect', node: pick(ring.nodes), ways: [ring.id] }],
    () => draw(node),
    () =>
      joined((id) => ({
        op: 'insertNode',
        way: way.id,
        node: id,
        between: way.nodes.slice(segment, segment + 2),
      })),
    () => joined((id) => ({ op: 'extendWay', way: way.id, from: end, nodes: [id] })),
    () => [
      { op: 'splitWay', way: way.id, at: way.nodes[0] === way.nodes.at(-1) ? [node, pick(way.nodes)] : node },
    ],
    () => [{ op: 'splitWay', way: way.id, at: node }],
    () => [{ op: 'disconnect', node: end, ways: [way.id] }],
    () => [
      {
        op: 'createRelation',
        tags: { type: 'route' },
        members: [{ ref: way.id, role: pick(['', 'forward']) }],
      },
    ],
    () => {
      const members = [
        { ref: way.id, role: 'from' },
        { ref: end, role: 'via' },
        { ref: neighbour ?? way.id, role: 'to' },
      ]
      return [{ op: 'createRelation', tags: { type: 'restriction' }, members }]
    },
    () => [
      {
        op: 'addMember',
        relation: relation?.id,
        ref: pick([way.id, node, pick(all).id]),
        role: '',
        index: pick([undefined, 0, 1]),
      },
    ],
  ]
  const shrinking = [
    () => [{ op: 'delete', id: pick([way.id, node, pick(all).id]) }],
    () => [{ op: 'delete', id: (relation ?? anyNode()).id }],
    () => [{ op: 'removeNode', way: way.id, node }],
    () => [{ op: 'removeMember', relation: relation?.id, ref: pick(relation?.members ?? [])?.ref }],
    () => [{ op: 'mergeNodes', nodes: [node, anyNode().id] }],
    () => [{ op: 'combineWays', ways: [way.id, neighbour], reverse: true, tags: pick([undefined, settled]) }],
    () => [{ op: 'combineWays', ways: [way.id, neighbour], reverse: true, tags: settled }],
  ]
  const neutral = [
    () => [{ op: 'setTags', id: way.id, tags }],
    () => [{ op: 'setTags', id: pick([node, relation?.id]), tags: { name: pick(KEYS.name) } }],
    () => [{ op: 'applyPreset', id: way.id, preset: 'Lane', values: { name: pick(KEYS.name) } }],
    () => [{ op: 'moveNode', id: node, ...near(node) }],
    () => [{ op: 'reverseWay', way: way.id, turnTraffic: random() < 0.4 }],
    () => [{ op: 'squareCorners', way: pick([way, ring]).id }],
    () => [{ op: 'straighten', way: way.id, to: pick([undefined, node]) }],
    () => [
      { op: 'removeMember', relation: relation?.id, ref: member?.ref },
      {
        op: 'addMember',
        relation: relation?.id,
        ref: member?.ref,
        role: pick([member?.role, 'forward']),
        index: 0,
      },
    ],
    () => [{ op: 'transform', ids: [way.id], rotate: random() * 10, move: { east: 1, north: -1 } }],
  ]
  // The map stays small, so that the clients keep meeting.
  const kinds = [
    ...neutral,
    ...shrinking,
    ...(all.length < 90 ? growing : []),
    ...(ways.length < 6 ? growing : []),
  ]
  return pick(kinds)()
}
