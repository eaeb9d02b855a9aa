import { readdirSync, readFileSync } from 'node:fs'
import { join } from 'node:path'
import { expect, onTestFinished, test } from 'vitest'
import { way } from '../support/maps.ts'
import { runWayloom, spawnServer, tempFolder } from '../support/server.ts'
import { loseAnswer, OTHER_TOKEN, startStandIn, TOKEN } from './stand-in.ts'
import { BOX, ROAD, STREET, setTags, startRoundTrip, teamAt } from './team.ts'

const node = (id, lon, tags) => ({ op: 'createNode', id, lat: 0.00212345678, lon, tags })
const NEW_ROAD = [
  node('n-1', 0.007),
  node('n-2', 0.008),
  { op: 'createWay', id: 'w-1', nodes: ['n7', 'n-1', 'n-2'], tags: ROAD },
]
const sent = (store) =>
  store.uploads.map(({ elements }) => elements.map(({ action, feature }) => `${action} ${feature.id}`))

test('an object keeps its id here, round after round, and has its own upstream', async () => {
  const { team, store, osm, expectEqual } = await startRoundTrip(STREET, { feed: true })
  await team.edit(...NEW_ROAD)
  const first = await team.publish({
    comment: 'A <new> road #survey',
    source: 'gps',
    hashtags: 'town, #survey',
  })
  expect(first).toMatchObject({ changesets: [100], ids: { 'n-1': 'n5000', 'n-2': 'n5001', 'w-1': 'w5000' } })
  expect(osm.changesets.get(100)).toMatchObject({
    open: false,
    tags: {
      comment: 'A <new> road #survey',
      source: 'gps',
      hashtags: '#town;#survey',
      created_by: expect.stringMatching(/^Wayloom \d/),
    },
  })
  expect(await team.take(store.diff(0))).toMatchObject({ seq: first.seq, objects: 0 })

  await team.edit(setTags('w-1', { name: 'New' }), { op: 'moveNode', id: 'n-1', lat: 0.003, lon: 0.007 })
  expect(await team.pending()).toEqual(['modify n5000 v1', 'modify w5000 v1'])
  store.edit(setTags('w5000', { lit: 'yes' }), setTags('n5000', { barrier: 'gate' }))
  expect(await team.publish()).toMatchObject({ changesets: [101], held: [] })
  expect((await team.graph()).get('w-1').tags).toEqual({ ...ROAD, name: 'New', lit: 'yes' })

  const { changes } = await team.edit({ op: 'delete', id: 'w-1' })
  await team.publish()
  await team.edit({
    op: 'patch',
    changes: changes.map(({ id, before, after }) => ({ id, before: after, after: before })),
  })
  expect(await team.publish()).toMatchObject({ ids: {} })
  expect(await team.pull()).toMatchObject({ objects: 0 })
  await expectEqual()
  expect(await team.publish()).toMatchObject({ changesets: [] })
})

test('a dry run shows what then goes, with its warnings and open issues, and sends nothing', async () => {
  const { team, store, osm } = await startRoundTrip(STREET, {
    services: ['workspaces', 'validation', 'upstream'],
  })
  await team.edit(
    ...NEW_ROAD,
    setTags('w1', { highway: 'residental' }),
    ...['w1', 'w2'].map((ref) => ({ op: 'removeMember', relation: 'r1', ref })),
  )
  const shown = await team.ok('POST', '/upstream/publish', { dryRun: true })
  expect(shown.warnings).toContainEqual(expect.objectContaining({ ids: expect.arrayContaining(['r1']) }))
  expect(shown.issues).toContainEqual(expect.objectContaining({ features: ['w1'] }))
  expect([osm.changesets.size, (await team.status()).seq]).toEqual([0, shown.seq])
  await team.edit(setTags('n8', { backrest: 'yes' }))
  const { ids, held } = await team.publish({ seen: shown.seq })
  expect(sent(store)).toEqual([shown.changes.map(({ id, action }) => `${action} ${ids[id] ?? id}`)])
  expect(held).toEqual([{ id: 'n8', reason: 'edited' }])
})

test('a part goes with what it depends on, by box, author or review', async () => {
  const { team, store, server, expectEqual } = await startRoundTrip(STREET, {
    services: ['workspaces', 'review', 'upstream'],
  })
  const as = (actor, ...commands) => server.context.writer.submit('town', { actor, commands })
  await as(
    'bob',
    ...NEW_ROAD,
    { op: 'splitWay', way: 'w1', at: 'n2', newId: 'w-2' },
    setTags('n8', { backrest: 'yes' }),
  )
  await as('cyd', setTags('w-1', { name: 'New' }))
  await team.publish({ bbox: [0, -0.001, 0.0015, 0.001] })
  await team.publish({ actor: 'cyd' })
  expect(sent(store)).toEqual([
    ['create w5000', 'modify w1', 'modify r1'],
    ['create n5000', 'create n5001', 'create w5001'],
  ])
  await as('bob', setTags('w-1', { lit: 'yes' }))
  expect(await team.publish({ actor: 'cyd' })).toMatchObject({ changesets: [] })

  await team.ok('PUT', '/review/settings', { required: true })
  const { seq } = await as('bob', node('n-3', 0.009), {
    op: 'extendWay',
    way: 'w-1',
    from: 'n-2',
    nodes: ['n-3'],
  })
  await team.ok('POST', '/review/approve', { ids: ['n8', 'w-1'], seen: seq })
  expect((await team.publish()).held).toContainEqual({ id: 'w-1', reason: 'unreviewed', because: 'n-3' })
  expect(sent(store).at(-1)).toEqual(['modify n8'])
  await team.ok('POST', '/review/approve', { ids: ['n-3'], seen: seq })
  // The piece that upstream cuts off has the approved tag, and nobody has to approve it again.
  store.edit({ op: 'splitWay', way: 'w5001', at: 'n5000' })
  await team.publish()
  await expectEqual()
})

test('much work goes in changesets within the limit, and a way stays with its nodes', async () => {
  const { team, store, osm, expectEqual } = await startRoundTrip()
  osm.limits.elements = 4
  await team.edit(...NEW_ROAD, { op: 'delete', id: 'w1' }, { op: 'delete', id: 'n8' })
  expect((await team.publish()).changesets).toHaveLength(3)
  expect(sent(store)).toContainEqual(expect.arrayContaining(['create n5000', 'create n5001', 'create w5000']))
  await expectEqual()
})

test('edits made during a publish stay pending, even across a 409', async () => {
  const { team, store, osm } = await startRoundTrip()
  await team.edit(...NEW_ROAD, setTags('w1', { name: 'High' }))
  store.edit(setTags('w1', { lit: 'yes' }))
  osm.intercept(/upload/, async (answer) => {
    await team.edit(setTags('w-1', { name: 'Later' }), setTags('n8', { backrest: 'yes' }))
    return answer()
  })
  const { ids } = await team.publish()
  expect([store.graph.get(ids['w-1']).tags, store.graph.get('w1').tags]).toEqual([
    ROAD,
    { ...ROAD, name: 'High', lit: 'yes' },
  ])
  expect(await team.pending()).toEqual(['modify n8 v1', `modify ${ids['w-1']} v1`])
})

test('after a 412 for parents outside the workspace, a bare node stays and a tagged one is a conflict', async () => {
  const far = [20, 21, 22].map((id) => ({
    id: `n${id}`,
    lat: 0.5,
    lon: id,
    tags: id === 21 ? { barrier: 'gate' } : {},
  }))
  const { team, store } = await startRoundTrip([STREET, far, way(3, [7, 20, 21], ROAD)])
  for (const id of ['n20', 'n21']) store.edit({ op: 'createWay', nodes: [id, 'n22'] })
  await team.edit({ op: 'delete', id: 'w3' }, { op: 'delete', id: 'n21' })
  const { held } = await team.publish()
  expect(held).toEqual([{ id: 'n21', reason: 'conflict', because: 'w5001' }])
  expect(sent(store).at(-1)).toEqual(['delete w3'])
})

test("where the area is too large for the API, a 409 still finds the pieces of upstream's split", async () => {
  const { team, store, expectEqual } = await startRoundTrip()
  await team.ok('PUT', '/upstream/settings', { bbox: '-90,-45,90,45' })
  await team.edit(setTags('w1', { lit: 'yes' }))
  store.edit({ op: 'splitWay', way: 'w1', at: 'n2' })
  await team.publish()
  expect(store.graph.get('w5000').tags.lit).toBe('yes')
  await expectEqual()
})

test('429 and 509 are waited out, a long wait is passed on, and a refused token is not repeated', async () => {
  const { team, osm, expectEqual } = await startRoundTrip()
  await team.edit(...NEW_ROAD)
  osm.intercept(/upload/, () => ({ status: 429, headers: { 'retry-after': '3600' } }))
  expect(await team.tryPublish()).toMatchObject({
    status: 429,
    body: { error: { code: 'upstream-busy', details: { retryAfter: 3600 } } },
  })
  const refused = await team.tryPublish({ token: 'not-the-token' })
  expect([refused.status, refused.body.error.code]).toEqual([403, 'upstream-unauthorized'])
  expect(refused.bytes.includes('not-the-token')).toBe(false)
  for (const status of [429, 509])
    osm.intercept(/upload/, () => ({ status, headers: { 'retry-after': '0' } }))
  await team.publish()
  await expectEqual()
  expect([...osm.changesets.values()].filter(({ open }) => open)).toEqual([])
})

test('two people who publish at once, and an answer that is lost, create nothing twice', async () => {
  const { team, store, osm, expectEqual } = await startRoundTrip()
  await team.edit(...NEW_ROAD, node('n-3', 0.007))
  osm.intercept(/upload/, loseAnswer)
  const replies = await Promise.all([team.publish(), team.publish({ token: OTHER_TOKEN })])
  expect(Object.keys({ ...replies[0].ids, ...replies[1].ids })).toHaveLength(4)
  expect(store.uploads).toHaveLength(1)
  await expectEqual()
})

test('an upload that lands long after the server was killed is not made again, and no token is kept', async () => {
  const osm = await startStandIn(STREET)
  onTestFinished(osm.close)
  const data = tempFolder()
  const start = () =>
    spawnServer([
      '--upstream',
      osm.api,
      '--data',
      data,
      '--services',
      'workspaces,upstream',
      '--log-level',
      'debug',
    ])
  const first = await start()
  await teamAt(first).ok('POST', '/upstream/import', { bbox: BOX })
  await teamAt(first).edit(...NEW_ROAD)
  let land = null
  osm.intercept(/upload/, async (answer) => {
    land = answer
    await first.kill()
  })
  await expect(teamAt(first).publish()).rejects.toThrow()
  await first.exited

  const second = await start()
  const team = teamAt(second)
  await team.pull()
  expect((await team.status()).unsettled).toMatchObject({ changeset: 100 })
  expect((await team.tryPublish({ token: OTHER_TOKEN })).body.error.code).toBe('publish-unsettled')
  await land()
  await team.pull()
  expect(await team.publish()).toMatchObject({ changesets: [] })
  expect([await team.features(), osm.store.uploads.length]).toEqual([osm.store.features(), 1])

  const files = readdirSync(data, { recursive: true, withFileTypes: true }).filter((entry) => entry.isFile())
  const kept = [first.output.stderr, second.output.stderr, JSON.stringify(await team.ok('GET', '/events'))]
  expect(
    [...kept, ...files.map((file) => readFileSync(join(file.parentPath, file.name)))].filter((text) =>
      text.includes(TOKEN),
    ),
  ).toEqual([])
})

test("a JOSM file's own changes are published, and a file with no versions learns them first", async () => {
  const { server, store } = await startRoundTrip()
  store.edit(setTags('n8', { backrest: 'yes' }))
  const file = (upload) => `<osm version="0.6" upload="${upload}">
    <node id="-5" lat="0.003" lon="0.003"><tag k="shop" v="bakery"/></node>
    <node id="7" lat="0" lon="0.007"/>
    <node id="8" version="1" action="modify" lat="0.001" lon="0.008"><tag k="amenity" v="table"/></node></osm>`
  const [team, secret] = ['josm', 'secret'].map((name) => teamAt(server, name))
  await secret.ok('PUT', '', file('never'))
  expect((await secret.tryPublish()).body.error.code).toBe('upload-forbidden')
  await team.ok('PUT', '', file('true'))
  await team.edit(setTags('n7', { noexit: 'yes' }))
  expect((await team.publish()).held).toEqual([{ id: 'n8', reason: 'conflict' }])
  expect(sent(store).at(-1)).toEqual([expect.stringMatching(/^create n/), 'modify n7'])
  await team.settle('n8', 'theirs', { key: 'backrest' })
  await team.settle('n8', 'ours')
  await team.publish()
  expect([store.graph.get('n8').tags, await team.pending()]).toEqual([
    { amenity: 'table', backrest: 'yes' },
    [],
  ])
})

test('the command line imports a box, pulls and publishes', async () => {
  const { osm, store, server } = await startRoundTrip()
  const wayloom = (...args) => runWayloom([...args, '--url', server.url], { WAYLOOM_UPSTREAM_TOKEN: TOKEN })
  const imported = await wayloom('import', '--bbox', BOX, '--workspace', 'city')
  expect(imported).toMatchObject({
    code: 0,
    stdout: 'Imported city: 8 nodes, 2 ways, 1 relations\n',
    stderr: expect.stringContaining('tile 1 of 1'),
  })
  await teamAt(server, 'city').edit(setTags('w1', { name: 'Ours' }), setTags('w2', { lit: 'yes' }))
  store.edit(setTags('w1', { name: 'Theirs' }))
  expect((await wayloom('pull', 'city')).stdout).toContain('w1: name is "Ours" here, and "Theirs" upstream')
  expect((await wayloom('publish', 'city', '--dry-run')).stdout).toContain('w2: lit=yes')
  expect((await wayloom('publish', 'city', '-m', 'Lights')).stdout).toBe(
    'Published 1 object in changeset 100\nHeld back:\n  w1 has an open conflict\n',
  )
  expect(osm.changesets.get(100).tags.comment).toBe('Lights')
})

test("a published object is read under either id, with upstream's version", async () => {
  const { team, store } = await startRoundTrip(STREET, {
    services: ['workspaces', 'upstream', 'spatial', 'history'],
  })
  await team.edit({ op: 'createNode', id: 'n-1', lat: 0, lon: 0.01, tags: { amenity: 'cafe' } })
  const upstreamId = (await team.publish()).ids['n-1']
  store.edit(setTags(upstreamId, { name: 'Theirs' }), setTags('w1', { lit: 'yes' }))
  await team.pull()
  for (const id of ['n-1', upstreamId]) {
    expect(await team.ok('GET', `/features/${id}`)).toMatchObject({
      id: 'n-1',
      upstreamId,
      meta: { version: 2 },
    })
    expect(await team.ok('GET', `/features/${id}/history`)).toMatchObject({ id: 'n-1', versions: [{}, {}] })
  }
  expect((await team.ok('GET', '/features/w1')).meta.version).toBe(2)
  await team.edit({ op: 'delete', id: 'n-1' })
  expect((await team.request('GET', `/features/${upstreamId}`)).status).toBe(410)
})
