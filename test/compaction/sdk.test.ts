import { expect, test } from 'vitest'
import * as Y from 'yjs'
import { byId, connectSdk, memoryStorage } from '../support/clients.ts'
import { CENTRE, startTown, tag, withLog } from './town.ts'

test('edits made offline are merged across two compactions, also after a reload', async () => {
  const { server, http } = await startTown()
  const storage = memoryStorage()
  const before = await connectSdk(server, 'town', { user: 'ada', storage, bbox: CENTRE })
  await before.loadObjects(['n9'])
  before.disconnect()
  before.edit(tag('w1', { name: 'Offline', lit: 'yes' }))
  await before.close()
  await http.edit(tag('w1', { name: 'Online' }))
  await http.edit([{ op: 'splitWay', way: 'w1', at: 'n3', newId: 'w-1' }])
  await http.compact()
  await http.edit([{ op: 'delete', id: 'n8' }, ...tag('n9', { ele: '9' })])
  await http.compact()

  const map = await connectSdk(server, 'town', { user: 'ada', storage, bbox: null })
  await map.saved()
  expect(byId(map.features())).toEqual(await http.features())
  expect(map.get('w-1').tags).toEqual({ highway: 'path', name: 'Offline', lit: 'yes' })
  expect(await http.notices()).toContainEqual(
    expect.objectContaining({ code: 'tag-overridden', value: 'Online' }),
  )

  await map.close()
  const truth = await http.features()
  await server.stop()
  expect(byId((await connectSdk(server, 'town', { user: 'ada', storage, bbox: null })).features())).toEqual(
    truth,
  )
})

test('a client that was away hears only of what changed, with the notices that it missed', async () => {
  const { server, http } = await startTown()
  const map = await connectSdk(server, 'town', { user: 'ada', bbox: CENTRE })
  map.edit(tag('w2', { name: 'Mine' }))
  await map.saved()
  map.disconnect()
  await http.edit(tag('w2', { name: 'Theirs' }), { seen: 0 })
  await http.edit([{ op: 'moveNode', id: 'n9', lat: 0.001, lon: 0 }])
  await http.compact()
  const changed = []
  map.on('change', ({ changes }) => changed.push(...changes.map(({ id }) => id)))
  await map.reconnect()
  expect(changed.sort()).toEqual(['n9', 'w2'])
  expect(map.notices).toMatchObject([{ code: 'tag-overridden', value: 'Mine' }])
})

test('undo reaches back across a compaction, to members that the extract lacks', async () => {
  const { server, http } = await startTown()
  const map = await connectSdk(server, 'town')
  const imported = await http.features()
  map.edit([
    { op: 'delete', id: 'r1' },
    { op: 'delete', id: 'n8' },
  ])
  await map.saved()
  const seq = await http.compact()
  await expect.poll(() => map.seq).toBe(seq)
  map.undo()
  expect(byId(map.features())).toEqual(imported)
  await map.saved()
  expect([byId(map.features()), await http.features()]).toEqual([imported, imported])
  expect((await http.call('GET', '/export?format=osc')).body).not.toContain(' id=')
})

test('a load that meets a compaction waits for the new epoch, or says that it is not connected', async () => {
  const { server, http } = await startTown()
  await http.edit(tag('n9', { ele: '9' }))
  let hold = null
  const slow = async (...request) => {
    await hold?.()
    return fetch(...request)
  }
  const map = await connectSdk(server, 'town', { bbox: null, fetch: slow })
  hold = async () => {
    hold = null
    await http.compact()
  }
  await map.loadObjects(['n9'])
  expect(map.get('n9').tags.ele).toBe('9')

  map.disconnect()
  await http.edit(tag('n1', { a: 'b' }))
  await http.compact()
  await expect(map.load(CENTRE)).rejects.toMatchObject({ code: 'not-synced' })
  await map.reconnect()
  await map.load(CENTRE)
  expect(map.get('n1').tags).toEqual({ a: 'b' })
})

test('what a client stored in format 1 opens, and crosses a compaction', async () => {
  const { server, http } = await startTown()
  const workspace = await withLog(server, async ({ id }) => id)
  const storage = memoryStorage()
  const entries = {
    overlay: { workspace, user: 'ada', role: 'admin', seq: 0, update: Y.encodeStateAsUpdate(new Y.Doc()) },
    base: { workspace, areas: [CENTRE], features: [{ id: 'n1', lat: 0, lon: 0.001, tags: {} }] },
    'edit/abc/1': { session: 'abc', count: 1, seen: 0, time: 1, commands: tag('n1', { name: 'Kept' }) },
  }
  for (const [key, value] of Object.entries(entries))
    storage.all.set(`${JSON.stringify([server.url, 'town', 'ada'])} ${key}`, { format: 1, value })
  await http.edit(tag('n1', { note: 'later' }))
  await http.compact()
  const map = await connectSdk(server, 'town', { user: 'ada', storage, bbox: null })
  await map.saved()
  expect(map.get('n1').tags).toEqual({ name: 'Kept', note: 'later' })
  await map.close()
  expect([...storage.all.values()].map(({ format }) => format)).toEqual([2, 2])
})
