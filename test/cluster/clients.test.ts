import { expect } from 'vitest'
import { range } from '../log/stores.ts'
import { connectSdk, connectYjs, EDITING, WORLD } from '../support/clients.ts'
import { connectLive } from '../support/live.ts'
import { nodeRow } from '../support/maps.ts'
import { startNats } from '../support/nats.ts'
import { testWith } from '../support/reference.ts'
import { signToken, startTestServer } from '../support/server.ts'
import { notesIn, tagging } from './members.ts'

const test = testWith('nats-server')
const secret = 'a secret of the whole cluster'
const as = async (name, role = 'editor') => ({ token: await signToken(secret, { name, role }) })
const soon = (read) => expect.poll(read, { timeout: 15_000 })

/** Two servers, of which the first owns `town` and has written event 1. */
async function startPair() {
  const settings = { nats: (await startNats()).urls, secret, services: EDITING }
  const [owner, other] = [await startTestServer(settings), await startTestServer(settings)]
  await owner.createWorkspace('town', nodeRow(3))
  await owner.context.writer.submit('town', tagging('first'))
  return { owner, other }
}

async function eventsOf({ context }) {
  const log = await context.log.open('town')
  return log.read(0, 1000).finally(() => log.close())
}

test("every kind of client edits through a server that is not the owner, as its token's user", async () => {
  const { owner, other } = await startPair()
  const watcher = await connectSdk(owner, 'town', await as('wen', 'viewer'))
  const viewer = await connectYjs(other, 'town', await as('vi', 'viewer'))
  viewer.tags.set('n3/forged', 'yes')
  const sdk = await connectSdk(other, 'town', await as('ada'))
  const stock = await connectYjs(other, 'town', await as('bo'))
  const live = await connectLive(other, 'town', await as('cy'))

  sdk.edit(tagging('sdk').commands)
  await sdk.saved()
  stock.tags.set('n2/note', 'stock')
  await soon(() => sdk.get('n2').tags.note).toBe('stock')
  await live.edit(tagging('live', 'n3').commands)
  await soon(() => ['n1', 'n2', 'n3'].map((id) => watcher.get(id).tags)).toEqual(
    ['sdk', 'stock', 'live'].map((note) => ({ note })),
  )
  await soon(() => stock.tags.toJSON()).toEqual({ 'n1/note': 'sdk', 'n2/note': 'stock', 'n3/note': 'live' })
  expect((await eventsOf(other)).map(({ actor }) => actor)).toEqual(['ada', 'ada', 'bo', 'cy'])
  expect([owner.sequencers.names, other.sequencers.names]).toEqual([['town'], []])
})

test('presence crosses servers and kinds of client, and goes with a server that stops', async () => {
  const { owner, other } = await startPair()
  const sdk = await connectSdk(owner, 'town', await as('ada'))
  sdk.setPresence({ cursor: [1, 2] })
  const live = await connectLive(owner, 'town', await as('cy'))
  await live.subscribe(WORLD)
  live.send({ type: 'presence', state: { cursor: [3, 4] } })
  await soon(() => sdk.peers.map(({ user }) => user)).toEqual(['cy'])

  const { awareness } = (await connectYjs(other, 'town', await as('bo', 'viewer'))).provider
  awareness.setLocalState({ cursor: [5, 6] })
  const latitudes = () => [...awareness.getStates().values()].map(({ cursor }) => cursor?.[0]).sort()
  await soon(latitudes).toEqual([1, 3, 5])
  await soon(() => sdk.peers.map(({ user }) => user).sort()).toEqual(['bo', 'cy'])
  await soon(() => [...live.presences.values()].map(({ user }) => user).sort()).toEqual(['ada', 'bo'])
  await owner.stop()
  await soon(latitudes).toEqual([5])
})

test('a rolling restart under edits loses none, doubles none and keeps their order', async () => {
  const { owner, other } = await startPair()
  const maps = [
    await connectSdk(owner, 'town', await as('ada')),
    await connectSdk(other, 'town', await as('bo')),
  ]
  const stock = await connectYjs(other, 'town', await as('cy'))
  let count = 0
  const edit = () => {
    count++
    for (const [i, map] of maps.entries()) map.edit(tagging(`${i} ${count}`, `n${i + 1}`).commands)
  }
  for (const server of [owner, other]) {
    const editing = setInterval(edit, 10)
    edit()
    await server.restart().finally(() => clearInterval(editing))
    await Promise.all(maps.map((map) => map.saved()))
  }
  const notes = await notesIn(owner.context)
  for (const i of [0, 1]) {
    expect(notes.filter((note) => note.startsWith(i))).toEqual(range(1, count).map((n) => `${i} ${n}`))
    await soon(() => maps[1 - i].get(`n${i + 1}`).tags.note).toBe(`${i} ${count}`)
    await soon(() => stock.tags.get(`n${i + 1}/note`)).toBe(`${i} ${count}`)
  }
})
