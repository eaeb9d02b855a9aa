import { expect, onTestFinished, test } from 'vitest'
import { WebSocket } from 'ws'
import { WebsocketProvider } from 'y-websocket'
import * as Y from 'yjs'
import { connectYjs } from '../support/clients.ts'
import { startTown, tag } from './town.ts'

/** Resolves with the code and reason of the close after which the provider does not come back. */
const dismissal = (provider) =>
  new Promise((resolve) => {
    provider.on(
      'connection-close',
      (event) => event?.code >= 4400 && resolve(`${event.code} ${event.reason}`),
    )
  })

const OUTDATED = expect.stringMatching(/^4409 document-outdated: Start a new document/)

function comeBack(server, doc, user = 'pia') {
  const options = { WebSocketPolyfill: WebSocket, disableBc: true, params: { user } }
  const provider = new WebsocketProvider(`${server.wsUrl}/v1/yjs`, 'town', doc, options)
  onTestFinished(() => provider.destroy())
  return dismissal(provider)
}

/** As a page does that loads what y-indexeddb kept. */
function reloaded(doc) {
  const copy = new Y.Doc()
  onTestFinished(() => copy.destroy())
  Y.applyUpdate(copy, Y.encodeStateAsUpdate(doc))
  return copy
}

const tagsOf = async (http, id) => (await http.feature(id)).tags
const editsBy = async (http, actor) => (await http.events()).filter((event) => event.actor === actor)

test('a client that writes through a compaction loses nothing, and is told to start a new document', async () => {
  const { server, http } = await startTown()
  const { provider, tags, doc } = await connectYjs(server, 'town', { user: 'pia' })
  const closed = dismissal(provider)
  tags.set('n1/first', 'yes')
  await expect.poll(() => tagsOf(http, 'n1')).toEqual({ first: 'yes' })
  const writer = setInterval(() => tags.set(`n2/key${tags.size}`, 'yes'), 2)
  provider.on('connection-close', () => clearInterval(writer))
  await http.compact()
  expect(await closed).toEqual(OUTDATED)
  // What crossed the close on the wire is still in the document.
  expect(await comeBack(server, doc)).toEqual(OUTDATED)
  expect(Object.keys(await tagsOf(http, 'n2'))).toHaveLength(tags.size - 1)

  const fresh = await connectYjs(server, 'town')
  expect(fresh.tags.has('n1/first')).toBe(false)
  fresh.tags.set('n1/first', 'again')
  await expect.poll(() => tagsOf(http, 'n1')).toEqual({ first: 'again' })
})

test('a document of an earlier epoch hands over what it had not sent, once, and nothing else', async () => {
  const { server, http } = await startTown()
  await http.edit(tag('w1', { name: 'Second', surface: 'dirt', width: '1' }))
  const { provider, tags, positions, doc } = await connectYjs(server, 'town', { user: 'pia' })
  tags.set('w2/sent', 'yes')
  await expect.poll(async () => (await tagsOf(http, 'w2')).sent).toBe('yes')
  provider.destroy()
  tags.set('w1/surface', 'gravel')
  tags.delete('w1/name')
  tags.set('w404/name', 'Nowhere')
  positions.set('n8', [0.5, 0.5])
  await http.edit([...tag('w1', { surface: 'sand', width: '2' }), ...tag('w2', { sent: 'no' })])
  await http.compact()
  await http.edit(tag('n1', { a: 'b' }))
  await http.compact()

  expect(await comeBack(server, reloaded(doc))).toEqual(OUTDATED)
  expect(await tagsOf(http, 'w1')).toEqual({ highway: 'path', name: 'Old', surface: 'gravel', width: '2' })
  expect([(await tagsOf(http, 'w2')).sent, (await http.feature('n8')).lat]).toEqual(['no', 0.5])
  expect((await http.notices()).map(({ code, value }) => `${code} ${value}`).sort()).toEqual([
    'invalid-write Nowhere',
    'tag-overridden sand',
  ])

  await http.edit(tag('w1', { name: 'Third', surface: 'paved' }))
  expect(await comeBack(await server.restart(), reloaded(doc))).toEqual(OUTDATED)
  expect(await tagsOf(http, 'w1')).toMatchObject({ name: 'Third', surface: 'paved' })
  expect(await editsBy(http, 'pia')).toHaveLength(2)
})

test('a large document is looked through in a thread', async () => {
  const { server, http } = await startTown()
  await http.edit(
    tag('n1', Object.fromEntries(Array.from({ length: 400 }, (_, i) => [`key${i}`, 'x'.repeat(250)]))),
  )
  const { provider, tags, doc } = await connectYjs(server, 'town')
  provider.destroy()
  tags.set('n1/key7', 'mine')
  await http.compact()
  expect(await comeBack(server, doc)).toEqual(OUTDATED)
  expect((await editsBy(http, 'pia')).map(({ commands }) => commands)).toEqual([tag('n1', { key7: 'mine' })])
})

test('after a restore, a client brings back its own writes and none that it only saw', async () => {
  const { server, http } = await startTown()
  await http.edit(tag('w1', { lit: 'yes' }))
  const { bytes } = await http.call('GET', '/backup')
  const [watcher, writer, spoiler] = await Promise.all([1, 2, 3].map(() => connectYjs(server, 'town')))
  await http.edit(tag('w1', { name: 'Spoilt', lit: 'no' }))
  spoiler.tags.set('w2/name', 'Spoilt')
  await expect.poll(() => [watcher.tags.size, writer.tags.size]).toEqual([3, 3])
  for (const { provider } of [watcher, writer, spoiler]) provider.disconnect()
  writer.tags.set('n8/backrest', 'yes')
  await http.call('DELETE', '')
  await http.call('PUT', '/backup', bytes)

  for (const { provider } of [watcher, writer]) {
    const closed = dismissal(provider)
    provider.awareness.setLocalState({})
    provider.connect()
    expect(await closed).toEqual(OUTDATED)
  }
  expect((await http.events()).map(({ commands }) => commands)).toEqual([
    tag('w1', { lit: 'yes' }),
    tag('n8', { backrest: 'yes' }),
  ])
})

test.each(['ended', 'going on'])(
  'after a restore, a client whose epoch is %s in the backup repeats no write, and has seen what it saw',
  async (epoch) => {
    const { server, http } = await startTown()
    await http.edit(tag('n1', { a: 'b' }))
    await http.compact()
    await http.edit(tag('w1', { lit: 'yes' }))
    const { provider, tags, doc } = await connectYjs(server, 'town', { user: 'pia' })
    tags.set('w1/name', 'Sent')
    await expect.poll(async () => (await tagsOf(http, 'w1')).name).toBe('Sent')
    provider.destroy()
    tags.set('w1/lit', 'no')
    await http.edit(tag('w1', { name: 'Later' }))
    if (epoch === 'ended') await http.compact()
    const { bytes } = await http.call('GET', '/backup')
    await http.call('DELETE', '')
    await http.call('PUT', '/backup', bytes)

    expect(await comeBack(server, doc)).toEqual(OUTDATED)
    expect(await tagsOf(http, 'w1')).toMatchObject({ name: 'Later', lit: 'no' })
    expect(await http.notices()).toEqual([])
  },
)

test('a write that crosses the close on the wire is kept', async () => {
  const { server, http } = await startTown()
  await http.edit(tag('w1', { lit: 'yes' }))
  const { provider, tags } = await connectYjs(server, 'town', { user: 'pia' })
  provider.ws._socket.prependListener('data', (bytes) => {
    if (bytes.includes('document-outdated')) tags.set('w1/late', 'yes')
  })
  const closed = dismissal(provider)
  await http.compact()
  expect(await closed).toEqual(OUTDATED)
  await expect.poll(async () => (await tagsOf(http, 'w1')).late).toBe('yes')
})

test('stored state of an earlier epoch that loads after the socket opens is handed over too', async () => {
  const { server, http } = await startTown()
  await http.edit(tag('w1', { name: 'Second', width: '1' }))
  const old = await connectYjs(server, 'town')
  old.provider.destroy()
  old.tags.set('w1/name', 'Stored')
  await http.compact()
  await http.edit(tag('w1', { name: 'Third', width: '2' }))
  const { provider, doc } = await connectYjs(server, 'town', { user: 'pia' })
  const closed = dismissal(provider)
  Y.applyUpdate(doc, Y.encodeStateAsUpdate(old.doc))
  expect(await closed).toEqual(OUTDATED)
  expect(await tagsOf(http, 'w1')).toEqual({ highway: 'path', name: 'Stored', width: '2' })
  expect(await http.notices()).toMatchObject([{ code: 'tag-overridden', value: 'Third' }])
})

test('a stored write of an earlier epoch that Yjs drops as it loads has a notice, once', async () => {
  const { server, http } = await startTown()
  await http.edit(tag('w1', { name: 'Second' }))
  const old = await connectYjs(server, 'town')
  old.provider.destroy()
  old.tags.set('w1/name', 'Stored')
  await http.compact()
  const rival = await connectYjs(server, 'town', {}, Object.assign(new Y.Doc(), { clientID: 2 ** 32 - 1 }))
  rival.tags.set('w1/name', 'Third')
  await expect.poll(async () => (await tagsOf(http, 'w1')).name).toBe('Third')
  const { provider, doc } = await connectYjs(server, 'town', { user: 'pia' })
  const closed = dismissal(provider)
  Y.applyUpdate(doc, Y.encodeStateAsUpdate(old.doc))
  expect(await closed).toEqual(OUTDATED)
  expect(await comeBack(server, reloaded(doc))).toEqual(OUTDATED)
  expect((await tagsOf(http, 'w1')).name).toBe('Third')
  expect(await http.notices()).toMatchObject([{ code: 'write-lost', id: 'w1', key: 'name', author: 'pia' }])
})

test('a document that format 1 filled goes on in the first epoch, and is known in a later one', async () => {
  const { server, http } = await startTown()
  await http.edit(tag('w1', { name: 'Second' }))
  const unmarked = async () => {
    const doc = new Y.Doc()
    Y.applyUpdate(doc, Buffer.from((await http.events())[0].update, 'base64'))
    return doc
  }
  const first = await connectYjs(server, 'town', {}, await unmarked())
  first.tags.set('w1/name', 'Third')
  await expect.poll(async () => (await tagsOf(http, 'w1')).name).toBe('Third')
  await http.compact()
  const second = await unmarked()
  second.getMap('tags').set('w1/lit', 'yes')
  expect(await comeBack(server, second)).toEqual(OUTDATED)
  expect(await tagsOf(http, 'w1')).toEqual({ highway: 'path', name: 'Third', lit: 'yes' })
})
