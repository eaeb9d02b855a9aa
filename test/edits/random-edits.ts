import { Refusal } from '../../shared/model/refusal.ts'
import { relation, way } from '../support/maps.ts'

const road = { highway: 'residential' }

//  1 - 2 - 3 - 4 - 5 - 6
//          |           |
//  7 - 8 - 9 - 10- 11- 12
//  13- 14      16- 17- 18
//  19- 20
export const TOWN = [
  Array.from({ length: 24 }, (_, i) => ({
    id: `n${i + 1}`,
    lat: Math.floor(i / 6) / 1000,
    lon: (i % 6) / 1000,
    tags: i % 5 === 1 ? { direction: 'forward' } : {},
  })),
  way(1, [1, 2, 3], road),
  way(2, [3, 4, 5], road),
  way(3, [5, 6, 12], road),
  way(4, [3, 9], road),
  way(5, [7, 8, 9], { ...road, sidewalk: 'left' }),
  way(6, [11, 10, 9], { ...road, sidewalk: 'right' }),
  way(7, [11, 12], road),
  way(8, [13, 14, 20, 19, 13]),
  way(9, [16, 17], road),
  way(10, [18, 17], road),
  relation(1, ['w1', 'w2', 'w3', 'w3', 'w2', 'n2 stop'], { type: 'route' }),
  relation(2, ['w1 from', 'n3 via', 'w4 to'], { type: 'restriction' }),
  relation(3, ['w8 outer'], { type: 'multipolygon' }),
  relation(4, ['w9 forward', 'w10 backward', 'w999'], { type: 'route' }),
  relation(5, ['r1', 'r4'], { type: 'route_master' }),
].flat()

/** Every object of a town that is being edited. */
export function objectsOf(graph) {
  const ids = new Set([...TOWN.map(({ id }) => id), ...graph.edited.keys()])
  return [...ids].sort().flatMap((id) => graph.get(id) ?? [])
}

let made = 1_000_000

/** An edit of any kind, aimed at what is there. It may well be refused. */
export function randomEdit(graph, random) {
  const pick = (list) => list[Math.floor(random() * list.length)]
  const objects = objectsOf(graph)
  const any = (type) => pick(objects.filter(({ id }) => id[0] === type))
  const [line, node, group] = [any('w'), any('n'), any('r')]
  if (!line) return [{ op: 'createWay', nodes: [node?.id ?? 'n1', any('n')?.id ?? 'n2'] }]
  const at = Math.floor(random() * (line.nodes.length - 1))
  const end = pick([line.nodes[0], line.nodes.at(-1)])
  const beside = pick(graph.parents(end).filter((id) => id[0] === 'w' && id !== line.id)) ?? any('w').id
  const fresh = { op: 'createNode', id: `n-${made++}`, lat: random() / 300, lon: random() / 200 }
  const split = {
    op: 'splitWay',
    way: line.id,
    at: line.nodes[0] === line.nodes.at(-1) ? [line.nodes[at], pick(line.nodes)] : line.nodes[at],
  }
  const combine = {
    op: 'combineWays',
    ways: [line.id, beside],
    reverse: true,
    tags: pick([{}, { sidewalk: null }]),
  }
  const member = pick(group?.members ?? [])
  const edits = [
    [fresh, { op: 'insertNode', way: line.id, node: fresh.id, between: line.nodes.slice(at, at + 2) }],
    [{ op: 'insertNode', way: line.id, node: node.id, between: line.nodes.slice(at, at + 2) }],
    [fresh, { op: 'extendWay', way: line.id, from: end, nodes: [fresh.id] }],
    [fresh, { op: 'createWay', nodes: [end, fresh.id], tags: line.tags }],
    [
      {
        op: 'createRelation',
        members: [
          { ref: line.id, role: 'from' },
          { ref: end, role: 'via' },
          { ref: beside, role: 'to' },
        ],
        tags: { type: 'restriction' },
      },
    ],
    [{ op: 'setTags', id: pick([line, node]).id, tags: { sidewalk: pick(['left', 'right', null]) } }],
    [{ op: 'moveNode', id: node.id, lat: fresh.lat, lon: fresh.lon }],
    [{ op: 'removeNode', way: line.id, node: pick(line.nodes) }],
    [{ op: 'delete', id: pick(objects).id }],
    [split],
    [split],
    [combine],
    [combine],
    [{ op: 'reverseWay', way: line.id }],
    [{ op: 'mergeNodes', nodes: [end, node.id] }],
    [{ op: 'disconnect', node: end, ways: [line.id] }],
    [{ op: 'reverseWay', way: line.id, turnTraffic: true }],
    [{ ...split, multipolygon: true }],
    [
      {
        op: 'setTags',
        id: line.id,
        tags: pick([{ step_count: '7' }, { oneway: 'yes' }, { landuse: 'grass' }]),
      },
    ],
    [{ op: pick(['squareCorners', 'makeCircle', 'straighten']), way: line.id }],
    [{ op: 'transform', ids: [line.id], rotate: 10 }],
  ]
  if (member && group.tags.type !== 'restriction')
    edits.push(
      [{ op: 'addMember', relation: group.id, ref: line.id, role: pick(['', 'forward']), index: at }],
      [{ op: 'removeMember', relation: group.id, ref: member.ref }],
    )
  return pick(edits)
}

/** Makes one random edit that is accepted and changes something. */
export function editAtRandom(editor, random) {
  for (;;) {
    try {
      const commands = randomEdit(editor.graph, random)
      const result = editor.edit(...commands)
      if (result.changes.length > 0) return { ...result, commands }
    } catch (error) {
      if (!(error instanceof Refusal) || error.code === 'invalid-command') throw error
    }
  }
}
