import { describe, expect, test } from 'vitest'
import { isWay, refsOf } from '../../shared/model/feature.ts'
import { nodeRow, relation, way } from '../support/maps.ts'
import { ROAD, STREET, setTags, startRoundTrip } from './team.ts'

const split = (id, at, newId) => ({ op: 'splitWay', way: id, at, newId })
const insert = (id, between, node, lon) => [
  { op: 'createNode', id: node, lat: 0.0001, lon },
  { op: 'insertNode', way: id, node, between },
]

/** Upstream's ways from west to east as `1 2 3 name=High`, by the longitude of their nodes in thousandths. */
function roads({ graph }, features) {
  const place = (id) => Number((graph.get(id).lon * 1000).toFixed(1))
  const tags = (of) =>
    Object.entries(of)
      .filter(([key]) => key !== 'highway')
      .map((tag) => tag.join('='))
      .sort()
  return features
    .filter(isWay)
    .map(({ nodes, tags: all }) => [...nodes.map(place), ...tags(all)].join(' '))
    .sort()
}

/** Both sides edit. Then the team pulls and publishes, and the two maps must be the same. */
async function meet(ours, theirs, features = STREET) {
  const trip = await startRoundTrip(features)
  await trip.team.edit(...ours)
  trip.store.edit(...theirs)
  const { conflicts } = await trip.team.pull()
  const finish = async () => {
    await trip.team.publish()
    await trip.expectEqual()
    return roads(trip.store, trip.store.features())
  }
  const route = (id = 'r1') =>
    refsOf(trip.store.graph.get(id)).map(
      (ref) => roads(trip.store, [trip.store.graph.get(ref)])[0]?.replace(/ [a-z].*/, '') ?? ref,
    )
  return { ...trip, conflicts, finish, route }
}

describe('work that merges', () => {
  const cases = {
    'different tags': [
      [setTags('w1', { name: 'High' })],
      [setTags('w1', { lit: 'yes' })],
      ['1 2 3 4 5 lit=yes name=High', '5 6 7'],
    ],
    "upstream's tag and node reach the pieces of the team's split": [
      [split('w1', 'n3')],
      [
        setTags('w1', { lit: 'yes' }),
        ...insert('w1', ['n1', 'n2'], 'n-1', 0.0015),
        ...insert('w1', ['n4', 'n5'], 'n-2', 0.0045),
      ],
      ['1 1.5 2 3 lit=yes', '3 4 4.5 5 lit=yes', '5 6 7'],
    ],
    "the team's tag and node reach the pieces of upstream's split": [
      [
        setTags('w1', { lit: 'yes' }),
        ...insert('w1', ['n1', 'n2'], 'n-1', 0.0015),
        ...insert('w1', ['n4', 'n5'], 'n-2', 0.0045),
      ],
      [split('w1', 'n3')],
      ['1 1.5 2 3 lit=yes', '3 4 4.5 5 lit=yes', '5 6 7'],
    ],
    'the same split on both sides is made once': [
      [split('w1', 'n2', 'w-1'), setTags('w-1', { name: 'High' })],
      [split('w1', 'n2', 'w-1'), setTags('w-1', { lit: 'yes' })],
      ['1 2 lit=yes name=High', '2 3 4 5', '5 6 7'],
    ],
    'two splits make three pieces': [
      [split('w1', 'n2'), setTags('w1', { name: 'High' })],
      [split('w1', 'n4'), setTags('w1', { lit: 'yes' })],
      ['1 2 lit=yes', '2 3 4 lit=yes name=High', '4 5 name=High', '5 6 7'],
    ],
    'a bridge that upstream cut out between two new nodes': [
      [setTags('w1', { name: 'High' })],
      [
        ...insert('w1', ['n4', 'n5'], 'n-1', 0.0043),
        ...insert('w1', ['n-1', 'n5'], 'n-2', 0.0046),
        split('w1', 'n-2'),
        split('w1', 'n-1', 'w-1'),
        setTags('w-1', { bridge: 'yes' }),
      ],
      ['1 2 3 4 4.3 name=High', '4.3 4.6 bridge=yes name=High', '4.6 5 name=High', '5 6 7'],
    ],
    'a side is kept on a piece that upstream turned round': [
      [setTags('w1', { sidewalk: 'left' })],
      [split('w1', 'n4', 'w-1'), { op: 'reverseWay', way: 'w-1' }],
      ['1 2 3 4 sidewalk=left', '5 4 sidewalk=right', '5 6 7'],
    ],
  }
  test.each(Object.entries(cases))('%s', async (_, [ours, theirs, expected]) => {
    const { conflicts, finish, route } = await meet(ours, theirs)
    expect(conflicts).toEqual([])
    expect(await finish()).toEqual(expected)
    expect(route()).toEqual(expected.map((road) => road.replace(/ [a-z].*/, '')))
  })

  const newRelations = [
    { op: 'createRelation', members: [{ ref: 'w2' }, { ref: 'w1' }], tags: { type: 'route', ref: '2' } },
    {
      op: 'createRelation',
      members: [
        { ref: 'w1', role: 'from' },
        { ref: 'n5', role: 'via' },
        { ref: 'w2', role: 'to' },
      ],
      tags: { type: 'restriction' },
    },
  ]
  test.each([
    ['upstream', newRelations, [split('w1', 'n4')]],
    ['the team', [split('w1', 'n4')], newRelations],
  ])("the other side's new relations follow a split by %s", async (_, ours, theirs) => {
    const { conflicts, finish, route, store } = await meet(ours, theirs)
    await finish()
    const find = (key, value) => store.features().find(({ tags }) => tags[key] === value).id
    expect(conflicts).toEqual([])
    expect(route(find('ref', '2'))).toEqual(['5 6 7', '4 5', '1 2 3 4'])
    expect(route(find('type', 'restriction'))).toEqual(['4 5', 'n5', '5 6 7'])
  })

  test('a tag reaches both halves of a ring', async () => {
    const ring = [nodeRow(4), way(1, [1, 2, 3, 4, 1], ROAD), relation(1, ['w1'], { type: 'route' })]
    const { finish } = await meet([setTags('w1', { lit: 'yes' })], [split('w1', ['n2', 'n4'])], ring)
    expect(await finish()).toEqual(['2 3 4 lit=yes', '4 1 2 lit=yes'])
  })

  test.each([
    ['the piece', []],
    ['the piece and its route', [setTags('r1', { ref: '1' })]],
  ])("the team's tag follows a split whose diff comes after one with %s", async (_, more) => {
    const { team, store, expectEqual } = await startRoundTrip()
    await team.edit(setTags('w1', { name: 'High' }))
    const first = store.edit(split('w1', 'n4', 'w-1'))
    const second = store.edit(setTags(first.ids['w-1'], { lit: 'yes' }), ...more)
    for (const { diff } of [second, first]) expect((await team.take(diff)).conflicts).toEqual([])
    await team.publish()
    await expectEqual()
    expect(roads(store, store.features())).toEqual(['1 2 3 4 name=High', '4 5 lit=yes name=High', '5 6 7'])
    expect(refsOf(store.graph.get('r1'))).toEqual(['w1', first.ids['w-1'], 'w2'])
  })

  test("an offline edit follows upstream's split", async () => {
    const { team, store } = await startRoundTrip()
    const { ids } = store.edit(split('w1', 'n3', 'w-1'))
    await team.pull()
    await team.ok('POST', '/edits', { seen: 0, commands: [setTags('w1', { lit: 'yes' })] })
    expect(await team.pending()).toEqual(['modify w1 v2', `modify ${ids['w-1']} v1`])
  })
})

describe('a clash', () => {
  const remove = (id) => ({ op: 'delete', id })
  const cases = {
    'one tag': [
      [setTags('w2', { name: 'Ours' })],
      [setTags('w2', { name: 'Theirs' })],
      { id: 'w2', kind: 'tag', key: 'name', ours: 'Ours', theirs: 'Theirs' },
    ],
    'one node moved twice': [
      [{ op: 'moveNode', id: 'n6', lat: 0, lon: 0.0061 }],
      [{ op: 'moveNode', id: 'n6', lat: 0, lon: 0.0062 }],
      { id: 'n6', kind: 'shape' },
    ],
    'deleted upstream': [
      [setTags('w2', { name: 'Ours' })],
      [remove('w2')],
      { id: 'w2', kind: 'deleted-upstream', theirs: null },
    ],
    'deleted here': [
      [remove('w2')],
      insert('w2', ['n6', 'n7'], 'n-1', 0.0065),
      { id: 'w2', kind: 'missing-here', ours: null },
    ],
    'a node that the team deleted from a way': [
      [remove('n3')],
      [setTags('n3', { barrier: 'gate' })],
      { id: 'n3', kind: 'missing-here' },
    ],
    'a cut at a node that upstream deleted': [
      [split('w1', 'n3')],
      [remove('n3')],
      { id: 'w1', kind: 'shape' },
    ],
    'a way that the team combined away': [
      [{ op: 'combineWays', ways: ['w1', 'w2'] }],
      [setTags('w2', { name: 'Theirs' })],
      { id: 'w2', kind: 'missing-here' },
    ],
  }
  test.each(
    Object.entries(cases).flatMap(([name, rest]) => ['ours', 'theirs'].map((keep) => [name, keep, rest])),
  )('%s is held back until it is settled for %s', async (_, keep, [ours, theirs, expected]) => {
    const { team, store, conflicts, finish } = await meet(ours, theirs)
    const upstream = store.features()
    expect(conflicts).toMatchObject([expected])
    expect((await team.status()).conflicts).toEqual(conflicts)
    expect(await team.pending()).toEqual([])
    const { changesets, held } = await team.publish()
    expect([changesets, held.some(({ id }) => id === expected.id)]).toEqual([[], true])
    const mine = await team.features()
    await team.settle(expected.id, keep)
    const result = await finish()
    if (keep === 'theirs') expect(store.features()).toEqual(upstream)
    else expect(result).toEqual(roads({ graph: new Map(mine.map((feature) => [feature.id, feature])) }, mine))
  })

  const combine = [{ op: 'combineWays', ways: ['w1', 'w2'] }]
  const bridge = [setTags('w1', { bridge: 'yes' })]
  const shortBridge = [split('w1', 'n4', 'w-1'), setTags('w-1', { bridge: 'yes' })]
  const JOINED = ['1 2 3 4 5 6 7']
  const APART = ['1 2 3 4 5 bridge=yes', '5 6 7']
  const CUT = ['1 2 3 4', '4 5 bridge=yes', '5 6 7']
  test.each([
    ["upstream's combine", 'ours', bridge, combine, APART],
    ["upstream's combine", 'theirs', bridge, combine, JOINED],
    ["the team's combine", 'ours', combine, bridge, JOINED],
    ["the team's combine", 'theirs', combine, bridge, APART],
    ["upstream's combine, from a piece", 'ours', shortBridge, combine, CUT],
    ["upstream's combine, from a piece", 'theirs', shortBridge, combine, JOINED],
    ["the team's combine, from a piece", 'ours', combine, shortBridge, JOINED],
    ["the team's combine, from a piece", 'theirs', combine, shortBridge, CUT],
  ])('keeps a tag from spreading over %s, and is settled for %s', async (_, keep, ours, theirs, expected) => {
    const { team, conflicts, finish, route } = await meet(ours, theirs)
    expect(conflicts).toContainEqual(expect.objectContaining({ id: 'w1', kind: 'shape' }))
    expect(await team.pending()).toEqual([])
    await team.settle('w1', keep)
    expect(await finish()).toEqual(expected)
    expect(route()).toEqual(expected.map((road) => road.replace(/ [a-z].*/, '')))
  })

  const newRoute = [{ op: 'createRelation', members: [{ ref: 'w1' }], tags: { type: 'route', ref: '2' } }]
  test.each([
    ['upstream', 'ours', newRoute, combine],
    ['the team', 'theirs', combine, newRoute],
  ])('keeps a new route from spreading over a combine by %s', async (_, keep, ours, theirs) => {
    const { team, store, conflicts, finish, route } = await meet(ours, theirs)
    expect(conflicts).toMatchObject([{ id: 'w1', kind: 'shape' }])
    await team.settle('w1', keep)
    await finish()
    expect(route(store.features().find(({ tags }) => tags.ref === '2').id)).toEqual(['1 2 3 4 5'])
    expect(route()).toEqual(['1 2 3 4 5', '5 6 7'])
  })

  test('does not come of a tag that the combined way has too', async () => {
    const { conflicts, finish } = await meet(bridge, [...combine, ...bridge])
    expect([conflicts, await finish()]).toEqual([[], ['1 2 3 4 5 6 7 bridge=yes']])
  })

  test('of a tag goes along to the pieces that either side cuts later', async () => {
    const { team, store, finish } = await meet(
      [setTags('w1', { name: 'Ours' })],
      [setTags('w1', { name: 'Theirs' })],
    )
    store.edit(split('w1', 'n2'))
    await team.pull()
    await team.edit(split('w1', 'n4'))
    expect((await team.publish()).changesets).toEqual([])
    for (const { id } of (await team.status()).conflicts) await team.settle(id, 'theirs')
    expect(await finish()).toEqual(['1 2 name=Theirs', '2 3 4 name=Theirs', '4 5 name=Theirs', '5 6 7'])
  })

  test("of tags is settled key by key, and follows upstream's later changes", async () => {
    const { team, store, conflicts } = await meet(
      [setTags('n8', { a: '1', b: '1', c: '1' })],
      [setTags('n8', { a: '2', b: '2', c: '2' })],
    )
    store.edit(setTags('n8', { b: '3', c: '1' }))
    await team.pull()
    const stale = await team.request('POST', '/upstream/conflicts/n8', {
      keep: 'ours',
      key: 'b',
      seen: conflicts[1].seq,
    })
    expect([stale.status, stale.body.error.code]).toEqual([409, 'conflict-changed'])
    await team.settle('n8', 'ours', { key: 'a' })
    expect((await team.status()).conflicts).toMatchObject([{ key: 'b', theirs: '3' }])
    await team.settle('n8', 'theirs', { key: 'b' })
    await team.publish()
    expect(store.graph.get('n8').tags).toEqual({ amenity: 'bench', a: '1', b: '3', c: '1' })
    expect((await team.request('POST', '/upstream/conflicts/n8', { keep: 'ours' })).status).toBe(404)
  })
})
