import { expect } from 'vitest'
import { WayEnds } from '../../services/ways/way-ends.ts'
import { directionTag } from '../../shared/edits/direction.ts'
import { isArea } from '../../shared/geometry/area.ts'
import { invert } from '../../shared/model/change.ts'
import { isClosed, isWay } from '../../shared/model/feature.ts'
import { Refusal } from '../../shared/model/refusal.ts'
import { readBase } from '../support/base.ts'
import { seeded } from '../support/maps.ts'
import { sharedMapOn } from '../support/merging.ts'
import { reference, testWith } from '../support/reference.ts'

const test = testWith('reference')
const ROUNDS = Number(process.env.WAYLOOM_RUNS ?? 60)

test('on Monaco, a road that becomes a tunnel and the bus lines that are cut are named', async () => {
  const base = await readBase(reference('data/osm/monaco.osm.pbf'))
  const map = sharedMapOn(base)
  const [spread] = map.edit('ada', { op: 'combineWays', ways: ['w160004393', 'w4230891'] }).warnings
  expect(spread.keys).toContain('tunnel')
  const { warnings } = map.edit('ada', { op: 'delete', id: 'w4097656' })
  const routes = base.parents('w4097656').filter((id) => base.get(id).tags.type === 'route')
  expect(warnings.map(({ code, ids }) => `${code} ${ids[0]}`)).toEqual(routes.map((id) => `route-gap ${id}`))
  expect(routes.length).toBeGreaterThan(2)
})

/** Edits of each kind that a careful mapper could make to a way. */
function harmlessEdits(map, way, pick) {
  const { id, nodes } = way
  const index = pick([...nodes.keys()].slice(1))
  const [a, b] = [nodes[index - 1], nodes[index]].map(map.get)
  const fresh = `n-${1e6 + map.graph.edited.size}`
  const isOwn = (node) => map.graph.parents(node).length === 1
  const inner = nodes.slice(1, -1)
  const cut = {
    op: 'splitWay',
    way: id,
    at: isClosed(way) ? [a.id, b.id] : pick(inner),
    multipolygon: isArea(way),
  }
  const lone = map.graph.parents(id).length === 0 && nodes.every(isOwn)
  return [
    { op: 'setTags', id, tags: { note: 'checked' } },
    { op: 'moveNode', id: a.id, lat: a.lat + (b.lat - a.lat) / 50, lon: a.lon + (b.lon - a.lon) / 50 },
    [
      { op: 'createNode', id: fresh, lat: (a.lat + b.lat) / 2, lon: (a.lon + b.lon) / 2 },
      { op: 'insertNode', way: id, node: fresh, between: [a.id, b.id] },
    ],
    !directionTag(map.get(id).tags) && { op: 'reverseWay', way: id },
    cut.at && cut,
    lone && { op: 'transform', ids: [id], rotate: 3, move: { east: 1, north: 1 } },
    lone && nodes.length === 5 && { op: 'squareCorners', way: id },
    lone && { op: 'delete', id },
    !isClosed(way) &&
      way.tags.highway &&
      inner.some(isOwn) && { op: 'delete', id: pick(inner.filter(isOwn)) },
  ].filter(Boolean)
}

for (const file of ['monaco.osm.pbf', 'krems.osm.gz']) {
  test(`harmless edits of ${file}, and undoing them, give no warning`, async () => {
    const base = await readBase(reference(`data/osm/${file}`))
    const random = seeded(1)
    const pick = (list) => list[Math.floor(random() * list.length)]
    const ways = [...base.features()].filter(
      (way) => isWay(way) && way.nodes.length > 1 && way.nodes.every((id) => base.get(id)),
    )
    // Most ways are in no relation, and nothing could go wrong with them.
    const members = ways.filter(({ id }) => base.parents(id).length > 0)
    const map = sharedMapOn(base)
    let made = 0
    const replay = (commands) => {
      try {
        const { changes, warnings } = map.edit('ada', commands)
        expect.soft(warnings, JSON.stringify(commands)).toEqual([])
        made++
        return changes
      } catch (error) {
        if (!(error instanceof Refusal)) throw error
        return []
      }
    }
    const undo = (changes) => changes.length > 0 && replay({ op: 'patch', changes: invert(changes) })
    for (let round = 0; round < ROUNDS; round++)
      for (const commands of harmlessEdits(map, pick(round % 3 === 0 ? ways : members), pick))
        undo(replay(commands))
    const ends = new WayEnds(base, map.graph)
    Array.from(ends.refresh())
    for (const { command } of ends.chains()) replay(command)
    expect(made).toBeGreaterThan(500)
  }, 170_000)
}
