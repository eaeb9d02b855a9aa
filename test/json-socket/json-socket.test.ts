import { once } from 'node:events'
import { expect, onTestFinished, test, vi } from 'vitest'
import { Journal } from '../../services/json-socket/journal.ts'
import { Tail } from '../../services/log/tail.ts'
import { feedTopic, WATCHED_TOPIC } from '../../shared/protocol/feed.ts'
import { connectLive } from '../support/live.ts'
import { nodeRow, relation, seeded, way } from '../support/maps.ts'
import { signToken, startTestServer } from '../support/server.ts'

//  n1 ─w1─ n2 │ n3 ─w2─ n4 ─ n5      r1 holds w2
//     WEST    │    EAST
const WEST = [0, -0.001, 0.0025, 0.001]
const EAST = [0.0026, -0.001, 0.006, 0.001]
const street = () => [...nodeRow(5), way(1, [1, 2]), way(2, [3, 4, 5]), relation(1, ['w2'])]

const tag = (id, note) => ({ op: 'setTags', id, tags: { note } })
const move = (id, lon, lat = 0) => ({ op: 'moveNode', id, lat, lon })
const idsOf = ({ features }) => features.map(({ id }) => id).sort()

async function open(features = street(), settings = {}) {
  const server = await startTestServer({ services: ['spatial', 'live'], ...settings })
  await server.createWorkspace('town', features)
  const join = async (user, bbox, options) => {
    const client = await connectLive(server, 'town', { user })
    if (bbox) await client.subscribe(bbox, options)
    return client
  }
  const edit = (...commands) => server.context.writer.submit('town', { actor: 'other', commands })
  return { server, join, edit }
}

test('an edit reaches those who can see it, and its author before the ack', async () => {
  const { join } = await open()
  const [ada, ben] = [await join('ada'), await join('ben', EAST)]
  ada.send({ type: 'subscribe', bbox: WEST })
  const ack = await ada.edit([{ op: 'createNode', lat: 0, lon: 0.0015 }], { key: 'k' })
  expect(ada.messages).toEqual([
    { type: 'snapshot', seq: 0, features: [...nodeRow(2), way(1, [1, 2])] },
    {
      type: 'changes',
      seq: 1,
      features: [{ id: ack.created[0], lat: 0, lon: 0.0015, tags: {} }],
      removed: [],
      authors: { [ack.created[0]]: 'ada' },
    },
    { type: 'ack', key: 'k', seq: 1, created: [expect.stringMatching(/^n-/)], notices: [], warnings: [] },
  ])
  expect(await ada.edit([{ op: 'createNode', lat: 0, lon: 0.0015 }], { key: 'k' })).toEqual(ack)
  await ada.edit([tag('n3', 'east')])
  expect(await ben.next('changes')).toMatchObject({ seq: 2, features: [{ id: 'n3' }] })
})

test('a way and its relation enter and leave with a node', async () => {
  const { join, edit } = await open()
  const ada = await join('ada', WEST)
  await edit(move('n3', 0.0022))
  expect(idsOf(await ada.next('changes'))).toEqual(['n3', 'r1', 'w2'])
  await edit(move('n3', 0.003))
  const { features, removed } = await ada.next('changes')
  expect([features, removed.sort()]).toEqual([[], ['n3', 'r1', 'w2']])
})

test('subscribing again moves the viewport, even with after', async () => {
  const { join, edit } = await open()
  const ada = await join('ada', WEST)
  expect(idsOf(await ada.subscribe(EAST.join(), { after: 0 }))).toEqual(['n3', 'n4', 'n5', 'r1', 'w2'])
  await edit(tag('n1', 'a'), tag('n3', 'a'))
  expect(idsOf(await ada.next('changes'))).toEqual(['n3'])
})

test('with geometry, a way is sent again when its shape changes within its box', async () => {
  const { join, edit } = await open([...street(), way(3, [1, 404])])
  const [drawing, plain] = [await join('ada', [0, -1, 1, 1], { geometry: true }), await join('ben', EAST)]
  expect(drawing.features.get('w3').coordinates).toEqual([[0.001, 0], null])
  await edit(move('n4', 0.0045))
  expect(idsOf(await drawing.next('changes'))).toEqual(['n4', 'w2'])
  expect(drawing.features.get('w2').coordinates).toEqual([
    [0.003, 0],
    [0.0045, 0],
    [0.005, 0],
  ])
  expect(idsOf(await plain.next('changes'))).toEqual(['n4'])
})

test('a client resumes after a restart with just what it missed', async () => {
  const { server, join, edit } = await open()
  await edit(tag('w1', 'seen'))
  await edit(move('n3', 0.0022), tag('n5', 'out of view'))
  await edit(move('n1', -1))
  await server.restart()
  const ada = await join('ada')
  ada.send({ type: 'subscribe', bbox: WEST, after: 1 })
  const missed = await ada.next('changes')
  expect([missed.seq, idsOf(missed), missed.removed]).toEqual([3, ['n3', 'r1', 'w2'], ['n1']])
  ada.send({ type: 'subscribe', bbox: WEST, after: 3 })
  expect(await ada.next('changes')).toEqual({ type: 'changes', seq: 3, features: [], removed: [] })
  expect((await ada.subscribe(WEST, { after: 99 })).seq).toBe(3)
})

test('resuming from any seq gives the present view, from memory or, after a restart, from the log', async () => {
  const random = seeded(3)
  const { server, join, edit } = await open()
  const watcher = await join('ada', WEST)
  const views = []
  const look = async () => {
    await watcher.subscribe(WEST)
    views.push({ after: watcher.seq, features: new Map(watcher.features) })
  }
  for (let round = 1; round <= 25; round++) {
    await look()
    const node = `n${1 + Math.floor(random() * 5)}`
    await edit(random() < 0.6 ? move(node, random() * 0.006) : tag(node, `round ${round}`))
    await edit({ op: 'createNode', id: `n-${round}`, lat: 0, lon: random() * 0.006 })
    if (round > 1 && random() < 0.5) await edit({ op: 'delete', id: `n-${round - 1}` })
    // Fills pages of the log.
    await Promise.all(Array.from({ length: 45 }, (_, i) => edit(tag('w2', `${round} ${i}`))))
  }
  await watcher.subscribe(WEST)
  await watcher.close()
  const resumeAll = () =>
    Promise.all(
      views.map(async ({ after, features }) => {
        const client = Object.assign(await join('ben'), { features: new Map(features) })
        client.send({ type: 'subscribe', bbox: WEST, after })
        const { removed } = await client.next('changes')
        expect(removed.filter((id) => !features.has(id))).toEqual([])
        expect(client.features).toEqual(watcher.features)
      }),
    )
  const reads = vi.spyOn(Tail.prototype, 'read')
  onTestFinished(() => reads.mockRestore())
  await resumeAll()
  expect(reads).not.toHaveBeenCalled()
  await server.restart()
  await resumeAll()
  expect(reads).toHaveBeenCalled()
}, 60_000)

test('a failed read of the log fails no later resume', async () => {
  const { join, edit } = await open(street(), { logLevel: 'silent' })
  await Promise.all(Array.from({ length: 600 }, (_, i) => edit(tag('w1', `${i}`))))
  const ada = await join('ada')
  const reads = vi.spyOn(Tail.prototype, 'read').mockRejectedValueOnce(new Error('as this test intends'))
  onTestFinished(() => reads.mockRestore())
  ada.send({ type: 'subscribe', bbox: WEST, after: 1 })
  expect((await ada.next('error')).error.code).toBe('internal-error')
  ada.send({ type: 'subscribe', bbox: WEST, after: 1 })
  expect(await ada.next(['changes', 'error'])).toMatchObject({ type: 'changes', seq: 600 })
})

test('what is kept in memory for resuming is limited in notices too', () => {
  let listener = null
  const map = { seq: 0, listen: (given) => (listener = given) }
  const journal = new Journal(map)
  const notices = Array(9000).fill({ author: 'ben' })
  while (map.seq < 3) listener.applied([{ seq: ++map.seq, actor: 'ada', notices }], [])
  expect([0, 1].map((after) => journal.since(after, {})?.noticed.length)).toEqual([undefined, 2])
})

test('a client that is too far behind gets a snapshot', async () => {
  const { join, edit } = await open(nodeRow(7000))
  for (const note of 'abc') await edit(...nodeRow(7000).map(({ id }) => tag(id, note)))
  expect((await (await join('ada')).subscribe(WEST, { after: 0 })).seq).toBe(3)
})

test('clients that join, pan and resume amid edits end with what a query finds', async () => {
  const random = seeded(7)
  const whole = (count) => Math.floor(random() * count)
  const ways = Array.from({ length: 200 }, (_, i) => way(i + 1, [2 * i + 1, 2 * i + 2]))
  const relations = Array.from({ length: 20 }, (_, i) => relation(i + 1, [`w${i + 1}`, `r${whole(20) + 1}`]))
  const { server, join, edit } = await open([...nodeRow(20_000), ...ways, ...relations])
  const boxes = [
    [0, -1, 30, 1],
    [0.02, 0, 0.1, 0.05],
    [0.2, 0.02, 0.3, 0.1],
    [0.3, -1, 0.1, 0.01],
  ]
  let running = true
  const editing = (async () => {
    while (running) {
      await Promise.all([0, 1, 2].map(() => edit(move(`n${whole(100) + 1}`, random() * 0.4, random() * 0.1))))
    }
  })()
  const clients = []
  for (const bbox of boxes) {
    const first = await join('ada', boxes[1])
    await first.subscribe(bbox)
    await first.next('changes', ({ seq }) => seq >= first.seq)
    await first.close()
    const second = await join('ada')
    second.features = first.features
    second.send({ type: 'subscribe', bbox, after: first.seq })
    clients.push(second)
  }
  running = false
  await editing
  for (const [i, client] of clients.entries()) {
    await client.edit([{ op: 'createNode', lat: 50, lon: 50 }])
    const { body } = await server.request('GET', `/v1/workspaces/town/features?bbox=${boxes[i]}`)
    expect(Object.fromEntries(client.features)).toEqual(
      Object.fromEntries(body.features.map((f) => [f.id, f])),
    )
  }
}, 60_000)

test('both authors get a notice, subscribed or not, at once or when they resume', async () => {
  const { join } = await open()
  const [ada, ben, cy] = [await join('ada'), await join('ben'), await join('cy', WEST)]
  await ada.edit([tag('n1', 'one')], { seen: 0 })
  const { notices } = await ben.edit([tag('n1', 'other')], { seen: 0 })
  expect(notices).toHaveLength(1)
  const message = { type: 'notice', seq: 2, notice: notices[0] }
  expect([await ada.next('notice'), await ben.next('notice')]).toEqual([message, message])
  const back = await join('ada')
  for (const client of [back, back, ada, cy]) {
    client.send({ type: 'subscribe', bbox: WEST, after: 1 })
    await client.edit([tag('n5', 'done')])
  }
  const counts = [back, ada, cy].map(
    ({ messages }) => messages.filter(({ type }) => type === 'notice').length,
  )
  expect(counts).toEqual([1, 1, 0])
})

test('feeds are cut down to each viewport', async () => {
  const { server, join, edit } = await open()
  const watched = []
  server.context.bus.subscribe(WATCHED_TOPIC, (name) => watched.push(name))
  const [ada, ben] = [await join('ada', WEST, { features: false }), await join('ben', EAST)]
  expect(watched).toContain('town')
  await edit(tag('n1', 'not for ada'))
  server.context.bus.publish(feedTopic('town'), {
    type: 'issues',
    seq: 1,
    items: [
      { bbox: WEST, value: 'west' },
      { bbox: null, value: 'all' },
    ],
    removed: [{ bbox: EAST, id: 'east' }],
  })
  expect(await ben.next('issues')).toEqual({ type: 'issues', seq: 1, issues: ['all'], removed: ['east'] })
  await ada.next('issues')
  expect(ada.messages).toEqual([
    { type: 'snapshot', seq: 0, features: [] },
    { type: 'issues', seq: 1, issues: ['west', 'all'], removed: [] },
  ])
})

test('an item of a feed that moves is removed only where it is no longer seen', async () => {
  const { server, join } = await open()
  const [west, both] = [await join('ada', WEST), await join('ben', [0, -1, 1, 1])]
  const items = [{ bbox: EAST, value: { id: 'a' } }]
  server.context.bus.publish(feedTopic('town'), {
    type: 'issues',
    seq: 0,
    items,
    removed: [{ bbox: WEST, id: 'a' }],
  })
  expect(await west.next('issues')).toMatchObject({ issues: [], removed: ['a'] })
  expect(await both.next('issues')).toMatchObject({ issues: [{ id: 'a' }], removed: [] })
})

test('presence reaches the others and newcomers, and goes with its connection', async () => {
  const { join } = await open()
  const [ada, ben] = [await join('ada'), await join('ben', EAST)]
  const states = (client) => [...client.presences.values()].map(({ user, state }) => ({ user, state }))
  ada.send({ type: 'presence', state: { cursor: [0, 0.001], selection: ['w1'] } })
  await expect
    .poll(() => states(ben))
    .toEqual([{ user: 'ada', state: { cursor: [0, 0.001], selection: ['w1'] } }])
  ben.send({ type: 'presence', selection: [] })
  await expect.poll(() => states(ada)).toEqual([{ user: 'ben', state: { selection: [] } }])
  const cy = await join('cy', WEST)
  expect(cy.presences.size).toBe(2)
  await ada.close()
  ben.send({ type: 'presence', state: null })
  await expect.poll(() => states(cy)).toEqual([])
})

test('in a crowd, a cursor is shown only to those who look at it', async () => {
  const { server, join } = await open()
  const seats = Array.from({ length: 120 }, () => server.presences.join('town', 'crowd', () => {}))
  const ada = await join('ada', WEST)
  const place = (clock, lonOf) => {
    for (const [client, seat] of seats.entries()) seat.set(client, clock, { cursor: [0, lonOf(client)] })
  }
  place(1, () => 0.001)
  await expect.poll(() => ada.presences.size).toBe(120)
  place(2, (client) => (client === 7 ? 0.002 : 0.004))
  await expect.poll(() => [...ada.presences.keys()]).toEqual([7])
  await ada.subscribe(EAST)
  await expect.poll(() => [ada.presences.size, ada.presences.has(7)]).toEqual([119, false])
})

test('a bad message is answered by name, and the connection goes on', async () => {
  const { join } = await open()
  const ada = await join('ada', WEST)
  for (const [data, code] of [
    [Buffer.from([255, 0, 1]), 'invalid-json'],
    ['null', 'invalid-message'],
    ['{"type":"dance"}', 'invalid-message'],
    ['{"type":"edit","commands":[]}', 'invalid-message'],
    ['{"type":"subscribe","bbox":[0,1,1,0]}', 'invalid-bbox'],
    [JSON.stringify({ type: 'subscribe', bbox: Array(300_000).fill('') }), 'invalid-message'],
    ['{"type":"presence","state":7}', 'invalid-message'],
    [`{"type":"presence","state":{"a":${'['.repeat(50_000)}${']'.repeat(50_000)}}}`, 'presence-too-large'],
  ]) {
    ada.socket.send(data)
    expect((await ada.next('error')).error.code).toBe(code)
  }
  expect((await ada.edit([move('n1', 999)])).error).toEqual({
    code: 'invalid-command',
    message: expect.stringContaining('commands[0].lon'),
  })
  expect(await ada.edit([tag('n404', 'x')])).toMatchObject({ type: 'refused', temporary: false })
  await ada.edit([tag('n1', 'fine')])
  expect(ada.features.get('n1').tags).toEqual({ note: 'fine' })
})

test('a snapshot over the limit is refused, and the old viewport stays', async () => {
  const { join } = await open(nodeRow(100_001))
  const ada = await join('ada', WEST)
  ada.send({ type: 'subscribe', bbox: [-180, -90, 180, 90] })
  expect((await ada.next('error')).error.code).toBe('snapshot-too-large')
  await ada.edit([tag('n1', 'a'), tag('n9', 'a')])
  expect(idsOf(await ada.next('changes'))).toEqual(['n1'])
}, 30_000)

test('a viewer may watch but not edit', async () => {
  const secret = 'a secret that is long enough for a test'
  const { server } = await open(street(), { secret })
  const viewer = await connectLive(server, 'town', { token: await signToken(secret, { role: 'viewer' }) })
  expect((await viewer.subscribe(WEST)).features).toHaveLength(3)
  expect((await viewer.edit([tag('n1', 'x')])).error.code).toBe('forbidden')
})

test('sockets close for good when there is no workspace', async () => {
  const { server, join } = await open()
  const ada = await join('ada', WEST)
  const closing = once(ada.socket, 'close')
  await server.context.log.remove('town')
  expect([await ada.closed, await (await join('ben')).closed]).toEqual([4404, 4404])
  expect(String((await closing)[1])).toBe('workspace-not-found: Workspace town was removed')
})

test('sockets are told to come back when the log cannot be followed', async () => {
  const { server, join } = await open(street(), { logLevel: 'silent' })
  const { log } = server.context
  const openLog = log.open.bind(log)
  const failures = []
  log.open = async (name) => {
    const handle = await openLog(name)
    const follow = handle.follow.bind(handle)
    handle.follow = (after, listener, failed) => {
      failures.push(failed)
      return follow(after, listener, failed)
    }
    return handle
  }
  const ada = await join('ada', WEST)
  failures[0](new Error('a read failed, as this test intends'))
  expect(await ada.closed).toBe(1013)
  expect((await join('ada', WEST)).features.size).toBe(3)
})
