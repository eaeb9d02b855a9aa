import { gzipSync } from 'node:zlib'
import { expect, onTestFinished, test, vi } from 'vitest'
import { relation, way } from '../support/maps.ts'
import { block, childrenOf, editor, refusal, SERVICES, startTown, TOWN, tagged } from './editor.ts'

const node = (id, more) => ({ id: `n${id}`, lat: 0.001, lon: 0.001, ...more })
const v1 = (object) => ({ ...(typeof object === 'string' ? { id: object } : object), version: 1 })
const edits = async (bo) => (await bo.events()).filter(({ kind }) => kind === 'edit')

const NEW_PATH = block('create', node(-1), way(-1, [5, -1]), relation(-1, ['w-1 outer']))

test('an upload is one edit with its comment, and what it creates stays new in the export', async () => {
  const { osm, bo } = await startTown()
  const lines = await osm.upload(NEW_PATH, block('modify', v1(way(2, [6, 7]))), block('delete', v1('n8')))
  expect(lines).toEqual([
    { is: 'node', old_id: '-1', new_id: '1000000000001', new_version: '1' },
    { is: 'way', old_id: '-1', new_id: '1000000000002', new_version: '1' },
    { is: 'relation', old_id: '-1', new_id: '1000000000003', new_version: '1' },
    { is: 'way', old_id: '2', new_id: '2', new_version: '2' },
    { is: 'node', old_id: '8' },
  ])
  expect(await edits(bo)).toMatchObject([{ actor: 'ada', comment: 'Survey', notices: [] }])
  expect((await bo.call('GET', '/features/w2/history')).body.versions).toMatchObject([{ comment: 'Survey' }])

  const path = await osm.save(tagged(await osm.get('w1000000000002'), { highway: 'path' }))
  expect(path).toMatchObject({ version: 2, nodes: ['n5', 'n1000000000001'] })
  const { body } = await bo.call('GET', '/export?format=osc')
  expect(body).not.toMatch(/"100000000000\d"|version="2"/)
  expect(body).toMatch(/<create>\s*<node id="-\d+".*<way id="-\d+">\s*<nd ref="5"\/>\s*<nd ref="-\d+"/s)
})

test('a retry creates nothing twice: at once, gzipped, after closing, after a restart', async () => {
  const { server, osm, bo } = await startTown()
  const id = await osm.open()
  const [first, ...twins] = await Promise.all([1, 2, 3].map(() => osm.upload(NEW_PATH)))
  expect(twins).toEqual([first, first])
  await osm.save(tagged(await osm.get(`n${first[0].new_id}`), { note: 'later' }))
  await osm.call('PUT', `/changeset/${id}/close`)
  await server.restart()
  for (const headers of [{ 'content-encoding': 'gzip' }, {}]) {
    const packed = gzipSync(`<osmChange>\n${NEW_PATH}</osmChange>`)
    expect(childrenOf((await osm.call('POST', `/changeset/${id}/upload`, packed, headers)).body)).toEqual(
      first,
    )
  }
  expect(await edits(bo)).toHaveLength(2)
})

test('if-unused keeps what is used, and the parts of what it keeps', async () => {
  const { osm, bo } = await startTown()
  const lines = await osm.upload(block('delete if-unused="true"', ...['n6', 'w2', 'n8', 'n1', 'w1'].map(v1)))
  expect(lines.map(({ old_id, new_version }) => [old_id, new_version])).toEqual([
    ['6', '1'],
    ['2', '1'],
    ['8', undefined],
    ['1', undefined],
    ['1', undefined],
  ])
  expect((await edits(bo))[0].changes.map(({ id }) => id).sort()).toEqual(['n1', 'n8', 'w1'])
  await osm.upload(block('delete if-unused="true"', v1('n8')))
  expect(await edits(bo)).toHaveLength(1)
})

test('an object may be named several times, be sent unchanged, and be brought back', async () => {
  const { osm } = await startTown()
  const [made, , , gone] = await osm.upload(
    block('create', node(-1), node(-2)),
    block('modify', v1(node(-1, { lat: 2 }))),
    block('delete', v1('n-2'), v1('n8')),
  )
  expect((await osm.get(`n${made.new_id}`)).lat).toBe(2)
  expect(gone).toEqual({ is: 'node', old_id: '-2' })
  expect(await osm.save(node(8, { version: 2, tags: {} }))).toEqual(await osm.get('n8'))
  expect(await osm.save(await osm.get('w1'))).toEqual({ ...(await osm.get('w1')), version: 2 })
})

test('rounding to 7 decimals does not move a node that has more', async () => {
  const { osm } = await startTown([node(1, { lat: 49.00345654351 })])
  await osm.save(v1(node(1, { lat: 49.0034565, tags: { ele: '3' } })))
  expect(await osm.get('n1')).toMatchObject({ lat: 49.00345654351, tags: { ele: '3' } })
})

test("a bad upload gets the API's status and words, and none of it is applied", async () => {
  const { osm, bo } = await startTown()
  await bo.edit([{ op: 'delete', id: 'n8' }])
  const id = await osm.open()
  const long = Array.from({ length: 2001 }, (_, i) => 1 + (i % 2))
  const cases = [
    ['<create><node', /^400 Line \d+, column \d+: /],
    [block('create', node(-1, { lat: 91 })), /^400 .*not on the earth/],
    [block('create', node(-9)), '400 Placeholder IDs must be unique for created elements.'],
    [block('create', way(-1, [1, -2])), '400 Placeholder node not found for reference -2 in way -1'],
    [block('create', way(-1, long)), '400 Way w-1 would have 2001 nodes, and a way may have 2000'],
    [block('create', node(-1, { tags: { note: 'x'.repeat(256) } })), /^400 Tag "note" of n-1: /],
    [block('modify', node(1)), '400 Version is required when updating node 1'],
    [block('modify', v1(node(99))), '404 The node with the id 99 was not found'],
    [block('modify', node(1, { version: 2 })), '409 Version mismatch: Provided 2, server had: 1 of Node 1'],
    [block('modify', v1(node(8))), '409 Version mismatch: Provided 1, server had: 2 of Node 8'],
    [
      block('create', node(-1, { changeset: 7 })),
      `409 Changeset mismatch: Provided 7 but only ${id} is allowed`,
    ],
    [block('delete', v1('n8')), '410 The node with the id 8 has already been deleted'],
    [block('delete', v1('n2')), '412 Precondition failed: Node 2 is still used by ways 1.'],
    [block('delete', v1('w2')), '412 Precondition failed: Way 2 is still used by relations 1.'],
    [block('delete', v1('r1')), '412 Precondition failed: The relation 1 is used in relation 2.'],
    [
      block('create', way(-1, [1])),
      '412 Precondition failed: The way -1 must have at least two different nodes.',
    ],
    [
      block('modify', v1(way(2, [6, 7, 8, 99]))),
      '412 Precondition failed: Way 2 requires the nodes with id in (8,99), which either do not exist, or are not visible.',
    ],
    [
      block('create', relation(-1, ['w99'])),
      '412 Precondition failed: Relation with id -1 cannot be saved due to Way with id 99',
    ],
  ]
  const events = await bo.events()
  for (const [bad, expected] of cases) {
    const answer = refusal(await osm.send(block('create', node(-9)), bad))
    expect(answer).toEqual(typeof expected === 'string' ? expected : expect.stringMatching(expected))
  }
  expect(await bo.events()).toEqual(events)
})

test('a way of an extract keeps the nodes that the extract lacks', async () => {
  const { osm } = await startTown([node(1), way(1, [1, 2, 3])])
  await osm.save(tagged(await osm.get('w1'), { lit: 'yes' }))
  expect(await osm.get('w1')).toMatchObject({ version: 2, nodes: ['n1', 'n2', 'n3'], tags: { lit: 'yes' } })
})

test("a changeset is its opener's to update and close, and closes by itself when idle", async () => {
  const { server, osm, bo } = await startTown()
  const id = await osm.open('First')
  const retag = '<osm><changeset><tag k="comment" v="Second &amp; last"/></changeset></osm>'
  expect((await osm.call('PUT', `/changeset/${id}`, retag)).body).toContain('v="Second &amp; last"')
  await osm.upload(NEW_PATH)
  expect(await edits(bo)).toMatchObject([{ comment: 'Second & last' }])

  const writes = (who, changeset) =>
    Promise.all([
      who.call('PUT', `/changeset/${changeset}`, retag),
      who.call('PUT', `/changeset/${changeset}/close`),
      who.call(
        'POST',
        `/changeset/${changeset}/upload`,
        `<osmChange>${block('create', node(-1))}</osmChange>`,
      ),
    ]).then((answers) => [...new Set(answers.map(refusal))])
  const closed = [
    expect.stringMatching(/^409 The changeset \d+ was closed at \d{4}-\d\d-\d\d \d\d:\d\d:\d\d UTC$/),
  ]
  expect(await writes(editor(server, 'eve'), id)).toEqual(["409 The user doesn't own that changeset"])
  expect(await writes(osm, 5)).toEqual(['404 The changeset with the id 5 was not found'])
  expect((await osm.call('PUT', `/changeset/${id}/close`)).status).toBe(200)
  expect(await writes(osm, id)).toEqual(closed)

  const idle = await osm.open()
  vi.useFakeTimers({ toFake: ['Date'], now: Date.now() + 3_601_000 })
  onTestFinished(() => vi.useRealTimers())
  expect(await writes(osm, idle)).toEqual(closed)
  for (const body of ['', '<osm>', '<osm/>', '<osm><changeset><tag v="x"/></changeset></osm>'])
    expect(refusal(await osm.call('PUT', '/changeset/create', body))).toMatch(/^400 /)
})

test("a plugin's guard refuses an upload in words that the editor shows", async () => {
  const { server, osm, bo } = await startTown(TOWN, { services: [...SERVICES, 'plugins'] })
  const settings = { areas: [{ name: 'Park', bbox: [0.0009, 0.0009, 0.002, 0.002] }] }
  await server.request('PUT', '/v1/plugins/protected-areas', { enabled: true, settings })
  expect(refusal(await osm.send(NEW_PATH))).toBe('400 n-1 is in the protected area Park')
  expect(await edits(bo)).toEqual([])
})

test('objects can be written one at a time', async () => {
  const { osm } = await startTown()
  const changeset = await osm.open()
  const body = (attributes) =>
    `<osm><node changeset="${changeset}" lat="1" lon="2" ${attributes}><tag k="a" v="&lt;"/></node></osm>`
  const id = (await osm.call('PUT', '/node/create', body(''))).body
  expect(await osm.get(`n${id}`)).toMatchObject({ lat: 1, tags: { a: '<' } })
  expect((await osm.call('PUT', '/node/8', body('id="8" version="1"'))).body).toBe('2')
  expect(refusal(await osm.call('PUT', '/node/7', body('id="8" version="2"')))).toMatch(
    /^400 The id in the url/,
  )
  expect((await osm.call('DELETE', '/node/8', body('id="8" version="2"'))).body).toBe('3')
})
