import { cpSync, readFileSync } from 'node:fs'
import { join } from 'node:path'
import { Kvm } from '@nats-io/kv'
import { DatabaseSync } from '@photostructure/sqlite'
import { expect, onTestFinished, test } from 'vitest'
import { api, byId, connectYjs, EDITING } from '../support/clients.ts'
import { relation, way } from '../support/maps.ts'
import { connectNats, startNats } from '../support/nats.ts'
import { testWith } from '../support/reference.ts'
import { startTestServer, tempFolder } from '../support/server.ts'

// What the first release stored: seven events, with snapshots as of the fourth. These files are never made anew.
const fixture = (path) => new URL(`format-1/${path}`, import.meta.url)
const services = [...EDITING, 'backup', 'osm-api']

const EVENTS = JSON.parse(readFileSync(fixture('events.json'), 'utf8'))

const MAP = byId([
  { id: 'n-1', lat: 0.001, lon: 0.002, tags: { amenity: 'bench' } },
  { id: 'n1', lat: 0, lon: 0.001, tags: { name: 'Arch' } },
  { id: 'n2', lat: 0, lon: 0.002, tags: {} },
  { id: 'n3', lat: 0.0005, lon: 0.003, tags: {} },
  { id: 'n9007199254740993', lat: 0.123456789, lon: -0.5, tags: { name: 'Čajovna 茶' } },
  way(-1, [2, 3], { highway: 'path' }),
  way(1, [1, 2], { highway: 'path', lit: 'yes' }),
  relation(1, ['w1 main', 'w-1 main'], { type: 'route' }),
])

const OVERLAY = {
  tags: { 'n1/name': 'Arch', 'w-1/highway': 'path', 'n-1/amenity': 'bench', 'w1/lit': 'yes' },
  positions: { 'n-1': [0.001, 0.002], n3: [0.0005, 0.003] },
  nodes: { w1: ['n1', 'n2'], 'w-1': ['n2', 'n3'] },
  members: { r1: ['w1', 'w-1'].map((ref) => [ref, 'main']) },
  states: { 'w-1': 'new', 'n-1': 'new', n4: 'deleted' },
}

async function expectTown(server) {
  const town = api(server, 'Town')
  expect(await town.features()).toEqual(MAP)
  expect(await town.events()).toMatchObject(EVENTS)
  const { doc, tags } = await connectYjs(server, 'Town')
  for (const [name, registers] of Object.entries(OVERLAY))
    expect(doc.getMap(name).toJSON()).toEqual(registers)
  expect((await town.call('GET', '/export?format=osm&at=0')).body).toContain(
    '<node id="4" version="3" timestamp="2020-01-02T03:04:05Z" uid="9" user="mapper" changeset="7"',
  )
  expect((await server.request('GET', '/osm/Town/api/0.6/changesets')).body).toContain('v="Survey"')

  const ada = api(server, 'Town', 'ada')
  const naming = (name) => [{ op: 'setTags', id: 'n1', tags: { name } }]
  expect((await ada.edit(naming('Gate'), { key: 'first', comment: 'Name the gate' })).body.seq).toBe(1)
  expect((await ada.edit(naming('Door'))).body.seq).toBe(8)
  await expect.poll(() => tags.get('n1/name')).toBe('Door')
}

async function serveCopy() {
  const data = tempFolder()
  cpSync(fixture('data'), data, { recursive: true })
  return startTestServer({ services, data })
}

async function serveRestored(settings) {
  const server = await startTestServer({ services, ...settings })
  const { body } = await api(server, 'Town').call('PUT', '/backup', readFileSync(fixture('town.backup')))
  expect(body).toEqual({ name: 'Town', seq: 7 })
  return server
}

test('a data folder of format 1 opens, and takes edits', async () => {
  await expectTown(await serveCopy())
})

test('it becomes format 2 with its first commit, and can then be compacted', async () => {
  const server = await serveCopy()
  const format = () => {
    const database = new DatabaseSync(join(server.data, 'workspaces', '=54own.sqlite'), { readOnly: true })
    onTestFinished(() => database.close())
    return database.prepare('PRAGMA user_version').get().user_version
  }
  const town = api(server, 'Town')
  expect([await town.features(), format()]).toEqual([MAP, 1])
  expect((await town.call('POST', '/compact')).body).toEqual({ seq: 8 })
  await server.restart()
  expect([await town.features(), format()]).toEqual([MAP, 2])
  expect((await town.events()).slice(0, 7)).toMatchObject(EVENTS)
})

test('its log alone gives the same as with its snapshots', async () => {
  const server = await serveCopy()
  const log = await server.context.log.open('Town')
  const snapshots = await log.blobs.list('snapshot/')
  expect(snapshots).toEqual(['snapshot/map', 'snapshot/sequencer'])
  for (const key of snapshots) await log.blobs.delete(key)
  await log.close()
  await expectTown(await server.restart())
})

test('a backup of format 1 restores to a data folder', async () => {
  await expectTown(await serveRestored())
})

testWith('nats-server')('a backup of format 1 restores to JetStream', async () => {
  await expectTown(await serveRestored({ nats: (await startNats()).urls }))
})

testWith('nats-server')(
  'a workspace that format 1 registered on JetStream opens, and becomes format 2',
  async () => {
    const { urls } = await startNats()
    // Streams and blobs are laid out alike in both formats, and the backup's are those of format 1.
    const server = await serveRestored({ nats: urls })
    await server.stop()
    const register = await new Kvm((await connectNats(urls)).js).open('wayloom_workspaces')
    const entry = async () => (await register.get('name.=54own')).json()
    const { id } = await entry()
    await register.put('name.=54own', JSON.stringify({ format: 1, id }))
    await expectTown(await server.restart())
    expect(await entry()).toEqual({ format: 2, id })
    expect((await api(server, 'Town').call('POST', '/compact')).body).toEqual({ seq: 9 })
  },
)
