import { readdirSync, readFileSync, writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { gzipSync } from 'node:zlib'
import { expect, test } from 'vitest'
import * as Y from 'yjs'
import { contentOf, oplLines, osm, osmChange, osmium, read } from '../formats/files.ts'
import { nodeRow, way } from '../support/maps.ts'
import { reference, testWith } from '../support/reference.ts'
import { signToken, startTestServer, tempFolder } from '../support/server.ts'

const TOWN = '/v1/workspaces/town'
const STREET = osm(`
  <node id="1" version="2" lat="1" lon="1"/><node id="2" version="2" lat="2" lon="2"/>
  <node id="3" version="4" lat="3" lon="3"/>
  <way id="1" version="3"><nd ref="1"/><nd ref="2"/><tag k="name" v="Old"/></way>`)
const manyNodes = (count) =>
  Array.from({ length: count }, (_, i) => `<node id="${i + 1}" lat="1" lon="1"/>`).join('\n')

async function start(file = undefined, settings = {}) {
  const server = await startTestServer({ services: ['workspaces'], ...settings })
  if (file) expect((await server.request('PUT', TOWN, file)).status).toBe(201)
  return Object.assign(server, {
    get: async (path = '') => (await server.request('GET', TOWN + path)).body,
    async edit(...commands) {
      const { status, body } = await server.request('POST', `${TOWN}/edits`, { commands })
      expect(status, JSON.stringify(body)).toBe(200)
      return body
    },
  })
}
const errorOf = ({ status, body }) => `${status} ${body.error?.code}`

test('a workspace is made, listed and removed, and its name can be used again', async () => {
  const { request, get } = await start(gzipSync(STREET))
  expect(await get()).toEqual({
    name: 'town',
    seq: 0,
    counts: { nodes: 3, ways: 1, relations: 0 },
    bbox: [1, 1, 3, 3],
  })
  expect(errorOf(await request('PUT', TOWN, STREET))).toBe('409 workspace-exists')
  expect((await request('GET', '/v1/workspaces')).body).toEqual({ workspaces: [{ name: 'town', seq: 0 }] })
  expect((await request('DELETE', TOWN)).status).toBe(204)
  for (const path of ['', '/events', '/export'])
    expect(errorOf(await request('GET', TOWN + path))).toBe('404 workspace-not-found')
  expect((await request('PUT', TOWN)).body).toMatchObject({ counts: { nodes: 0 }, bbox: null })
})

test('a bad file, a bad name or a broken upload leaves no workspace', async () => {
  const { request, url } = await start()
  const late = await request('PUT', TOWN, osm(`${manyNodes(9000)}\n<node id="x"/>\n${manyNodes(50_000)}`))
  expect([errorOf(late), late.body.error.details.line]).toEqual(['400 invalid-file', 9002])
  for (const name of ['a.b', 'a%2Fb', '-a', 'a'.repeat(65)]) {
    expect(errorOf(await request('PUT', `/v1/workspaces/${name}`))).toBe('400 invalid-name')
  }
  async function* broken() {
    yield Buffer.from(osm(manyNodes(9000)))
    throw new Error('unplugged')
  }
  await expect(fetch(url + TOWN, { method: 'PUT', body: broken(), duplex: 'half' })).rejects.toThrow()
  expect((await request('GET', '/v1/workspaces')).body.workspaces).toEqual([])
})

test('of uploads that race for one name, one wins', async () => {
  const { request } = await start()
  const replies = await Promise.all(Array.from({ length: 5 }, () => request('PUT', TOWN, gzipSync(STREET))))
  expect(replies.map(({ status }) => status).sort()).toEqual([201, 409, 409, 409, 409])
})

test('a damaged workspace is listed with its fault, beside the others', async () => {
  const server = await start(STREET)
  await server.stop()
  for (const file of readdirSync(server.data, { recursive: true, withFileTypes: true })) {
    const path = join(file.parentPath, file.name)
    if (file.isFile() && path.slice(server.data.length).includes('town'))
      writeFileSync(path, 'x'.repeat(5000))
  }
  await server.restart({ logLevel: 'silent' })
  await server.createWorkspace('village')
  expect((await server.request('GET', '/v1/workspaces')).body.workspaces).toMatchObject([
    { name: 'town', error: { code: 'workspace-damaged' } },
    { name: 'village', seq: 0 },
  ])
})

test('roles and workspaces bound what a token may do', async () => {
  const secret = 's'.repeat(32)
  const server = await start(undefined, { secret })
  for (const name of ['town', 'other']) await server.createWorkspace(name, nodeRow(1))
  const as = async (role, ...call) => {
    const token = await signToken(secret, { name: 'bo', role, workspaces: ['town'] })
    return server.request(call[0], call[1], call[2], { authorization: `Bearer ${token}` })
  }
  const edit = { commands: [{ op: 'delete', id: 'n1' }], actor: 'someone else', kind: 'forged' }
  expect((await as('viewer', 'GET', '/v1/workspaces')).body.workspaces).toEqual([{ name: 'town', seq: 0 }])
  for (const call of [
    ['viewer', 'POST', `${TOWN}/edits`, edit],
    ['viewer', 'POST', `${TOWN}/changes`, osmChange('')],
    ['editor', 'PUT', TOWN],
    ['editor', 'DELETE', TOWN],
  ]) {
    expect((await as(...call)).status).toBe(403)
  }
  await as('editor', 'POST', `${TOWN}/edits`, edit)
  expect((await as('viewer', 'GET', `${TOWN}/events`)).body.events).toMatchObject([
    { actor: 'bo', kind: 'edit' },
  ])
})

test('counts and the box follow edits, outwards and inwards, and over a restart', async () => {
  const server = await start(STREET)
  await server.edit({ op: 'createNode', lat: -5, lon: 2 })
  expect(await server.get()).toMatchObject({ seq: 1, counts: { nodes: 4 }, bbox: [1, -5, 3, 3] })
  await server.edit({ op: 'delete', id: 'n3' })
  const summary = await server.get()
  expect(summary).toMatchObject({ seq: 2, counts: { nodes: 3 }, bbox: [1, -5, 2, 2] })
  await server.restart()
  expect(await server.get()).toEqual(summary)
})

test('an edit is applied once by its key, and a bad one is refused by name', async () => {
  const { request, get } = await start(STREET)
  const post = (body) => request('POST', `${TOWN}/edits`, body)
  const edit = { key: 'k', commands: [{ op: 'createNode', lat: 0, lon: 0 }] }
  expect((await post(edit)).body).toEqual((await post(edit)).body)
  expect((await post({ commands: [{ op: 'fly' }] })).body.error.code).toBe('invalid-command')
  expect((await post({ commands: [{ op: 'delete', id: 'n99' }] })).body.error.message).toContain('n99')
  expect((await get()).seq).toBe(1)
})

test('events come in pages, wait for minSeq, and carry updates that Yjs can apply', async () => {
  const { edit, get } = await start(STREET)
  const waiting = get('/events?after=129&minSeq=130')
  await Promise.all(
    Array.from({ length: 129 }, (_, i) => edit({ op: 'setTags', id: 'n1', tags: { ref: `${i}` } })),
  )
  await edit({ op: 'setTags', id: 'n1', tags: { ref: 'last' } })
  expect((await waiting).events).toMatchObject([{ seq: 130 }])
  expect(await get('/events?after=3&limit=2')).toMatchObject({ seq: 130, events: [{ seq: 4 }, { seq: 5 }] })
  expect((await get('/events?after=999')).events).toEqual([])
  const { events } = await get('/events')
  const doc = new Y.Doc()
  for (const { update } of events) if (update) Y.applyUpdate(doc, Buffer.from(update, 'base64'))
  expect([events.length, doc.getMap('tags').get('n1/ref')]).toEqual([130, 'last'])
})

test('an export is of one seq: an earlier one if asked, and not of edits made while it is sent', async () => {
  const server = await start()
  const nodes = nodeRow(60_000).map((node) => ({ ...node, lon: 0, tags: { note: 'x'.repeat(200) } }))
  await server.createWorkspace('town', [nodes, way(1, [1, 2])])
  const rename = (name) => server.edit({ op: 'setTags', id: 'w1', tags: { name } })
  await rename('First')
  const response = await fetch(`${server.url}${TOWN}/export`)
  await rename('Second')
  expect((await response.text()).slice(-100)).toContain('v="First"')
  expect(response.headers.get('content-disposition')).toBe('attachment; filename="town.osm"')
  expect(response.headers.get('wayloom-seq')).toBe('1')
  expect(await server.get('/export?format=osc&at=1')).toContain('v="First"')
  expect(await server.get('/export?format=osc&at=0')).not.toContain('<way')
  expect(errorOf(await server.request('GET', `${TOWN}/export?at=3`))).toBe('400 seq-not-found')
  expect((await server.request('GET', `${TOWN}/export?format=kml`)).status).toBe(400)
})

test('an osmChange becomes one edit, with fresh ids and a word on what was skipped', async () => {
  const { request, get } = await start(STREET)
  const change = osmChange(`
    <create><node id="-1" lat="5" lon="5"/><node id="-2" lat="6" lon="6"/></create>
    <modify>
      <way id="1" version="3"><nd ref="1"/><nd ref="2"/><nd ref="-1"/></way>
      <node id="3" version="3" lat="0" lon="0"/><node id="99" version="2" lat="0" lon="0"/>
    </modify>
    <delete><node id="-2"/><node id="1" version="2"/></delete>`)
  const { body } = await request('POST', `${TOWN}/changes`, gzipSync(change))
  expect(body.skipped).toEqual([
    { id: 'n3', reason: 'outdated' },
    { id: 'n99', reason: 'not-found' },
    { id: 'n1', reason: 'in-use' },
  ])
  expect(body).toMatchObject({ seq: 1, ids: { 'n-1': expect.stringMatching(/^n-\d{6,}$/) } })
  const map = await read(await get('/export'))
  expect([map.counts.nodes, map.get('w1')]).toEqual([
    4,
    { id: 'w1', nodes: ['n1', 'n2', body.ids['n-1']], tags: {} },
  ])
  expect((await request('POST', `${TOWN}/changes`, osmChange(''))).body).toMatchObject({
    seq: 1,
    changes: [],
  })
  expect(errorOf(await request('POST', `${TOWN}/changes`, STREET))).toBe('400 invalid-file')
})

test('an osmChange that is sent again with its key is applied once, whatever came between', async () => {
  const { request, get } = await start(STREET)
  const file = (lat) =>
    osmChange(
      `<create><node id="-1" lat="${lat}" lon="5"/></create><modify><node id="99" lat="0" lon="0"/></modify>`,
    )
  const send = async (lat) => (await request('POST', `${TOWN}/changes?key=k`, file(lat))).body
  const first = await send(5)
  const id = first.ids['n-1']
  expect(await send(5)).toMatchObject({ seq: 1, ids: { 'n-1': id }, skipped: first.skipped })
  await request('POST', `${TOWN}/edits`, { commands: [{ op: 'moveNode', id, lat: 6, lon: 6 }] })
  expect(await send(5)).toEqual(first)
  expect((await read(await get('/export'))).get(id)).toMatchObject({ lat: 6, lon: 6 })
  await request('POST', `${TOWN}/edits`, { commands: [{ op: 'delete', id }] })
  expect((await send(5)).ids).toEqual(first.ids)
  expect((await read(await get('/export'))).counts.nodes).toBe(3)

  const other = await send(7)
  expect([other.seq, other.ids['n-1'] === id]).toEqual([4, false])
})

test('an osmChange that says what it had seen keeps the edits made since', async () => {
  const { request, edit, get } = await start(STREET)
  await edit({ op: 'setTags', id: 'w1', tags: { name: 'Ours', lit: 'yes' } })
  const change = osmChange(
    '<modify><way id="1"><nd ref="1"/><nd ref="2"/><tag k="name" v="Theirs"/><tag k="ref" v="7"/></way></modify>',
  )
  const { body } = await request('POST', `${TOWN}/changes?seen=0`, change)
  expect(body.skipped).toEqual([{ id: 'w1', key: 'name', reason: 'changed' }])
  expect(contentOf(await read(await get('/export'))).at(-1).tags).toEqual({
    name: 'Ours',
    lit: 'yes',
    ref: '7',
  })
})

for (const file of ['monaco.osm.pbf', 'josm-edited-modify-delete.osm', 'lanelet2-mapping-example.osm']) {
  testWith('reference', 'osmium')(
    `osmium applies the osmChange to ${file} and gets the full export`,
    async () => {
      const [original, osc] = ['original.osm.pbf', 'edits.osc'].map((name) => join(tempFolder(), name))
      osmium(['sort', reference(`data/osm/${file}`), '-o', original])
      const { createWorkspace, edit, request, get } = await start()
      await createWorkspace('town', reference(`data/osm/${file}`))
      const base = await read(await get('/export'))
      const ways = [...base.features()].filter(
        ({ id, nodes }) => nodes?.length > 2 && base.parents(id).length === 0,
      )
      const [tagged, doomed, split] = ways.filter(
        ({ id, nodes }) => id[1] !== '-' && nodes[0] !== nodes.at(-1),
      )
      await edit(
        { op: 'setTags', id: tagged.id, tags: { note: '<"&\n>' } },
        { op: 'moveNode', id: tagged.nodes[0], lat: 1, lon: 2 },
      )
      await edit(
        { op: 'createNode', id: 'n-5', lat: 1, lon: 1 },
        { op: 'createNode', id: 'n-6', lat: 1, lon: 3 },
      )
      await edit({ op: 'delete', id: 'n-5' }, { op: 'delete', id: doomed.id })
      await edit({ op: 'splitWay', way: split.id, at: split.nodes[1] })
      const change = await get('/export?format=osc')
      expect(change).toMatch(
        new RegExp(
          `<delete>.*<way id="${doomed.id.slice(1)}" version="${base.meta(doomed.id).version}"`,
          's',
        ),
      )
      expect(change).not.toContain('id="-5"')
      writeFileSync(osc, change)
      const applied = oplLines(osmium(['apply-changes', original, osc, '-f', 'opl']))
      for (const format of ['osm', 'pbf']) {
        const { bytes } = await request('GET', `${TOWN}/export?format=${format}`)
        expect(oplLines(osmium(['cat', '-F', format, '-f', 'opl'], bytes))).toEqual(applied)
      }
    },
  )
}

testWith('reference')('a worldwide diff applies to an extract', async () => {
  const { createWorkspace, request } = await start()
  await createWorkspace('town', reference('data/osm/monaco.osm.pbf'))
  const { status, body } = await request(
    'POST',
    `${TOWN}/changes`,
    readFileSync(reference('data/osm/minutely-000466354.osc.gz')),
  )
  expect(status).toBe(200)
  expect(body.changes.filter(({ before }) => before)).toEqual([])
  expect(body.changes.length + body.skipped.length).toBeGreaterThan(1600)
  expect(new Set(body.skipped.map(({ reason }) => reason))).toEqual(new Set(['not-found']))
})

test('the limit on uploads also holds for what a gzipped file unpacks to', async () => {
  const server = await start(STREET, { services: ['workspaces', 'osm-api'], limits: { uploadBytes: 10_000 } })
  const padding = ' '.repeat(10_000)
  const change = gzipSync(osmChange(padding))
  const map = await server.request('PUT', '/v1/workspaces/city', gzipSync(osm(padding)))
  const edit = await server.request('POST', `${TOWN}/changes`, change)
  const upload = await server.request('POST', '/osm/town/api/0.6/changeset/1/upload', change)
  const message = expect.stringContaining('unpacks to more than 10,000 bytes')
  expect([map.status, edit.status, upload.status]).toEqual([413, 413, 413])
  expect([map.body.error.message, edit.body.error.message, upload.body]).toEqual([message, message, message])
  expect((await server.request('PUT', '/v1/workspaces/city', gzipSync(STREET))).status).toBe(201)
})
