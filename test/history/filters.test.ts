import { expect, test } from 'vitest'
import { api, EDITING } from '../support/clients.ts'
import { nodeRow, relation, way } from '../support/maps.ts'
import { startTestServer } from '../support/server.ts'

const tag = (id, tags) => [{ op: 'setTags', id, tags }]
const move = (id, lat, lon) => ({ op: 'moveNode', id, lat, lon })

async function town(features) {
  const server = await startTestServer({ services: EDITING })
  await server.createWorkspace('town', features)
  const [ada, bo] = [api(server, 'town', 'ada'), api(server, 'town', 'bo')]
  const page = async (query) => (await ada.call('GET', `/events?${query}`)).body
  return { server, ada, bo, page, seqs: async (query) => (await page(query)).events.map(({ seq }) => seq) }
}

test('events are found by author, object, time, and where their objects lay then', async () => {
  const { server, ada, bo, page, seqs } = await town([nodeRow(3), way(1, [1, 2]), relation(1, ['w1'])])
  await ada.edit(tag('w1', { lit: 'yes' }))
  await bo.edit(tag('r1', { name: 'Loop' }))
  await bo.edit([move('n1', 10, 10), move('n2', 10, 10.001)])
  await ada.edit(tag('w1', { lit: 'no' }))
  await ada.edit([{ op: 'delete', id: 'n3' }])
  await bo.edit([{ op: 'createNode', lat: -17, lon: 179.99 }])
  const { time } = (await ada.events())[3]
  for (const _ of ['as they come', 'after a compaction and a restart']) {
    expect(await seqs('actor=bo')).toEqual([2, 3, 6])
    expect(await seqs('id=w1&order=newest')).toEqual([4, 1])
    expect(await seqs('bbox=0,-1,0.0025,1')).toEqual([1, 2, 3])
    expect(await seqs('bbox=9,9,11,11')).toEqual([3, 4])
    expect(await seqs('bbox=4,4,6,6')).toEqual([])
    expect(await seqs('bbox=0.003,0,0.003,0&actor=ada')).toEqual([5])
    expect(await seqs('bbox=179,-18,-179,-16')).toEqual([6])
    expect([await seqs(`since=${time}&before=7`), await seqs(`until=${time}`)]).toEqual([
      [4, 5, 6],
      [1, 2, 3],
    ])
    expect(await seqs(`since=${time.replace('Z', '+00:00')}&until=2999-01-01&kind=edit`)).toEqual([4, 5, 6])
    await ada.call('POST', '/compact')
    await server.restart()
  }
  const head = (await ada.events()).length
  expect(await page('actor=bo&limit=2')).toMatchObject({ seq: head, next: 3 })
  expect(await page('actor=bo&limit=2&after=3')).toEqual({ seq: head, events: [(await ada.events())[5]] })
  expect(await page('order=newest&limit=2&before=6')).toMatchObject({
    next: 4,
    events: [{ seq: 5 }, { seq: 4 }],
  })
  for (const query of ['since=yesterday', 'id=12', 'order=random', 'actor=', 'bbox=1,2'])
    expect((await page(query)).error.code).toMatch(/^invalid-(request|bbox)$/)
  expect((await api(server, 'none').call('GET', '/events?actor=bo')).status).toBe(404)
})

test('an event is marked while its revert stands', async () => {
  const { ada, bo, page } = await town(nodeRow(3))
  for (const id of ['n1', 'n2', 'n3']) await bo.edit(tag(id, { name: id }))
  const marks = async () => (await page('actor=bo')).events.map(({ revertedBy }) => revertedBy)
  const { body } = await ada.call('POST', '/revert', { seqs: [1, 3] })
  expect(body.reverts).toMatchObject([
    { of: 3, seq: 4, changes: [{ id: 'n3' }] },
    { of: 1, seq: 5 },
  ])
  expect(await marks()).toEqual([5, undefined, 4])
  await ada.call('POST', '/revert', { seq: 4 })
  expect(await marks()).toEqual([5, undefined, undefined])
})

test('history, filters and reverts of more than a page of bytes give every event, in order', async () => {
  const members = Array.from({ length: 10_000 }, (_, i) => `n${i + 1} ${'stop'.repeat(20)}`)
  const { ada, bo, seqs } = await town([nodeRow(10_000), relation(1, members)])
  const all = Array.from({ length: 12 }, (_, i) => i + 1)
  for (const seq of all) await bo.edit(tag('r1', { ref: String(seq) }))
  expect(await seqs('id=r1&order=newest')).toEqual(all.toReversed())
  const { versions } = (await ada.call('GET', '/features/r1/history')).body
  expect(versions.map(({ after }) => [Number(after.tags.ref), after.members.length])).toEqual(
    all.map((seq) => [seq, 10_000]),
  )
  const { reverts } = (await ada.call('POST', '/revert', { actor: 'bo', from: 1 })).body
  expect(reverts.map(({ of, changes }) => [of, Number(changes[0].before.tags.ref)])).toEqual(
    all.toReversed().map((seq) => [seq, seq]),
  )
  expect((await ada.feature('r1')).tags).toEqual({})
})
