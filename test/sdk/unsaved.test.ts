import { expect, test } from 'vitest'
import { connect } from '../../clients/sdk/index.ts'
import { api, connectSdk, EDITING, memoryStorage } from '../support/clients.ts'
import { signToken, startTestServer } from '../support/server.ts'
import { TOWN } from '../sync/clashes.ts'

const SECRET = 'a secret that is long enough'
const tag = (id, tags) => [{ op: 'setTags', id, tags }]

async function town(settings) {
  const server = await startTestServer({ services: EDITING, ...settings })
  await server.createWorkspace('town', TOWN)
  const kept = memoryStorage()
  const storage = { ...kept, keys: async (prefix) => (await kept.entries(prefix)).map(([key]) => key) }
  const join = async (name, role = 'editor') =>
    connectSdk(server, 'town', {
      storage,
      user: name,
      token: settings?.secret && (await signToken(SECRET, { name, role })),
    })
  const leaveUnsaved = async (name, edit) => {
    const map = await join(name)
    map.disconnect()
    edit(map)
    await map.close()
  }
  return { server, storage, join, leaveUnsaved, http: api(server, 'town', 'other') }
}

test('an edit that began before another arrived is merged as concurrent, also across a compaction', async () => {
  const { server, join, http } = await town()
  const ada = await join('ada')
  const seen = ada.seq
  await http.edit(tag('w1', { name: 'Theirs' }))
  expect((await http.call('POST', '/compact')).status).toBe(200)
  await server.restart()
  await expect.poll(() => ada.seq).toBe(2)
  await expect.poll(() => ada.get('w1').tags.name).toBe('Theirs')
  expect(() => ada.edit(tag('w1', { name: 'Mine' }), { seen: -1 })).toThrow(/seen/)
  ada.edit(tag('w1', { name: 'Mine' }), { seen })
  await ada.saved()
  expect(ada.notices).toMatchObject([{ code: 'tag-overridden', author: 'other', value: 'Theirs' }])
})

test('notices that come before connect has resolved reach the first listener', async () => {
  const { join, leaveUnsaved, http } = await town()
  await leaveUnsaved('ada', (map) => map.edit(tag('w1', { name: 'Mine' })))
  await http.edit(tag('w1', { name: 'Theirs' }))
  expect((await join('ada')).notices).toMatchObject([{ code: 'tag-overridden', winner: 'ada' }])
})

test('edits under another name are counted, shown and sent on request, once', async () => {
  const { join, leaveUnsaved } = await town({ secret: SECRET })
  await leaveUnsaved('Zoë', (map) => {
    map.edit(tag('w1', { name: 'Kept' }))
    map.edit(tag('w2', { name: 'Undone' }))
    map.undo()
  })
  await leaveUnsaved('cy ] edit/', (map) => map.edit(tag('w1', { lit: 'yes' })))
  const map = await join('zoë')
  expect(map.status.stranded).toEqual([
    { user: 'Zoë', count: 3 },
    { user: 'cy ] edit/', count: 1 },
  ])
  expect(await map.unsavedChanges('Zoë')).toMatchObject({
    changes: [{ id: 'w1', after: { tags: { name: 'Kept' } } }],
    skipped: 0,
  })
  await Promise.all([map.sendStranded('Zoë'), map.sendStranded('Zoë'), map.discardStranded('cy ] edit/')])
  await map.saved()
  expect([map.seq, map.get('w1').tags, map.get('w2').tags.name, map.status]).toEqual([
    3,
    { highway: expect.any(String), name: 'Kept' },
    undefined,
    { state: 'saved', waiting: 0 },
  ])
})

test('a viewer with edits waiting opens the map, and they are sent once they may edit again', async () => {
  const { server, storage, join, leaveUnsaved } = await town({ secret: SECRET })
  await leaveUnsaved('ada', (map) => map.edit(tag('w1', { name: 'Waiting' })))
  const stored = await connect(server.url, 'town', { storage, token: await signToken(SECRET), offline: true })
  expect([stored.status, (await stored.unsavedChanges()).changes.length]).toEqual([
    { state: 'offline', waiting: 1 },
    1,
  ])
  await stored.close()

  const viewer = await join('ada', 'viewer')
  expect([viewer.get('w1').tags.name, viewer.status]).toEqual([
    undefined,
    { state: 'saved', waiting: 0, stranded: [{ user: 'ada', count: 1 }] },
  ])
  await expect(viewer.sendStranded('ada')).rejects.toThrow(/viewer/)
  await viewer.close()

  const editor = await join('ada')
  await editor.saved()
  expect([editor.seq, editor.get('w1').tags.name]).toEqual([1, 'Waiting'])
})

test('the edits of two closed tabs are sent in the order they were made', async () => {
  const { join, http } = await town()
  const tabs = [await join('ada'), await join('ada')]
  for (const tab of tabs) tab.disconnect()
  for (const [i, name] of ['First', 'Second', 'Third'].entries()) {
    const now = Date.now()
    await expect.poll(() => Date.now()).toBeGreaterThan(now)
    tabs[i % 2].edit(tag('w1', { name }))
  }
  for (const tab of tabs) await tab.close()
  await (await join('ada')).saved()
  expect((await http.events()).map(({ commands }) => commands[0].tags.name)).toEqual([
    'First',
    'Second',
    'Third',
  ])
})
