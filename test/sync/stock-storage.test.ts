import { expect, onTestFinished, test, vi } from 'vitest'
import * as Y from 'yjs'
import { startTown, tag } from '../compaction/town.ts'
import { connectYjs } from '../support/clients.ts'

const nameOf = async (http) => (await http.feature('w1')).tags.name

/** What y-indexeddb holds of a page that renamed w1 while it was offline. */
async function storedRename(server, clientID) {
  const { provider, doc, tags } = await connectYjs(
    server,
    'town',
    {},
    Object.assign(new Y.Doc(), { clientID }),
  )
  provider.destroy()
  tags.set('w1/name', 'Stored')
  return Y.encodeStateAsUpdate(doc)
}

test('stored state that loads after the socket opens is merged with a notice, however old its rival is', async () => {
  const { server, http } = await startTown()
  const stored = await storedRename(server, 2 ** 21)
  await http.edit(tag('w1', { name: 'Rival' }))
  for (let i = 0; i < 25; i++)
    await Promise.all(Array.from({ length: 10 }, (_, j) => http.edit(tag('n1', { [j]: `${i}` }))))
  const { doc } = await connectYjs(await server.restart(), 'town', { user: 'pia' })
  Y.applyUpdate(doc, stored)
  await expect.poll(() => nameOf(http)).toBe('Stored')
  expect(await http.notices()).toMatchObject([{ code: 'tag-overridden', value: 'Rival', winner: 'pia' }])
})

test('a stored write that Yjs drops in favour of another stock client gets a notice', async () => {
  const { server, http } = await startTown()
  const stored = await storedRename(server, 2 ** 21)
  const rival = await connectYjs(server, 'town', {}, Object.assign(new Y.Doc(), { clientID: 2 ** 22 }))
  rival.tags.set('w1/name', 'Rival')
  await expect.poll(() => nameOf(http)).toBe('Rival')
  const { doc } = await connectYjs(server, 'town', { user: 'pia' })
  Y.applyUpdate(doc, stored)
  await expect
    .poll(http.notices)
    .toMatchObject([{ code: 'write-lost', id: 'w1', key: 'name', author: 'pia' }])
})

test("an update that builds on another tab's is completed from the client that sent it", async () => {
  const { server, http } = await startTown()
  const { provider, doc, tags } = await connectYjs(server, 'town')
  const otherTab = new Y.Doc()
  otherTab.getMap('tags').set('w1/name', 'Other tab')
  otherTab.getMap('tags').set('w1/lit', 'yes')
  // The provider passes on nothing that it has taken from its broadcast channel.
  Y.applyUpdate(doc, Y.encodeStateAsUpdate(otherTab), provider)
  tags.set('w1/name', 'This tab')
  await expect
    .poll(async () => (await http.feature('w1')).tags)
    .toMatchObject({ name: 'This tab', lit: 'yes' })
})

test('an UndoManager can redo after undoing to the imported value', async () => {
  const { server, http } = await startTown()
  const { tags, doc } = await connectYjs(server, 'town')
  const history = new Y.UndoManager(tags)
  tags.set('w1/name', 'New')
  await expect.poll(() => nameOf(http)).toBe('New')
  for (const round of [1, 2]) {
    history.undo()
    await expect.poll(() => nameOf(http)).toBe('Old')
    await http.edit(tag('n1', { round: `${round}` }))
    await expect.poll(() => doc.getMap('tags').get('n1/round')).toBe(`${round}`)
    history.redo()
    await expect.poll(() => nameOf(http)).toBe('New')
  }
})

test('a follower with no awareness state hears from the server before its provider gives up', async () => {
  const { server } = await startTown()
  const intervals = vi.spyOn(globalThis, 'setInterval')
  onTestFinished(() => intervals.mockRestore())
  const { provider } = await connectYjs(server, 'town')
  provider.awareness.setLocalState(null)
  const heard = []
  provider.ws.on('message', (data) => heard.push([...new Uint8Array(data)]))
  for (const [tick, ms] of intervals.mock.calls) if (ms < 15_000) tick()
  await expect.poll(() => heard).toContainEqual([1, 1, 0])
})
