import { expect } from 'vitest'
import { api } from '../support/clients.ts'
import { way } from '../support/maps.ts'
import { startNats } from '../support/nats.ts'
import { testWith } from '../support/reference.ts'
import { startTestServer } from '../support/server.ts'
import { block, editor, refusal, SERVICES, startTown, tagged } from './editor.ts'

const test = testWith('nats-server')
const NEW_PATH = block('create', { id: 'n-1', lat: 0.001, lon: 0.001 }, way(-1, [5, -1]))

/** Ada's editor on each of two servers, with one changeset open. The first server has the sequencer. */
async function twoServers() {
  const { urls: nats } = await startNats()
  const { server, osm: here } = await startTown(undefined, { nats })
  const other = await startTestServer({ services: SERVICES, nats })
  const there = editor(other, 'ada')
  there.changeset = await here.open()
  return { server, other, here, there, bo: api(other, 'town', 'bo') }
}

test('an editor whose calls go to either server sees one API', async () => {
  const { here, there, bo } = await twoServers()
  const [lines, ...twins] = await Promise.all([there, here, there, here].map((osm) => osm.upload(NEW_PATH)))
  expect(lines.map(({ new_id }) => new_id)).toEqual(['1000000000001', '1000000000002'])
  expect(twins).toEqual([lines, lines, lines])

  // Each reads at once what the other has just acknowledged.
  for (let version = 1; version <= 20; version++) {
    const [osm, next] = version % 2 ? [here, there] : [there, here]
    const saved = await osm.save(tagged(await osm.get('w1000000000002'), { note: `${version}` }))
    expect(await next.get('w1000000000002')).toEqual({ ...saved, version: version + 1 })
  }
  for (const path of ['/map?bbox=0,0,0.1,0.1', '/way/1000000000002/history', '/changesets'])
    expect((await there.call('GET', path)).body).toBe((await here.call('GET', path)).body)

  await there.call('PUT', `/changeset/${here.changeset}/close`)
  expect(refusal(await here.send(block('delete', { id: 'n8', version: 1 })))).toMatch(/^409 .* was closed at/)
  expect((await bo.events()).filter(({ kind }) => kind === 'edit')).toHaveLength(21)
})

test('uploads that race on two servers merge, or one of them wins', async () => {
  const { here, there } = await twoServers()
  const race = async (tagsOf) => {
    const bench = await here.get('n8')
    const sent = [here, there, here, there].map((osm, i) =>
      osm.send(block('modify', tagged(bench, tagsOf(i)))),
    )
    return (await Promise.all(sent)).map(({ status }) => status)
  }
  expect(await race((i) => ({ [`key${i}`]: 'yes' }))).toEqual([200, 200, 200, 200])
  const statuses = await race((i) => ({ seats: `${i}` }))
  expect(statuses.toSorted()).toEqual([200, 409, 409, 409])
  const keys = { key0: 'yes', key1: 'yes', key2: 'yes', key3: 'yes' }
  expect((await there.get('n8')).tags).toEqual({
    amenity: 'bench',
    ...keys,
    seats: `${statuses.indexOf(200)}`,
  })
})

test('when a server stops, the other knows its changeset, its upload and what was merged in', async () => {
  const { server, here, there, bo } = await twoServers()
  const old = await here.get('w1')
  await bo.edit([{ op: 'setTags', id: 'w1', tags: { lit: 'yes' } }])
  const saved = await here.save(tagged(old, { name: 'Lane' }))
  const lines = await here.upload(NEW_PATH)
  await server.stop()
  expect(await there.upload(NEW_PATH)).toEqual(lines)
  await there.save(tagged(saved, { width: '2' }))
  expect((await there.get('w1')).tags).toEqual({ highway: 'path', lit: 'yes', name: 'Lane', width: '2' })
})
