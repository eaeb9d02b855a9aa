import { expect } from 'vitest'
import * as Y from 'yjs'
import { withTarget } from '../../services/app/target.ts'
import { range } from '../log/stores.ts'
import { faultyLink, startNats } from '../support/nats.ts'
import { testWith } from '../support/reference.ts'
import { createTown, member, notesIn, tagging } from './members.ts'

const test = testWith('nats-server')
const NOTHING = Y.encodeStateVector(new Y.Doc())

/** `owner` has the town's sequencer, behind a link that can fail. */
async function ownerAndOther(config = '') {
  const { urls } = await startNats({ config })
  const link = await faultyLink(urls[0])
  const [owner, other] = [await member([link.url]), await member(urls)]
  await createTown(owner)
  await owner.writer.submit('town', tagging(0))
  return { urls, link, owner, other }
}

function noteIn({ update }) {
  const doc = new Y.Doc()
  Y.applyUpdate(doc, update)
  return doc.getMap('tags').get('n1/note')
}

test('servers that start writing at once agree on one sequencer, and each keeps its order', async () => {
  const { urls } = await startNats()
  const servers = [await member(urls), await member(urls), await member(urls, { sync: false })]
  await createTown(servers[0])
  const write = async ({ writer }, name) => {
    const receipts = []
    for (const i of range(1, 300)) {
      receipts.push(writer.submit('town', tagging(`${name} ${i}`)))
      if (i % 20 === 0) await new Promise(setImmediate)
    }
    return Promise.all(receipts)
  }
  const receipts = (await Promise.all(servers.map(write))).flat()
  const notes = await notesIn(servers[2])
  for (const name of servers.keys()) {
    expect(notes.filter((note) => note.startsWith(name))).toEqual(range(1, 300).map((i) => `${name} ${i}`))
  }
  expect(receipts.map(({ seq }) => notes[seq - 1])).toEqual(receipts.map((r) => r.changes[0].after.tags.note))
  expect(servers.flatMap(({ sequencers }) => sequencers.names)).toEqual(['town'])
  expect(servers[2].sequencers.names).toEqual([])
})

test('refusals, Yjs updates and what is too large for a message all reach the other side', async () => {
  const { other, owner } = await ownerAndOther('max_payload: 16KB')
  const refusalAt = ({ writer }) => writer.submit('town', tagging(1, 'n99')).catch((error) => error)
  expect(await refusalAt(other)).toMatchObject({ name: 'Refusal', ...(await refusalAt(owner)) })
  await expect(other.writer.submit('nowhere', tagging(1))).rejects.toMatchObject({ status: 404 })

  const commands = range(1, 2000).map((i) => ({ op: 'createNode', lat: i / 1e4, lon: Math.sin(i) }))
  expect((await other.writer.submit('town', { actor: 'ada', commands })).changes).toHaveLength(2000)
  const doc = new Y.Doc()
  Y.applyUpdate(doc, (await other.writer.overlay('town', NOTHING)).update)
  const stateVector = Y.encodeStateVector(doc)
  doc.getMap('tags').set('n1/note', 'stock')
  const stock = { actor: 'bo', session: 's', update: Y.encodeStateAsUpdate(doc, stateVector), stateVector }
  const [applied, overlay] = await Promise.all([
    other.writer.applyUpdate('town', stock),
    other.writer.applyUpdate('town', stock).then(() => other.writer.overlay('town', NOTHING)),
  ])
  expect([applied, overlay.seq, noteIn(overlay)]).toEqual(['applied', 3, 'stock'])
  expect(other.sequencers.names).toEqual([])
})

test('edits that the owner stored but never answered are not applied again by the next', async () => {
  const { link, owner, other } = await ownerAndOther()
  owner.sequencers.guard = async () => link.hold('down')
  const receipts = Promise.all(range(1, 50).map((i) => other.writer.submit('town', tagging(i))))
  await expect.poll(async () => (await notesIn(other)).length).toBeGreaterThan(1)
  await owner.nats.connection.close()
  link.cut()
  expect((await receipts).map(({ seq }) => seq)).toEqual(range(2, 51))
  expect(await notesIn(other)).toEqual(range(0, 50).map(String))
  expect(other.sequencers.names).toEqual(['town'])
})

test('an owner that was paused neither writes nor answers from what it had', async () => {
  const { link, owner, other } = await ownerAndOther()
  link.hold('up', 'down')
  await other.writer.submit('town', tagging(1))
  await other.writer.submit('town', {
    actor: 'bo',
    commands: [{ op: 'createNode', id: 'n-7', lat: 1, lon: 1 }],
  })
  expect(owner.sequencers.names).toEqual(['town'])
  const overlay = owner.writer.overlay('town', NOTHING)
  const onNewNode = owner.writer.submit('town', tagging(2, 'n-7'))
  await owner.sequencers.overlay('town', NOTHING)
  link.release()
  expect(noteIn(await overlay)).toBe('1')
  expect((await onNewNode).seq).toBe(4)
  expect([owner.sequencers.names, other.sequencers.names]).toEqual([[], ['town']])
})

test('an owner that shuts down hands over without an error or a change of order', async () => {
  const { owner, other } = await ownerAndOther()
  const receipts = []
  for (const i of range(1, 200)) {
    receipts.push(other.writer.submit('town', tagging(i)))
    if (i === 100) void owner.close()
    if (i % 10 === 0) await (i % 20 === 0 ? new Promise(setImmediate) : receipts.at(-1))
  }
  await Promise.all(receipts)
  expect(await notesIn(other)).toEqual(range(0, 200).map(String))
  await expect(owner.writer.submit('town', tagging(0))).rejects.toMatchObject({ code: 'shutting-down' })
})

test('says so when no server runs sequencers', async () => {
  const worker = await member((await startNats()).urls, { sync: false, patienceMs: 200 })
  await createTown(worker)
  await expect(worker.writer.submit('town', tagging(1))).rejects.toMatchObject({
    status: 503,
    message: expect.stringContaining('sync service'),
  })
})

test("a command writes by itself while no server runs, and through a server's sequencer once one does", async () => {
  const nats = (await startNats()).urls
  const edit = (value) => (api) =>
    api('POST', '/v1/workspaces/town/edits', JSON.stringify({ commands: tagging(value).commands }))
  const reader = await member(nats, { sync: false })
  await createTown(reader)
  await withTarget({ nats: nats.join() }, ['workspaces'], edit('alone'))
  const server = await member(nats)
  await withTarget({ nats: nats.join() }, ['workspaces'], edit('passed on'))
  expect([await notesIn(reader), server.sequencers.names]).toEqual([['alone', 'passed on'], ['town']])
})
