import { expect, test } from 'vitest'
import { connectYjs, EDITING } from '../support/clients.ts'
import { nodeRow, way } from '../support/maps.ts'
import { startNats } from '../support/nats.ts'
import { testWith } from '../support/reference.ts'
import { signToken, startTestServer } from '../support/server.ts'

const secret = 'a secret that the whole team shares'
const tag = (id, name) => ({ op: 'setTags', id, tags: { name } })

async function town(settings) {
  const server = await startTestServer({ services: [...EDITING, 'review', 'notes'], secret, ...settings })
  await server.createWorkspace('town', [nodeRow(5), way(1, [1, 2])])
  const as = async (name, role = 'editor') => {
    const token = await signToken(secret, { name, role })
    const call = async (method, path, body) =>
      (await server.request(method, `/v1/workspaces/town${path}`, body, { authorization: `Bearer ${token}` }))
        .body
    const queue = (query = '') => call('GET', `/review?${query}`)
    return {
      token,
      call,
      queue,
      edit: (...commands) => call('POST', '/edits', { commands }),
      ids: async (query) => (await queue(query)).items.map(({ id }) => id),
      approve: async (ids, seen) =>
        call('POST', '/review/approve', { ids, seen: seen ?? (await queue()).seq }),
    }
  }
  return { server, as, ada: await as('ada'), bo: await as('bo'), cy: await as('cy') }
}

test("the queue has each object's unreviewed work once, by person or by area", async () => {
  const { server, ada, bo, cy } = await town()
  await bo.edit(tag('w1', 'One'))
  await cy.edit(tag('w1', 'Two'))
  await bo.edit({ op: 'delete', id: 'n5' })
  await cy.edit(tag('n4', 'Gone again'))
  await ada.call('POST', '/revert', { seq: 4 })
  await server.context.writer.submit('town', {
    actor: 'osm',
    kind: 'upstream',
    commands: [tag('n3', 'Theirs')],
  })
  expect((await ada.queue()).items).toEqual([
    { id: 'n5', before: nodeRow(5)[4], after: null, from: 3, to: 3, edits: 1, authors: ['bo'] },
    {
      id: 'w1',
      before: way(1, [1, 2]),
      after: way(1, [1, 2], { name: 'Two' }),
      from: 1,
      to: 2,
      edits: 2,
      authors: ['bo', 'cy'],
    },
  ])
  expect([await ada.ids('actor=cy'), await ada.ids('bbox=0.004,-1,1,1'), await ada.ids('actor=di')]).toEqual([
    ['w1'],
    ['n5'],
    [],
  ])
})

test('an approval stands until the next edit, by whatever way that comes', async () => {
  const { server, ada, bo } = await town()
  await bo.edit(tag('n1', 'A'), tag('n2', 'A'), { op: 'delete', id: 'n5' })
  await bo.edit(tag('n2', 'B'))
  expect((await ada.approve(['n1', 'n2'], 1)).error).toMatchObject({
    code: 'object-changed',
    details: { id: 'n2' },
  })
  expect(await ada.approve(['n1', 'n2', 'n5'], 2)).toEqual({ seq: 3, approved: ['n1', 'n2', 'n5'] })
  expect(await ada.approve(['n1'], 2)).toEqual({ seq: 3, approved: [] })
  await server.context.writer.submit('town', {
    actor: 'osm',
    kind: 'upstream',
    commands: [tag('n1', 'Theirs')],
  })
  await server.restart()
  expect(await ada.ids()).toEqual([])

  const { tags } = await connectYjs(server, 'town', { token: bo.token })
  tags.set('n2/name', 'C')
  await expect.poll(ada.ids).toEqual(['n2'])
  expect((await ada.queue()).items).toMatchObject([
    { before: { tags: { name: 'B' } }, after: { tags: { name: 'C' } } },
  ])
  const { events } = await ada.call('GET', '/events?after=4')
  expect(events[0].records).toEqual({ 'approval/n2': { format: 1, by: 'ada', seq: 2, outdated: true } })
  await ada.call('POST', '/revert', { seq: 5 })
  expect((await ada.approve(['n2'])).approved).toEqual(['n2'])
})

test('a compaction and a restart change no answer', async () => {
  const { server, as, ada, bo } = await town()
  await bo.edit(tag('w1', 'A'), tag('n3', 'A'), { op: 'delete', id: 'n5' })
  await ada.approve(['n3'])
  const answers = async () => [
    (await ada.queue('bbox=0,0,1,1')).items,
    { ...(await ada.call('GET', '/features/n5/history')), seq: 0 },
    (await ada.call('GET', '/notes')).notes,
  ]
  await ada.call('POST', '/notes', { object: 'w1', text: 'Why?' })
  const before = await answers()
  expect(await (await as('root', 'admin')).call('POST', '/compact')).toEqual({ seq: 4 })
  expect(await answers()).toEqual(before)
  await server.restart()
  expect(await answers()).toEqual(before)
  expect((await ada.call('POST', '/notes', { object: 'n5', lat: 0, lon: 0, text: 'Gone?' })).note.id).toBe(2)
  await bo.edit(tag('n3', 'B'))
  expect((await ada.approve(['n3', 'n5', 'w1'])).approved.sort()).toEqual(['n3', 'n5', 'w1'])
})

test('pages hold every object once, also where one edit has more than a page', async () => {
  const { ada, bo } = await town()
  const made = Array.from({ length: 450 }, (_, i) => `n-${i + 1}`)
  await bo.edit(...made.map((id) => ({ op: 'createNode', id, lat: 1, lon: 1 })))
  await bo.edit(...made.filter((_, i) => i % 3 === 0).map((id) => tag(id, 'Again')))
  const seen = []
  for (
    let page = await ada.queue('limit=70');
    page;
    page = page.next && (await ada.queue(`limit=70&cursor=${page.next}`))
  )
    seen.push(...page.items.map(({ id }) => id))
  expect(seen.toSorted()).toEqual(made.toSorted())
})

test("a reviewer's revert of a part is no work of their own, but an edit that poses as one is", async () => {
  const { ada, bo } = await town()
  await bo.edit(tag('n1', 'Good'), tag('n2', 'Good'))
  await bo.edit(tag('n1', 'Bad'))
  const { changes } = await bo.edit(tag('n2', 'Bad'))
  await ada.call('POST', '/revert', { seq: 2 })
  const posing = [
    { id: 'n2', before: changes[0].after, after: { ...changes[0].after, tags: { name: 'Mine' } } },
  ]
  await ada.call('POST', '/edits', {
    commands: [{ op: 'patch', changes: posing }],
    seen: 3,
    comment: 'Revert of event 3',
  })
  expect((await ada.approve(['n1'])).approved).toEqual(['n1'])
  expect((await ada.approve(['n2'])).error.code).toBe('own-work')
})

testWith('nats-server')(
  'in a cluster, a server without these services passes their answers and refusals on',
  async () => {
    const { urls: nats } = await startNats()
    const { bo } = await town({ nats })
    const front = await startTestServer({ services: ['workspaces'], secret, nats })
    const token = await signToken(secret, { role: 'editor' })
    const call = (method, path, body) =>
      front.request(method, `/v1/workspaces/town${path}`, body, { authorization: `Bearer ${token}` })
    for (const id of ['n1', 'n2']) await bo.edit(tag(id, 'A'))
    expect((await call('POST', '/review/approve', { ids: ['n1'], seen: 2 })).body.approved).toEqual(['n1'])
    expect((await call('POST', '/revert', { actor: 'bo', from: 2 })).body.reverts).toMatchObject([{ of: 2 }])
    expect((await call('GET', '/events?id=n2')).body.events).toMatchObject([{ revertedBy: 4 }, { seq: 4 }])
    expect((await call('GET', '/features/n2/history')).body.versions).toHaveLength(2)
    expect((await call('GET', '/features/n9/history')).status).toBe(404)
    expect(await bo.ids()).toEqual([])
  },
)

test('roles hold: an editor approves only the work of others, and an admin sets the rule', async () => {
  const { as, ada, bo } = await town()
  const [guest, viewer, admin] = [
    await as('di (invited by bo)'),
    await as('vi', 'viewer'),
    await as('root', 'admin'),
  ]
  await bo.edit(tag('n1', 'A'))
  await guest.edit(tag('n2', 'A'))
  await admin.edit(tag('n3', 'A'))
  const codes = async (...answers) => (await Promise.all(answers)).map(({ error }) => error?.code)
  expect(await codes(bo.approve(['n1']), guest.approve(['n1']), bo.approve(['n2']))).toEqual(
    Array(3).fill('own-work'),
  )
  expect(
    await codes(viewer.approve(['n1']), ada.call('PUT', '/review/settings', { required: true })),
  ).toEqual(['forbidden', 'forbidden'])
  expect(
    await codes(ada.approve(['n4']), ada.approve(['n1'], 99), ada.approve(['x']), ada.queue('cursor=x')),
  ).toEqual(['nothing-to-review', 'seen-ahead', 'invalid-request', 'invalid-request'])
  expect((await admin.approve(['n3'])).approved).toEqual(['n3'])
  for (const required of [true, false]) {
    await admin.call('PUT', '/review/settings', { required })
    expect((await viewer.queue()).required).toBe(required)
  }
})
