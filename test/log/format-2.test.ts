import { cpSync, readFileSync } from 'node:fs'
import { expect, onTestFinished, test } from 'vitest'
import { WebSocket } from 'ws'
import { WebsocketProvider } from 'y-websocket'
import * as Y from 'yjs'
import { api, connectYjs } from '../support/clients.ts'
import { startNats } from '../support/nats.ts'
import { testWith } from '../support/reference.ts'
import { startTestServer, tempFolder } from '../support/server.ts'

// The town of format 1 after 207 more events: a long list and an addition to it (8, 9), 200 tags on n2, a note, an
// approval, a pull, a compaction (213) and one more tag. These files are never made anew.
const fixture = (path) => new URL(`format-2/${path}`, import.meta.url)

async function expectTown(server) {
  const town = api(server, 'Town', 'ada')
  const get = async (path) => (await town.call('GET', path)).body
  expect(await town.features()).toEqual(JSON.parse(readFileSync(fixture('features.json'), 'utf8')))
  const events = await town.events()
  expect([events.length, events[212].kind]).toEqual([214, 'compaction'])
  const [{ before, after }] = events[8].changes
  expect([before.members.length, after.members.at(-1)]).toEqual([200, { ref: 'n2', role: 'last' }])
  expect((await get('/features/n2/history')).versions).toHaveLength(200)
  expect((await get('/notes')).notes).toMatchObject([
    { object: 'w1', comments: [{ text: 'Lit all night?' }] },
  ])
  expect(
    (await get('/review')).items
      .map(({ id }) => id)
      .sort()
      .join(' '),
  ).toBe('n-1 n1 n3 n4 r-1 r1 w-1 w1')
  const pending = await get('/export?format=osc')
  expect([pending.includes('<node id="4" '), pending.includes('<node id="50" ')]).toEqual([true, false])
  expect((await server.request('GET', '/osm/Town/api/0.6/node/2')).body).toContain('version="203"')
  expect((await connectYjs(server, 'Town')).tags.toJSON()).toEqual({ 'w1/surface': 'gravel' })
  const repeat = [{ op: 'addMember', relation: 'r-1', ref: 'n2', role: 'last' }]
  expect((await town.edit(repeat, { key: 'member' })).body.seq).toBe(9)
  expect((await town.edit([{ op: 'setTags', id: 'n1', tags: { name: 'Door' } }])).body.seq).toBe(215)
}

async function serveRestored(settings) {
  const server = await startTestServer(settings)
  const { body } = await api(server, 'Town').call('PUT', '/backup', readFileSync(fixture('town.backup')))
  expect(body).toMatchObject({ name: 'Town', seq: 214 })
  return server
}

test('a data folder of format 2 opens, takes edits, and knows a Yjs document of its first epoch', async () => {
  const data = tempFolder()
  cpSync(fixture('data'), data, { recursive: true })
  const server = await startTestServer({ data })
  await expectTown(server)

  const doc = new Y.Doc()
  Y.applyUpdate(doc, readFileSync(fixture('stock-client.yjs')))
  const options = { WebSocketPolyfill: WebSocket, disableBc: true }
  const provider = new WebsocketProvider(`${server.wsUrl}/v1/yjs`, 'Town', doc, options)
  onTestFinished(() => provider.destroy())
  await expect.poll(async () => (await api(server, 'Town').feature('n3')).tags).toEqual({ name: 'Unsent' })
})

test('a backup of format 2 restores to a data folder', async () => {
  await expectTown(await serveRestored())
})

testWith('nats-server')('a backup of format 2 restores to JetStream', async () => {
  await expectTown(await serveRestored({ nats: (await startNats()).urls }))
})
