import { expect, test } from 'vitest'
import { runEdit, withIds } from '../../shared/edits/index.ts'
import { refsOf } from '../../shared/model/feature.ts'
import { Layer } from '../../shared/model/graph.ts'
import { Refusal } from '../../shared/model/refusal.ts'
import { baseOf } from '../support/base.ts'
import { relation, seeded, way } from '../support/maps.ts'
import { at, catalogueOf, degrees, expectFixToClear, finish, issuesOf, PRESETS, validate } from './support.ts'

const catalogues = [
  catalogueOf(PRESETS),
  catalogueOf(PRESETS.replace('yes,no', 'maybe').replace('"required"', '"optional"')),
]
const TAGS = {
  n: [
    { amenity: 'bench' },
    { amenity: null },
    { backrest: 'maybe' },
    { bakrest: 'yes' },
    { material: 'metl' },
    { noexit: 'yes' },
    { noexit: null },
    { level: '1' },
    { level: null },
    { sign: 'yes', facing: 'up' },
  ],
  w: [
    { highway: 'residential' },
    { highway: 'service' },
    { highway: 'path' },
    { highway: null },
    { bridge: 'yes' },
    { bridge: null },
    { oneway: 'yes' },
    { oneway: null },
    { natural: 'water' },
    { natural: null },
    { amenity: 'bench' },
    { building: 'yes' },
    { building: null },
    { layer: '1' },
    { junction: 'roundabout' },
  ],
  r: [
    { type: 'route', 'public_transport:version': '2' },
    { type: 'route' },
    { building: 'yes' },
    { type: 'line' },
    { name: 'One' },
    { roundtrip: 'yes' },
    { restriction: 'no_entry' },
    { type: 'multipolygon' },
    { type: 'restriction' },
  ],
}
const ROLES = ['depot', 'platform', 'plaform', 'kerb', 'leg_1', 'outer', 'from', 'via', 'to']

/** A map so cramped that everything crosses, nearly meets or coincides, and random edits of it. */
function playground(seed) {
  const random = seeded(seed)
  const below = (count) => Math.floor(random() * count)
  const pick = (items) => items[below(items.length)]
  const step = pick([1.5, 3, 8])
  const metres = () => step * below(14)
  const ring = pick([3, 4, 5])
  const base = baseOf(
    Array.from({ length: 24 }, (_, i) => at(i + 1, metres(), metres())),
    Array.from({ length: 7 }, (_, i) =>
      way(i + 1, [3 * i + 1, 3 * i + 2, 3 * i + pick([3, 4])], pick(TAGS.w.slice(0, 3))),
    ),
    way(8, [22, 23, 24, 99], { highway: 'service' }),
    way(9, [1, 5, 9, 13, 1], { building: 'yes' }),
    way(10, [2, 6, 10, 2], { building: 'yes' }),
    relation(4, ['w1', 'w2', 'w3', 'w4'], { type: 'route' }),
    relation(1, ['n1 depot', 'n2 platform', 'n5 kerb', 'w3 leg_1'], { type: 'line' }),
    relation(2, ['w1 from', 'n4 via', 'w2 to'], { type: 'restriction' }),
    relation(3, [`w${ring} outer`], { type: 'multipolygon' }),
  )
  const graph = new Layer(base)
  const ids = [...base.features()].map(({ id }) => id)
  const any = (letters) =>
    pick(ids.filter((id) => letters.includes(id[0]) && graph.get(id))) ?? `${letters[0]}1`
  const childOf = (id) => pick(refsOf(graph.get(id))) ?? 'n1'
  const position = () => ({ lon: degrees(metres()), lat: degrees(metres()) })
  const commands = [
    () => ({ op: 'moveNode', id: any('n'), ...position() }),
    () => ({ op: 'moveNode', id: any('n'), ...position() }),
    () => ({ op: 'createNode', ...position() }),
    () => ({ op: 'createWay', nodes: [any('n'), any('n')], tags: { highway: 'service' } }),
    (id = any('nwr')) => ({ op: 'setTags', id, tags: pick(TAGS[id[0]]) }),
    (id = any('w')) => ({ op: 'setTags', id, tags: pick(TAGS.w) }),
    (id = any('w')) => ({ op: 'extendWay', way: id, from: childOf(id), nodes: [any('n')] }),
    (id = any('w')) => ({ op: 'removeNode', way: id, node: childOf(id) }),
    (id = any('w')) => ({ op: 'splitWay', way: id, at: childOf(id) }),
    (id = any('w')) => ({ op: 'disconnect', node: childOf(id), ways: [id] }),
    () => ({ op: 'reverseWay', way: any('w') }),
    () => ({ op: 'mergeNodes', nodes: [any('n'), any('n')] }),
    () => ({ op: 'transform', ids: [any('w')], move: { east: step, north: 0 } }),
    () => ({ op: 'addMember', relation: any('r'), ref: any('nwr'), role: pick(ROLES) }),
    (id = any('r')) => ({ op: 'removeMember', relation: id, ref: childOf(id) }),
    () => ({ op: 'delete', id: any('nw') }),
  ]
  const fresh = (type) => ids[ids.push(`${type[0]}-${ids.length}`) - 1]
  function edit(given = [pick(commands)()]) {
    try {
      const { changes } = runEdit(graph, withIds(given, fresh))
      graph.apply(changes)
      return changes
    } catch (error) {
      if (error instanceof Refusal) return []
      throw error
    }
  }
  return { base, graph, edit, below, pick }
}

const SEEDS = Number(process.env.SEEDS ?? 30)

test('after any edits, the issues and the news of them are those of a full run', () => {
  const codes = new Set()
  for (let seed = 1; seed <= SEEDS; seed++) {
    const { base, graph, edit, below, pick } = playground(seed)
    let [catalogue] = catalogues
    const validator = validate(base, catalogue)
    const told = new Map()
    for (let round = 0; round < 30; round++) {
      const fix = below(4) === 0 ? pick(issuesOf(validator))?.fix : undefined
      finish(validator.apply(fix ? edit(fix) : Array.from({ length: 1 + below(4) }, () => edit()).flat()))
      if (below(15) === 0) catalogue = pick(catalogues)
      finish(validator.use(catalogue))
      for (const { before, after } of validator.issues.takeChanges()) {
        if (after) told.set(after.id, after)
        else told.delete(before.id)
      }
      const expected = issuesOf(validate(base, catalogue, graph.edited))
      expect(issuesOf(validator), `seed ${seed}, round ${round}`).toEqual(expected)
      expect(expected.map(({ id }) => told.get(id))).toEqual(expected)
      expect(told.size).toBe(expected.length)
      for (const { code } of expected) codes.add(code)
    }
  }
  expect(codes.size, 'every kind of issue came up').toBe(19)
}, 170_000)

test('every fix runs and clears its issue', () => {
  let fixed = 0
  for (let seed = 1; seed <= SEEDS; seed++) {
    const { base, graph, edit } = playground(seed)
    for (let i = 0; i < 40; i++) edit()
    const validator = validate(base, catalogues[0], graph.edited)
    for (const { id } of issuesOf(validator)) {
      const issue = validator.issues.get(id)
      if (!issue.fix) continue
      expectFixToClear(validator, issue)()
      fixed++
    }
  }
  expect(fixed).toBeGreaterThan(300)
}, 170_000)
