import { expect, test } from 'vitest'
import { refsOf } from '../../shared/model/feature.ts'
import { ancestorsOf, Layer } from '../../shared/model/graph.ts'
import { compareIds, isId, randomIds } from '../../shared/model/id.ts'
import { diffTags, sameTags, withTags } from '../../shared/model/tags.ts'
import { graphOf, nodeRow, relation, seeded, way } from '../support/maps.ts'

test('ids have 64 bits and one spelling', () => {
  expect(['n0', 'w-1', 'r9223372036854775807', 'n-9223372036854775808'].filter((id) => !isId(id))).toEqual([])
  expect(
    ['', 'n', 'x1', 'n01', 'n00', 'n1e3', 'n+1', 'n 1', 'n-0', 'n1.5', 'n1\n', 'n9223372036854775808'].filter(
      isId,
    ),
  ).toEqual([])
})

test('ids sort as in OSM files, past the precision of doubles', () => {
  const sorted = ['n-2', 'n-10', 'n9', 'n10', 'n9007199254740992', 'n9007199254740993', 'w1', 'r1']
  expect(sorted.toReversed().sort(compareIds)).toEqual(sorted)
})

test('new ids are negative and safe as doubles, wherever they start', () => {
  for (const chance of [0, 1 - 2 ** -53]) {
    const next = randomIds(() => chance)
    const [a, b] = [next('node'), next('node')].map((id) => Number(id.slice(1)))
    expect([a < 0, Number.isSafeInteger(b), a - b]).toEqual([true, true, 1])
  }
})

test('a difference of tags turns one set into the other, whatever the keys', () => {
  const sets = ['{}', '{"__proto__":"a","constructor":"b"}', '{"__proto__":"c","d":""}'].map((json) =>
    JSON.parse(json),
  )
  for (const a of sets)
    for (const b of sets) {
      expect(Object.entries(withTags(a, diffTags(a, b))).sort()).toEqual(Object.entries(b).sort())
      expect(sameTags(a, b)).toBe(a === b)
    }
})

test('a layer tells deleted from unknown, reports net changes and leaves the graph under it alone', () => {
  const [n1, n2] = nodeRow(2)
  const layer = new Layer(graphOf(n1, n2))
  layer.remove('n1')
  layer.put({ ...n2 })
  layer.put(way(1, [1, 2]))
  layer.remove('w1')
  expect(layer.changes()).toEqual([{ id: 'n1', before: n1, after: null }])
  expect([layer.isDeleted('n1'), layer.isDeleted('n3'), layer.under.get('n1')]).toEqual([true, false, n1])
})

test('parents through layers equal a full scan', () => {
  const random = seeded(1)
  const some = () => 1 + Math.floor(random() * 5)
  const ids = [1, 2, 3, 4, 5]
  let layer = graphOf()
  for (let step = 0; step < 500; step++) {
    if (step % 50 === 0) layer = new Layer(layer)
    const id = some()
    const old = layer.get(`w${id}`)
    layer.set(
      `w${id}`,
      [null, old ? { ...old } : null, way(id, [some(), some(), some()])][Math.min(2, some() - 1)],
    )
    for (const n of ids)
      expect(layer.parents(`n${n}`).toSorted()).toEqual(
        ids.map((w) => `w${w}`).filter((w) => refsOf(layer.get(w)).includes(`n${n}`)),
      )
  }
})

test('ancestors are found through a cycle', () => {
  const graph = graphOf(way(1, [1, 2]), relation(1, ['w1', 'r2']), relation(2, ['r1']), relation(3, ['n9']))
  expect([...ancestorsOf(graph, ['n1'])]).toEqual(['w1', 'r1', 'r2'])
})
