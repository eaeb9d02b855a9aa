import { expect, test } from 'vitest'
import { api, byId, EDITING } from '../support/clients.ts'
import { startTestServer } from '../support/server.ts'
import { TOWN } from '../sync/clashes.ts'

async function town() {
  const server = await startTestServer({ services: EDITING })
  await server.createWorkspace('town', TOWN)
  return { server, ada: api(server, 'town', 'ada'), bob: api(server, 'town', 'bob') }
}

const tag = (id, tags) => [{ op: 'setTags', id, tags }]

test("an object's history has its import and every change with its author, page by page", async () => {
  const { server, ada, bob } = await town()
  await ada.edit(tag('w5', { height: '9' }), { comment: 'Survey' })
  await ada.edit(tag('w1', { lit: 'yes' }))
  await server.restart()
  await bob.call('GET', '/features/w1/history')
  await bob.edit([{ op: 'delete', id: 'w5' }])

  const { body } = await ada.call('GET', '/features/w5/history')
  expect(body.base.tags).toEqual({ building: 'yes' })
  expect(body.versions).toMatchObject([
    { seq: 1, actor: 'ada', comment: 'Survey', after: { tags: { height: '9' } } },
    { seq: 3, actor: 'bob', after: null },
  ])
  const page = (await ada.call('GET', '/features/w5/history?limit=1')).body
  expect([page.versions.length, page.next]).toEqual([1, 1])
  expect((await ada.call('GET', '/features/w5/history?after=1')).body.versions).toMatchObject([{ seq: 3 }])
  for (const id of ['w99', 'nonsense'])
    expect((await ada.call('GET', `/features/${id}/history`)).status).toBe(404)
})

test('the map can be had as of any seq', async () => {
  const { ada } = await town()
  for (const name of ['one', 'two']) await ada.edit(tag('w1', { name }))
  const at = async (seq) =>
    /k="name" v="(\w+)"/.exec((await ada.call('GET', `/export?format=osm&at=${seq}`)).body)?.[1]
  expect([await at(0), await at(1), await at(2)]).toEqual([undefined, 'one', 'two'])
})

test('a revert is a new event that spares later work, and says what it spared', async () => {
  const { ada, bob } = await town()
  await ada.edit(tag('w1', { name: 'Wrong', lit: 'no' }))
  await bob.edit(tag('w1', { name: 'Right', surface: 'sett' }))
  const { body } = await ada.call('POST', '/revert', { seq: 1 })
  expect(body).toMatchObject({
    seq: 3,
    reverts: [{ of: 1, notices: [{ code: 'later-work-spared', key: 'name', winner: 'bob' }] }],
  })
  expect((await ada.feature('w1')).tags).toEqual({ highway: 'residential', name: 'Right', surface: 'sett' })
})

test('a reverted tag leaves every piece of a way that has been split and turned since', async () => {
  const { ada, bob } = await town()
  await ada.edit(tag('w1', { oneway: 'yes' }))
  await bob.edit([
    { op: 'splitWay', way: 'w1', at: 'n2', newId: 'w-1' },
    { op: 'reverseWay', way: 'w-1' },
  ])
  await ada.call('POST', '/revert', { seq: 1 })
  const map = await ada.features()
  expect([map.w1.tags, map['w-1'].tags]).toEqual([{ highway: 'residential' }, { highway: 'residential' }])
})

test("reverting one author's range undoes all of it, once, and leaves the others' work", async () => {
  const { ada, bob } = await town()
  await bob.edit([{ op: 'delete', id: 'w4' }])
  await ada.edit(tag('w3', { name: 'Kept' }))
  await bob.edit([{ op: 'combineWays', ways: ['w1', 'w2'] }])
  await bob.edit([
    { op: 'splitWay', way: 'w1', at: 'n3' },
    { op: 'moveNode', id: 'n3', lat: 1, lon: 1 },
  ])
  await bob.edit([{ op: 'createNode', id: 'n-1', lat: 0, lon: 0.01 }])
  await ada.edit([{ op: 'extendWay', way: 'w3', from: 'n9', nodes: ['n-1'] }])

  const request = { actor: 'bob', from: 1, key: 'mend' }
  const first = await bob.call('POST', '/revert', request)
  expect(first.body.reverts.map((revert) => revert.of)).toEqual([5, 4, 3, 1])
  expect((await bob.call('POST', '/revert', request)).body).toEqual(first.body)
  const { w3, 'n-1': used, ...rest } = await ada.features()
  expect([w3.tags.name, w3.nodes.at(-1), used.lon]).toEqual(['Kept', 'n-1', 0.01])
  expect(rest).toEqual(byId(TOWN.filter(({ id }) => id !== 'w3')))
})

test.each([
  [{ seq: 9 }, 'not-found'],
  [{ actor: 'nobody', from: 1 }, 'nothing-to-revert'],
  [{ actor: 'ada', from: 2, to: 1 }, 'invalid-range'],
])('%j is refused', async (request, code) => {
  const { ada } = await town()
  for (const name of ['one', 'two']) await ada.edit(tag('w1', { name }))
  expect((await ada.call('POST', '/revert', request)).body.error.code).toBe(code)
})

const split = (way, at) => [{ op: 'splitWay', way, at, newId: 'w-1' }]
const combine = [{ op: 'combineWays', ways: ['w1', 'w2'] }]
const insert = [
  { op: 'createNode', id: 'n-1', lat: 0, lon: 0.0015 },
  { op: 'insertNode', way: 'w1', node: 'n-1', between: ['n1', 'n2'] },
]

test.each([
  ['a reversal, through a split', [{ op: 'reverseWay', way: 'w1' }], split('w1', 'n2')],
  ['a membership, through a split', [{ op: 'addMember', relation: 'r1', ref: 'w1' }], split('w1', 'n2')],
  [
    'the end of a membership, through a split',
    [{ op: 'removeMember', relation: 'r2', ref: 'w4' }],
    split('w4', 'n12'),
  ],
  ['an insertion, through a split', insert, split('w1', 'n2')],
  ['a deletion, through a combine', [{ op: 'delete', id: 'n6' }], combine],
])('reverting %s leaves the map as if only the later edit had been made', async (_, first, later) => {
  const [{ ada, bob }, alone] = [await town(), (await town()).bob]
  await ada.edit(first)
  await bob.edit(later)
  await alone.edit(later)
  expect((await ada.call('POST', '/revert', { seq: 1 })).body.reverts[0].notices).toEqual([])
  expect(await ada.features()).toEqual(await alone.features())
})

test('reverting a tag of a way that has been combined says how far it reached', async () => {
  const { ada, bob } = await town()
  await ada.edit(tag('w2', { lit: 'yes' }))
  await bob.edit(combine)
  const { body } = await ada.call('POST', '/revert', { seq: 1 })
  expect([body.reverts[0].notices[0].code, (await ada.feature('w1')).tags.lit]).toEqual([
    'tag-spread',
    undefined,
  ])
})
