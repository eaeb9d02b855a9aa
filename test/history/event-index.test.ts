import { rmSync } from 'node:fs'
import { afterAll, beforeAll, expect, test } from 'vitest'
import { EventIndex, firstHits } from '../../services/history/event-index.ts'
import { openSqliteLog } from '../../services/log/sqlite/index.ts'
import { MapState } from '../../services/runtime/map-state.ts'
import { BBox } from '../../shared/geometry/bbox.ts'
import { bloomOf, mayHold } from '../../shared/history/bloom.ts'
import { EXCERPTS, excerptOf } from '../../shared/history/by-author.ts'
import { SEGMENT_EVENTS } from '../../shared/history/segment.ts'
import { baseOf } from '../support/base.ts'
import { nodeRow, seeded, way } from '../support/maps.ts'
import { tempFolder } from '../support/server.ts'

const EVENTS = 10 * SEGMENT_EVENTS + 100
const NODES = 2000
const FEATURES = [...nodeRow(NODES), way(1, [1, 2])]
const START = Date.parse('2025-01-01T00:00:00Z')

/** Moves of nodes, and now and then a tag on the way. `truth` has where each really happened. */
function generate() {
  const random = seeded(5)
  const map = new Map(FEATURES.map((feature) => [feature.id, feature]))
  const [events, truth] = [[], []]
  const at = ({ lon, lat }) => BBox.around(lon, lat)
  for (let seq = 1; seq <= EVENTS; seq++) {
    const id = random() < 0.02 ? 'w1' : `n${1 + Math.floor(random() ** 3 * NODES)}`
    const before = map.get(id)
    const degrees = () => Math.round(random() * 1000) / 100
    const after =
      id === 'w1' ? { ...before, tags: { ref: `${seq}` } } : { ...before, lat: degrees(), lon: degrees() }
    map.set(id, after)
    const [actor, time] = [
      random() < 0.1 ? `guest ${Math.floor(random() * 40)}` : `user ${Math.floor(seq / 9000 + random() * 2)}`,
      START + seq * 1000,
    ]
    const changes = [{ id, before, after }]
    events.push({
      seq,
      time: new Date(time).toISOString(),
      actor,
      kind: 'edit',
      commands: [],
      changes,
      notices: [],
    })
    truth.push({
      seq,
      id,
      actor,
      time,
      boxes: id === 'w1' ? [at(map.get('n1')).add(at(map.get('n2')))] : [at(before), at(after)],
    })
  }
  return { events, truth }
}

const { events, truth } = generate()
let [folder, store, log] = []

beforeAll(async () => {
  folder = tempFolder()
  store = await openSqliteLog(folder)
  await store.create('town', baseOf(FEATURES).encode())
  log = await store.open('town')
  for (let at = 0; at < EVENTS; at += 1000) await log.append(events.slice(at, at + 1000))
})
afterAll(async () => {
  await store.close()
  rmSync(folder, { recursive: true })
})

const fail = (error) => expect.unreachable(String(error))
const load = async (from = log, seq = EVENTS) => EventIndex.load(await MapState.load(log, seq), from, fail)
const keys = () => log.blobs.list('snapshot/history/')
const blobs = async () =>
  Promise.all(
    (await keys()).map(async (key) => [key, Buffer.from(await log.blobs.get(key)).toString('base64')]),
  )

async function expectAsAScan(index, rounds) {
  const random = seeded(rounds)
  const maybe = (make) => (random() < 0.4 ? make() : undefined)
  for (let round = 0; round < rounds; round++) {
    const query = {
      actor: maybe(() => `${random() < 0.5 ? 'guest' : 'user'} ${Math.floor(random() * 6)}`),
      ids: maybe(() => new Set([random() < 0.5 ? 'w1' : `n${Math.ceil(random() * NODES)}`])),
      bbox: maybe(() => BBox.around(random() * 10, random() * 10, 0.3)),
      since: maybe(() => START + random() * EVENTS * 500),
      until: maybe(() => START + random() * EVENTS * 1000),
      after: maybe(() => Math.floor(random() * 5) * SEGMENT_EVENTS),
      before: maybe(() => Math.floor(random() * EVENTS)),
      newestFirst: random() < 0.5,
    }
    const { actor, ids, bbox, since = 0, until = Infinity, after = 0, before = Infinity } = query
    const scanned = truth
      .filter((event) => event.seq > after && event.seq < before && event.time >= since && event.time < until)
      .filter((event) => (!actor || event.actor === actor) && (!ids || ids.has(event.id)))
      .filter((event) => !bbox || event.boxes.some((box) => bbox.intersects(box)))
      .map(({ seq }) => seq)
    const { hits } = await firstHits(index, query, Infinity)
    expect(hits.map(({ seq }) => seq).join(), JSON.stringify(query)).toBe(
      (query.newestFirst ? scanned.reverse() : scanned).join(),
    )
  }
}

test('an index built once from an old log answers as a scan does, and then loads from its last segment', async () => {
  await expectAsAScan(await load(), 30)
  let earliest = Infinity
  const read = (after, limit) => {
    earliest = Math.min(earliest, after)
    return log.read(after, limit)
  }
  await expectAsAScan(await load({ ...log, read }), 31)
  expect(earliest).toBe(10 * SEGMENT_EVENTS)
})

test('two servers that take the events in different batches write the same blobs', async () => {
  await load()
  const expected = await blobs()
  expect(expected).toHaveLength(10 + 1 + EXCERPTS)
  for (const key of await keys()) await log.blobs.delete(key)
  const follow = async (from, batch) => {
    const state = await MapState.load(log, from)
    const index = await EventIndex.load(state, log, fail)
    for (let at = from; at < EVENTS; at += batch) {
      for (const event of events.slice(at, at + batch)) state.apply(event)
      await index.apply(events.slice(at, at + batch))
    }
    return index
  }
  for (const index of await Promise.all([follow(0, 777), follow(5000, 9001)])) await expectAsAScan(index, 5)
  expect(await blobs()).toEqual(expected)
})

test('a blob that is lost or spoilt is made again', async () => {
  await load()
  const expected = await blobs()
  const rest = await keys()
  await log.blobs.delete(rest.find((key) => key.includes('segment/1-')))
  await log.blobs.delete(rest.find((key) => key.endsWith(`/${excerptOf('guest 1')}`)))
  for (const key of rest.filter((key) => /volume|\/32769-/.test(key)))
    await log.blobs.put(key, Buffer.from('spoilt'))
  const index = await load()
  await firstHits(index, { actor: 'guest 1' }, 1)
  await expectAsAScan(index, 12)
  expect(await blobs()).toEqual(expected)
})

test('a Bloom filter holds all that it was given, and claims little else', () => {
  const ids = (from) => Array.from({ length: 4000 }, (_, i) => `n${from + i}`)
  const filter = bloomOf(new Set(ids(1_000_000)))
  expect(ids(1_000_000).every((id) => mayHold(filter, id))).toBe(true)
  expect(ids(1_004_000).filter((id) => mayHold(filter, id)).length).toBeLessThan(30)
})
