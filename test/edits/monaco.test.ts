import { readFileSync } from 'node:fs'
import { expect } from 'vitest'
import { WayEnds } from '../../services/ways/way-ends.ts'
import { zlib } from '../../services/workspaces/zlib.ts'
import { readMap } from '../../shared/formats/read.ts'
import { isClosed, isWay } from '../../shared/model/feature.ts'
import { faults } from '../support/maps.ts'
import { reference, referenceLines, testWith } from '../support/reference.ts'
import { editorOn } from './editor.ts'

const test = testWith('reference')
const monaco = () => readMap([readFileSync(reference('data/osm/monaco.osm.pbf'))], zlib)

test('splits give the pieces and relations that JOSM gives', async () => {
  const base = await monaco()
  const lines = referenceLines('expected/split.monaco.jsonl')
  for (const { way, at, first, second, relations } of lines) {
    const map = editorOn(base)
    map.edit({ op: 'splitWay', way, at })
    const [a, b] = map.get(way).nodes.at(-1) === at ? [way, 'w-1'] : ['w-1', way]
    expect([map.get(a).nodes, map.get(b).nodes], way).toEqual([first, second])
    const names = { [a]: 'first', [b]: 'second' }
    expect(base.parents(way).toSorted(), way).toEqual(Object.keys(relations).sort())
    for (const [id, expected] of Object.entries(relations)) {
      const { members, tags } = map.get(id)
      // JOSM moves a restriction's swapped member to the end. The order means nothing there, and we keep it.
      const settled = (list) => (tags.type === 'restriction' ? list.toSorted() : list)
      const listed = members.map(({ ref, role }) => [names[ref] ?? ref, role])
      expect.soft(settled(listed), `${way} in ${id}`).toEqual(settled(expected))
    }
  }
  expect(lines.length).toBeGreaterThan(70)
})

test('combining the pieces of a split, or undoing a delete, restores every way that is in a relation', async () => {
  const base = await monaco()
  const ways = [...base.features()].filter(
    (way) => isWay(way) && !isClosed(way) && way.nodes.length > 2 && base.parents(way.id).length > 0,
  )
  for (const { id, nodes } of ways) {
    const map = editorOn(base)
    map.edit({ op: 'splitWay', way: id, at: nodes[1] }, { op: 'combineWays', ways: [id, 'w-1'] })
    map.undo(map.edit({ op: 'delete', id }))
    expect(map.graph.changes(), id).toEqual([])
  }
  expect(ways.length).toBeGreaterThan(300)
}, 60_000)

test('every chain on offer can be combined, and then none is left', async () => {
  const base = await monaco()
  const map = editorOn(base)
  const ends = new WayEnds(base, map.graph)
  Array.from(ends.refresh())
  const chains = ends.chains()
  ends.mark(map.edit(...chains.map(({ command }) => command)).changes)
  Array.from(ends.refresh())
  expect([ends.chains(), faults(map.graph, map.graph.edited.keys())]).toEqual([[], []])
  expect(chains.length).toBeGreaterThan(20)
})
