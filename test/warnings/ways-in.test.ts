import { expect, test } from 'vitest'
import { api, connectSdk, connectYjs, EDITING } from '../support/clients.ts'
import { connectLive } from '../support/live.ts'
import { nodeRow, relation, way } from '../support/maps.ts'
import { startTestServer } from '../support/server.ts'
import { at, nodesAt } from '../support/shapes.ts'

const HARMFUL = [{ op: 'delete', id: 'w1' }]
const HARMLESS = [{ op: 'setTags', id: 'w1', tags: { name: 'High Street' } }]
const WARNINGS = [{ code: 'empty-relation', message: expect.stringContaining('r1'), ids: ['r1'] }]

async function town() {
  const server = await startTestServer({ services: EDITING })
  await server.createWorkspace('town', [nodeRow(4), way(1, [1, 2]), way(2, [3, 4]), relation(1, ['w1'])])
  return { server, http: api(server, 'town', 'ada') }
}

test('HTTP: a dry run writes nothing and spares its key, strict refuses, and the event keeps the warnings', async () => {
  const { http } = await town()
  const tried = await http.edit(HARMFUL, { dryRun: true, key: 'k' })
  expect(tried.body).toMatchObject({ seq: 0, dryRun: true, warnings: WARNINGS })
  const refused = await http.edit(HARMFUL, { strict: true, key: 'k' })
  expect(refused.status).toBe(422)
  expect(refused.body.error).toMatchObject({ code: 'harmful-edit', details: { warnings: WARNINGS } })
  expect(await http.events()).toEqual([])

  expect((await http.edit(HARMLESS, { strict: true })).body).toMatchObject({ seq: 1, warnings: [] })
  const done = await http.edit(HARMFUL, { key: 'k' })
  expect(done.body).toMatchObject({ seq: 2, warnings: WARNINGS })
  expect(done.body.changes.map(({ id }) => id)).toEqual(tried.body.changes.map(({ id }) => id))
  expect((await http.edit(HARMFUL, { key: 'k' })).body).toEqual(done.body)
  expect((await http.events()).map(({ warnings }) => warnings)).toEqual([[], WARNINGS])
})

test('an osmChange and a revert have warnings', async () => {
  const { http } = await town()
  const file = '<osmChange><modify><relation id="1" version="1"/></modify></osmChange>'
  expect((await http.call('POST', '/changes?dryRun=true', file)).body).toMatchObject({
    seq: 0,
    warnings: WARNINGS,
  })
  expect((await http.call('POST', '/changes?strict', file)).status).toBe(422)
  expect((await http.call('POST', '/changes?strict=false', file)).body).toMatchObject({
    seq: 1,
    warnings: WARNINGS,
  })
  await http.edit([{ op: 'addMember', relation: 'r1', ref: 'w2' }])
  expect((await http.call('POST', '/revert', { seq: 2 })).body.reverts[0].warnings).toEqual(WARNINGS)
})

test('the JSON socket', async () => {
  const { server } = await town()
  const client = await connectLive(server, 'town')
  const tried = await client.edit(HARMFUL, { dryRun: true })
  expect(tried).toMatchObject({ type: 'ack', seq: 0, dryRun: true, warnings: WARNINGS })
  expect(tried.changes.map(({ id }) => id)).toContain('w1')
  expect(await client.edit(HARMFUL, { strict: true })).toMatchObject({ error: { code: 'harmful-edit' } })
  expect(await client.edit(HARMFUL)).toMatchObject({ type: 'ack', seq: 1, warnings: WARNINGS })
})

test('the SDK: a preview is still a list of changes', async () => {
  const { server } = await town()
  const map = await connectSdk(server, 'town')
  const heard = []
  map.on('warning', (warning) => heard.push(warning))
  const preview = map.preview(HARMFUL)
  expect(preview.warnings).toEqual(WARNINGS)
  expect(() => map.edit(HARMFUL, { strict: true })).toThrow(expect.objectContaining({ code: 'harmful-edit' }))
  expect(map.canUndo).toBe(false)
  const { changes, warnings } = map.edit(HARMFUL)
  expect(preview).toStrictEqual(changes)
  expect(warnings).toEqual(WARNINGS)
  await map.saved()
  expect(heard).toEqual([{ ...WARNINGS[0], seq: 1 }])
})

test('the SDK: a strict edit that does harm only once it is merged comes back as a notice', async () => {
  const { server, http } = await town()
  await http.edit([{ op: 'addMember', relation: 'r1', ref: 'w2' }])
  const map = await connectSdk(server, 'town')
  map.disconnect()
  await http.edit([{ op: 'removeMember', relation: 'r1', ref: 'w2' }])
  expect(map.edit([{ op: 'removeMember', relation: 'r1', ref: 'w1' }], { strict: true }).warnings).toEqual([])
  await map.reconnect()
  await map.saved()
  expect(map.notices).toMatchObject([{ code: 'edit-refused', value: { error: { code: 'harmful-edit' } } }])
  expect(map.get('r1').members).toEqual([{ ref: 'w1', role: '' }])
})

test("a stock Yjs client's move has its warning on the event, also after a compaction and a restart", async () => {
  const server = await startTestServer({ services: EDITING })
  await server.createWorkspace('town', [
    nodesAt([0, 0], [9, 0], [9, 9], [0, 9]),
    way(1, [1, 2, 3, 4, 1], { building: 'yes' }),
  ])
  const http = api(server, 'town')
  await http.edit([{ op: 'moveNode', id: 'n3', ...at(10, 10) }])
  expect((await http.call('POST', '/compact')).status).toBe(200)
  await server.restart()
  const { positions } = await connectYjs(server, 'town')
  const { lat, lon } = at(-9, 4)
  positions.set('n3', [lat, lon])
  await expect
    .poll(async () => (await http.events()).at(-1).warnings, { timeout: 15_000 })
    .toMatchObject([{ code: 'self-crossing' }])
})
