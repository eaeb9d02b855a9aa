import * as OSM from 'osm-api'
import { expect, test } from 'vitest'
import { mapEventOf } from '../../services/plugin-host/batch.ts'
import { compileFilters } from '../../services/plugin-host/filters.ts'
import { api, EDITING } from '../support/clients.ts'
import { connectLive } from '../support/live.ts'
import { nodeRow, way } from '../support/maps.ts'
import { startNats } from '../support/nats.ts'
import { testWith } from '../support/reference.ts'
import { signToken, startTestServer } from '../support/server.ts'

const services = [...EDITING, 'notes', 'osm-api', 'backup']
const HOSTILE = '<img src=x onerror="alert(1)"> & ]]>\nÜber 😀'

async function town(settings) {
  const server = await startTestServer({ services, ...settings })
  await server.createWorkspace('town', [nodeRow(3), way(1, [1, 2, 3])])
  return { server, ada: notesOf(server, 'ada'), bo: notesOf(server, 'bo') }
}

function notesOf(server, user, workspace = 'town') {
  const { call, events } = api(server, workspace, user)
  return {
    call,
    events,
    post: async (path, body) => (await call('POST', `/notes${path}`, body)).body,
    ids: async (query = '') => (await call('GET', `/notes?${query}`)).body.notes.map(({ id }) => id),
  }
}

test('a thread is opened, answered, resolved and reopened, live for those in view, and is in a backup', async () => {
  const { server, ada, bo } = await town()
  const [near, far] = [await connectLive(server, 'town'), await connectLive(server, 'town')]
  await Promise.all([near.subscribe([0, -1, 1, 1]), far.subscribe([4, 4, 6, 6])])
  expect((await ada.post('', { object: 'w1', text: HOSTILE })).note).toMatchObject({
    id: 1,
    lat: 0,
    lon: 0.002,
    object: 'w1',
    status: 'open',
  })
  await ada.post('', { lat: 5, lon: 5, text: 'Elsewhere' })
  await bo.post('/1/comments', { text: ' Surveyed\r\ntoday ' })
  await ada.post('/1/resolve')
  expect([await ada.ids('status=open'), await ada.ids('bbox=0,0,1,1'), await ada.ids('object=w1')]).toEqual([
    [2],
    [1],
    [1],
  ])
  expect((await ada.call('GET', '/notes?limit=1')).body).toMatchObject({ next: 2, notes: [{ id: 2 }] })
  expect(await ada.ids('before=2')).toEqual([1])
  const { note } = await bo.post('/1/reopen', { text: 'Not yet' })
  expect(note.comments).toMatchObject([
    { action: 'opened', user: 'ada', text: HOSTILE },
    { action: 'commented', user: 'bo', text: 'Surveyed\ntoday' },
    { action: 'resolved', user: 'ada', text: '' },
    { action: 'reopened', user: 'bo', text: 'Not yet' },
  ])
  expect((await near.next('notes', ({ seq }) => seq === 5)).notes).toEqual([note])
  expect(far.messages.filter(({ type }) => type === 'notes')).toMatchObject([{ notes: [{ id: 2 }] }])
  expect((await ada.call('GET', '/events?bbox=4,4,6,6')).body.events).toMatchObject([
    { seq: 2, kind: 'note' },
  ])

  await server.request('PUT', '/v1/workspaces/copy/backup', (await ada.call('GET', '/backup')).bytes)
  expect((await notesOf(server, 'ada', 'copy').call('GET', '/notes/1')).body.note).toEqual(note)
})

test('plugins hear a note with its place and text, by kind and by box', async () => {
  const { ada } = await town()
  await ada.post('', { lat: 5, lon: 6, text: 'Bridge is out' })
  const events = await ada.events()
  expect(mapEventOf(events[0]).note).toMatchObject({
    id: 1,
    lat: 5,
    lon: 6,
    action: 'opened',
    text: 'Bridge is out',
  })
  const filters = [
    { kind: 'note' },
    { kind: 'note', bbox: [5, 4, 7, 6] },
    { kind: 'note', bbox: [0, 0, 1, 1] },
    { bbox: [5, 4, 7, 6] },
  ]
  expect(compileFilters(filters, 'plugin:x')(events)).toEqual([[events[0], 0b0011]])
})

test('bad steps are refused by name, and a repeated key is applied once', async () => {
  const { ada } = await town()
  const first = { lat: 1, lon: 1, text: '😀'.repeat(2000), key: 'k' }
  expect(await ada.post('', first)).toEqual(await ada.post('', first))
  await ada.post('', { lat: 1, lon: 1, text: 'Two' })
  await ada.post('/2/resolve')
  await Promise.all(Array.from({ length: 99 }, () => ada.post('/1/comments', { text: 'More' })))
  for (const [path, body, code] of [
    ['', { ...first, text: 'Other' }, 'key-reused'],
    ['', { lat: 1, lon: 1, text: ' ' }, 'invalid-note'],
    ['', { lat: 1, lon: 1, text: 'x'.repeat(2001) }, 'invalid-note'],
    ['', { lat: 1, lon: 1, text: 'bell\u0007' }, 'invalid-note'],
    ['', { lat: 91, lon: 1, text: 'x' }, 'invalid-note'],
    ['', { lat: 1, text: 'x' }, 'invalid-note'],
    ['', { object: 'w9', text: 'x' }, 'not-found'],
    ['/3/comments', { text: 'x' }, 'note-not-found'],
    ['/x/resolve', {}, 'note-not-found'],
    ['/2/comments', { text: 'x' }, 'note-resolved'],
    ['/1/reopen', {}, 'note-open'],
    ['/1/comments', { text: 'x' }, 'note-full'],
  ])
    expect((await ada.post(path, body)).error.code, JSON.stringify(body).slice(0, 80)).toBe(code)
  expect((await ada.post('/1/resolve')).note.comments).toHaveLength(101)
})

test('an OSM API client reads and writes the same notes, with text as text, as its role allows', async () => {
  const secret = 'a secret that the whole team shares'
  const { server } = await town({ secret })
  const token = await signToken(secret, { role: 'editor' })
  OSM.configure({ apiUrl: `${server.url}/osm/town`, authHeader: `Bearer ${token}` })
  const { id } = await OSM.createNote(1.5, 2.5, HOSTILE)
  await OSM.commentOnNote(id, 'Seen')
  await OSM.createNote(9, 9, 'Far away')
  expect(await OSM.closeNote(id)).toMatchObject({ status: 'closed', location: { lat: 1.5, lng: 2.5 } })
  const [note, ...others] = await OSM.getNotesForArea([2, 1, 3, 2])
  expect([others, note.comments.map(({ action }) => action)]).toEqual([[], ['opened', 'commented', 'closed']])
  expect(note.comments[0]).toMatchObject({
    user: 'ada',
    text: HOSTILE,
    html: '<p>&lt;img src=x onerror=&quot;alert(1)&quot;&gt; &amp; ]]&gt;<br/>Über 😀</p>',
  })
  expect(await OSM.getNotesForQuery({ q: 'AWAY' })).toMatchObject([{ id: 2 }])

  const call = (method, path, bearer = token, body = undefined) =>
    server.request(method, `/osm/town/api/0.6/notes${path}`, body, { authorization: `Bearer ${bearer}` })
  expect((await call('GET', '?bbox=2,1,3,2&closed=0')).body).not.toContain('<note')
  expect((await call('GET', '/1')).body).toContain('<html>&lt;p&gt;&amp;lt;img')
  expect((await call('POST', '/1/comment?text=x')).body).toMatch(/^The note 1 was closed at .* UTC$/)
  expect((await call('POST', '/1/reopen', token, 'text=In+a+form')).body).toContain('<text>In a form</text>')
  const viewer = await signToken(secret, { role: 'viewer' })
  const refused = [
    call('POST', '/1/reopen'),
    call('POST', '?lat=x&lon=1&text=x'),
    call('GET', ''),
    call('GET', '/9'),
    call('POST', '/1/close', viewer),
  ]
  expect((await Promise.all(refused)).map(({ status }) => status)).toEqual([409, 400, 400, 404, 403])
  expect((await server.request('POST', `/v1/workspaces/town/notes/1/resolve?token=${viewer}`)).status).toBe(
    403,
  )
})

testWith('nats-server')(
  'notes written at once on two servers each get a number, and reach both',
  async () => {
    const { urls: nats } = await startNats()
    const { ada } = await town({ nats })
    const other = await startTestServer({ services, nats })
    const live = await connectLive(other, 'town')
    await live.subscribe([0, 0, 2, 2])
    const writers = Array.from({ length: 12 }, (_, i) => (i % 2 ? ada : notesOf(other, 'bo')))
    const written = await Promise.all(
      writers.map((writer, i) => writer.post('', { lat: 1, lon: 1, text: `${i}` })),
    )
    expect(written.map(({ note }) => note.comments[0].text)).toEqual(writers.map((_, i) => `${i}`))
    expect(await ada.ids()).toEqual(writers.map((_, i) => 12 - i))
    await expect.poll(() => live.messages.filter(({ type }) => type === 'notes').length).toBe(12)
  },
)

test("a note's fields in the query, as JOSM sends them, are not reported as ignored", async () => {
  const { server } = await town()
  const url = `${server.url}/osm/town/api/0.6/notes.json?lat=1&lon=2&text=Gate&colour=red`
  const response = await fetch(url, { method: 'POST' })
  expect(response.headers.get('wayloom-ignored-parameters')).toBe('colour')
  expect((await response.json()).properties.comments).toMatchObject([{ text: 'Gate' }])
})
