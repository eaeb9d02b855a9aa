import { createHmac } from 'node:crypto'
import { once } from 'node:events'
import { createServer } from 'node:http'
import { text } from 'node:stream/consumers'
import { expect, onTestFinished, test } from 'vitest'
import { ringsOfBox, touches } from '../../plugins/protected-areas/outline.ts'
import { startWith } from './support.ts'

test('the webhook signs each event, and tries again only the address that failed', async () => {
  const secret = 'sixteen characters or more'
  const got = { '/steady': [], '/flaky': [], '/elsewhere': [] }
  const receiver = createServer(async (request, response) => {
    const { headers, url } = request
    const body = await text(request)
    const signed = `${headers['webhook-id']}.${headers['webhook-timestamp']}.${body}`
    const genuine =
      headers['webhook-signature'] === `v1,${createHmac('sha256', secret).update(signed).digest('base64')}`
    const count = got[url].push(genuine && JSON.parse(body).event.seq)
    response
      .writeHead(url === '/flaky' ? ([500, 307][count - 1] ?? 204) : 200, { location: '/elsewhere' })
      .end()
  })
  await once(receiver.listen(0, '127.0.0.1'), 'listening')
  onTestFinished(() => receiver.close().closeAllConnections())
  const urls = ['steady', 'flaky'].map((path) => `http://127.0.0.1:${receiver.address().port}/${path}`)

  const { put, tag, status } = await startWith()
  expect((await put('webhook', { enabled: true })).body.error.message).toMatch(/settings of webhook: urls/)
  await put('webhook', { enabled: true, settings: { urls, secret, timeoutMs: 20_000 } })
  await tag('n1', { name: 'Ünï' })
  await tag('n1', { name: 'B' })
  await expect.poll(() => got).toEqual({ '/steady': [1, 2], '/flaky': [1, 1, 1, 2], '/elsewhere': [] })
  expect(JSON.stringify(await status('webhook'))).not.toContain(secret)
})

test('the mapathon counts each author once, over history, restarts and a new period', async () => {
  const { server, put, tag, edit, town } = await startWith()
  const authors = async () => (await town('GET', '/plugins/mapathon/authors')).body.authors
  await tag('n1', { building: 'yes' }, '__proto__')
  await put('mapathon', { enabled: true })
  await edit([{ op: 'createWay', id: 'w-1', nodes: ['n1', 'n2', 'n3'], tags: { highway: 'track' } }], 'bo')
  await edit([{ op: 'splitWay', way: 'w-1', at: 'n2' }], 'bo')
  const upstream = [{ id: 'n900', feature: { id: 'n900', lat: 0, lon: 0, tags: { building: 'yes' } } }]
  await server.context.writer.submit('town', { actor: 'upstream', commands: [], upstream })
  await server.restart()
  await edit([{ op: 'delete', id: 'w1' }], 'bo')
  expect(await authors()).toMatchObject([
    { author: 'bo', edits: 3, created: 2, modified: 1, deleted: 1, roads: 1, buildings: 0 },
    { author: '__proto__', edits: 1, modified: 1, buildings: 1 },
  ])
  await put('mapathon', { settings: { from: new Date().toISOString() } })
  await tag('n1', { name: 'A' }, 'cy')
  expect(await authors()).toMatchObject([{ author: 'cy', edits: 1 }])
})

test('protected areas refuse what is in them, enters them or crosses them, even while they restart', async () => {
  const { put, tag, edit } = await startWith()
  const areas = [
    { name: 'Square', bbox: [0, 0, 2, 2], allow: ['warden'] },
    {
      name: 'Wedge',
      polygon: [
        [5.5, 4],
        [6.5, 4],
        [6, 6],
      ],
    },
    { name: 'All', bbox: [-180, -90, 180, 90], workspaces: ['city'] },
  ]
  await put('protected-areas', { enabled: true, settings: { areas } })
  const why = async (answer) => (await answer).body.error?.message
  expect(await why(tag('n1', { name: 'A' }))).toBe('n1 is in the protected area Square')
  expect(await why(edit([{ op: 'moveNode', id: 'n1', lat: 9, lon: 9 }]))).toMatch(/Square/)
  expect(await why(edit([{ op: 'moveNode', id: 'n2', lat: 1, lon: 1 }]))).toMatch(/Square/)
  expect(await why(tag('w1', { lit: 'yes' }))).toBe('w1 is in the protected area Wedge')
  expect(await why(edit([{ op: 'createRelation', members: [{ ref: 'w1', role: '' }] }]))).toMatch(/Wedge/)
  expect(await why(tag('n1', { name: 'A' }, 'warden'))).toBeUndefined()
  expect(await why(tag('n2', { name: 'A' }))).toBeUndefined()

  let restarted = false
  const restart = put('protected-areas', { enabled: true }).then(() => {
    restarted = true
  })
  while (!restarted) expect(await why(tag('n1', { name: 'B' }))).toMatch(/Square/)
  await restart
})

test.each([
  ['on the edge', [0, 0, 2, 2], [[2, 1]], true],
  [
    'in line with an edge, beyond it',
    [0, 0, 2, 2],
    [
      [3, 0],
      [4, 0],
    ],
    false,
  ],
  [
    'past a corner',
    [0, 0, 2, 2],
    [
      [1, 4],
      [4, 1],
    ],
    false,
  ],
  ['in a box over the antimeridian', [179, 0, -179, 2], [[-179.5, 1]], true],
  [
    'over the antimeridian, far from the box',
    [0, 0, 2, 2],
    [
      [179, 1],
      [-179, 1],
    ],
    false,
  ],
  [
    'over the antimeridian, through the box',
    [-179.6, 0, -179.4, 2],
    [
      [179, 1],
      [-179, 1],
    ],
    true,
  ],
])('a line %s', (_, bbox, line, expected) => {
  expect(ringsOfBox(bbox).some((ring) => touches(ring, line))).toBe(expected)
})
