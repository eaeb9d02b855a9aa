import { expect, test } from 'vitest'
import { seeded, way } from '../support/maps.ts'
import { block, editor, refusal, startTown, tagged } from './editor.ts'

const setTags = (id, tags) => ({ op: 'setTags', id, tags })
const createNode = (id, lon) => ({ op: 'createNode', id, lat: 0, lon })
const insert = [
  createNode('n-1', 0.0015),
  { op: 'insertNode', way: 'w1', node: 'n-1', between: ['n1', 'n2'] },
]
const split = { op: 'splitWay', way: 'w1', at: 'n4', newId: 'w-1' }
const through = (object, ...nodes) => ({ ...object, nodes: nodes.map((node) => `n${node}`) })

test('what was merged in outlives the next uploads of an editor that never downloaded it', async () => {
  const { server, osm, bo } = await startTown()
  let mine = await osm.get('w1')
  await bo.edit([setTags('w1', { lit: 'yes' }), ...insert])
  mine = await osm.save(tagged(through(mine, 1, 2, 3, 5), { name: 'Shore' }))
  await server.restart()
  await osm.open()
  mine = await osm.save(tagged(mine, { name: 'Coast' }))
  mine = await osm.save(through(mine, 1, 2, 3, 5, 6))
  const { nodes, tags } = await bo.feature('w1')
  expect(nodes).toEqual(['n1', 'n-1', 'n2', 'n3', 'n5', 'n6'])
  expect(tags).toEqual({ highway: 'path', lit: 'yes', name: 'Coast' })

  // The editor's version is behind the server's, so that it will take the newer one when it looks.
  const fresh = await osm.get('w1')
  expect(fresh.version).toBe(mine.version + 1)
  expect((await osm.elements(`/way/1/${mine.version}.json`))[0].tags).toEqual(mine.tags)
  expect(refusal(await osm.send(block('delete', mine)))).toMatch(/^409 Version mismatch/)
  await osm.save({ ...fresh, tags: { highway: 'path' } })
  expect((await bo.feature('w1')).tags).toEqual({ highway: 'path' })
})

test('an upload of what has been done already changes nothing, and undoes nothing later', async () => {
  const { osm, bo } = await startTown()
  const old = await osm.get('n8')
  await bo.edit([setTags('n8', { seats: '3', colour: 'red' })])
  const mine = await osm.save(tagged(old, { seats: '3' }))
  expect((await osm.elements('/node/8/history.json')).map(({ tags }) => tags.colour)).toEqual([
    undefined,
    'red',
    undefined,
    'red',
  ])
  await osm.save({ ...mine, lat: 1 })
  expect(await bo.feature('n8')).toMatchObject({ lat: 1, tags: { seats: '3', colour: 'red' } })
})

test('tags reach the pieces of a way that has been split, upload after upload, on the right side', async () => {
  const { osm, bo } = await startTown()
  let mine = await osm.get('w1')
  await bo.edit([split])
  await bo.edit([{ op: 'reverseWay', way: 'w-1' }])
  mine = await osm.save(tagged(mine, { lit: 'yes' }))
  await osm.save(tagged(mine, { sidewalk: 'left' }))
  expect((await bo.feature('w1')).tags).toEqual({ highway: 'path', lit: 'yes', sidewalk: 'left' })
  expect((await bo.feature('w-1')).tags).toEqual({ highway: 'path', lit: 'yes', sidewalk: 'right' })

  await osm.save(tagged(await osm.get('w1'), { name: 'One piece' }))
  expect((await bo.feature('w-1')).tags.name).toBeUndefined()
})

test("an editor's own split takes along tags set since, and its pieces are then apart", async () => {
  const { osm, bo } = await startTown()
  const mine = through(await osm.get('w1'), 1, 2, 3)
  await bo.edit([setTags('w1', { lit: 'yes' })])
  const [piece, kept] = await osm.upload(
    block('create', way(-1, [3, 4, 5], mine.tags)),
    block('modify', mine),
  )
  await osm.save(tagged({ ...mine, version: Number(kept.new_version) }, { name: 'West' }))
  await osm.save({
    ...way(piece.new_id, [3, 4, 5], { highway: 'track' }),
    version: Number(piece.new_version),
  })
  expect((await osm.get('w1')).tags).toEqual({ highway: 'path', lit: 'yes', name: 'West' })
  expect((await osm.get(`w${piece.new_id}`)).tags).toEqual({ highway: 'track', lit: 'yes' })
})

const lit = (mine) => tagged(mine, { lit: 'no' })
const extend = { op: 'extendWay', way: 'w1', from: 'n5', nodes: ['n8'] }
const combine = [
  { op: 'createWay', id: 'w-1', nodes: ['n5', 'n6'], tags: { highway: 'path' } },
  { op: 'combineWays', ways: ['w1', 'w-1'] },
]

test.each([
  ['the same tag', 'w1', [setTags('w1', { lit: 'yes' })], lit],
  [
    'the same node moved',
    'n8',
    [{ op: 'moveNode', id: 'n8', lat: 1, lon: 1 }],
    (mine) => ({ ...mine, lat: 2 }),
  ],
  ['the same end extended', 'w1', [extend], (mine) => through(mine, 1, 2, 3, 4, 5, 6)],
  ['an end cut that was extended', 'w1', [extend], (mine) => through(mine, 1, 2, 3, 4)],
  ['the same tag on a piece', 'w1', [split, setTags('w-1', { lit: 'yes' })], lit],
  ['a stretch that was split off', 'w1', [split], (mine) => through(mine, 1, 2, 3, 4)],
  ['a split way reversed', 'w1', [split], (mine) => through(mine, 5, 4, 3, 2, 1)],
  ['a tag on a way that was combined', 'w1', combine, lit],
  ['a deleted way', 'w1', [{ op: 'delete', id: 'w1' }], lit],
])('%s is a clash', async (_, id, commands, change) => {
  const { osm, bo } = await startTown()
  const mine = await osm.get(id)
  await osm.open()
  const { seq } = (await bo.edit(commands)).body
  expect(refusal(await osm.send(block('modify', change(mine))))).toBe(
    `409 Version mismatch: Provided 1, server had: 2 of ${id === 'w1' ? 'Way 1' : 'Node 8'}`,
  )
  expect(await bo.events()).toHaveLength(seq)
})

test('of uploads that race, all merge or one wins', async () => {
  const { server, osm, bo } = await startTown()
  const old = await osm.get('w1')
  const editors = ['a', 'b', 'c', 'd'].map((name) => editor(server, name))
  await Promise.all(editors.map((one) => one.open()))
  await Promise.all(editors.map((one, i) => one.save(tagged(old, { [`ref:${i}`]: 'x' }))))
  const answers = await Promise.all(
    editors.map((one, i) => one.send(block('modify', tagged(old, { name: `${i}` })))),
  )
  const statuses = answers.map(({ status }) => status)
  expect(statuses.toSorted()).toEqual([200, 409, 409, 409])
  const { tags } = await bo.feature('w1')
  expect(Object.keys(tags)).toHaveLength(6)
  expect(tags.name).toBe(`${statuses.indexOf(200)}`)
  expect((await bo.events()).flatMap(({ notices }) => notices)).toEqual([])
})

test('editors who seldom download never lose a tag of another, and a version never changes', async () => {
  const { server, osm, bo } = await startTown()
  const random = seeded(9)
  const editors = ['a', 'b', 'c'].map((name) => editor(server, name))
  const copies = await Promise.all(editors.map((one) => one.get('w1')))
  const truth = { highway: 'path' }
  const held = new Map()
  for (let step = 0; step < 60; step++) {
    const who = Math.floor(random() * 3)
    if (random() < 0.2) copies[who] = await editors[who].get('w1')
    const key = `${who}:${Math.floor(random() * 2)}`
    const { [key]: had, ...tags } = copies[who].tags
    delete truth[key]
    if (!had || random() < 0.5) truth[key] = tags[key] = `${step}`
    copies[who] = await editors[who].save({ ...copies[who], tags })
    held.set(copies[who].version, tags)
    expect((await bo.feature('w1')).tags).toEqual(truth)
  }
  await server.restart()
  const history = await osm.elements('/way/1/history.json')
  expect(held.size).toBe(60)
  for (const [version, tags] of held)
    expect(history[version - 1]).toEqual(expect.objectContaining({ version, tags }))
})
