import { statSync } from 'node:fs'
import { join } from 'node:path'
import { Readable } from 'node:stream'
import { buffer } from 'node:stream/consumers'
import { crc32, gzipSync } from 'node:zlib'
import { DatabaseSync } from '@photostructure/sqlite'
import fc from 'fast-check'
import { expect, test } from 'vitest'
import { restore } from '../../services/backup/restore.ts'
import { backUp } from '../../services/backup/save.ts'
import { decodeCommit, encodeWithPieces } from '../../services/log/commit.ts'
import { PAGE_BYTES } from '../../services/log/log.ts'
import { readOversize } from '../../services/log/oversize-commit.ts'
import { pages } from '../../services/log/pages.ts'
import { cutUp, putTogether } from '../../services/log/pieces.ts'
import { jsonSize } from '../../shared/model/json-size.ts'
import { baseOf } from '../support/base.ts'
import { seeded } from '../support/maps.ts'
import { tempFolder } from '../support/server.ts'
import { event, follower, range, same, seqs, sqliteLog, workspaceIn } from './stores.ts'

const members = range(1, 32_000).map((i) => ({ ref: `w${i * 7919}`, role: i % 9 ? '' : 'forward' }))
const ROUTE = { id: 'r1', members, tags: { type: 'route' } }
const fileOf = (folder) => join(folder, 'workspaces', 'town.sqlite')

/** Events from `first` on, in which each version of the route follows from the one before. */
function history(count, next, first = 1, start = ROUTE) {
  let before = start
  return range(first, first + count - 1).map((seq) => {
    const changes = [{ id: 'r1', before, after: next(before, seq) }]
    before = changes[0].after
    return event(seq, { changes })
  })
}

const tagged = (route, seq) => ({ ...route, tags: { ...route.tags, note: `${seq}` } })
const grown = (route, seq) => ({
  ...route,
  members: route.members.toSpliced((seq * 4099) % 32_000, 0, { ref: `n${seq}`, role: 'stop' }),
})

test('any bytes come back from their pieces, and a small change makes few new ones', () => {
  const sizes = fc.constantFrom(0, 1, 255, 256, 4096, 4097, 300_000)
  const check = (size, seed, alphabet) => {
    const random = seeded(seed)
    const bytes = Uint8Array.from({ length: size }, () => random() * alphabet)
    const stored = new Map()
    const address = cutUp(bytes, stored, stored)
    expect(same(putTogether(address, stored), bytes)).toBe(true)
    const fresh = new Map()
    cutUp(
      Buffer.concat([bytes.subarray(0, size >> 1), Buffer.from('new'), bytes.subarray(size >> 1)]),
      stored,
      fresh,
    )
    expect(fresh.size).toBeLessThan(10)
  }
  fc.assert(fc.property(sizes, fc.nat(), fc.constantFrom(1, 10, 256), check), { seed: 1, numRuns: 40 })
})

test('short events come back as they were', async () => {
  const many = Object.fromEntries(range(1, 100).map((i) => [`name:${i}`, `茶 ${i}`]))
  const way = { id: 'w1', nodes: range(1, 500).map((i) => `n${i}`), tags: many }
  const node = { id: 'n1', lat: 0, lon: -0.5, tags: {} }
  const changes = [
    { id: 'w1', before: way, after: { ...way, nodes: ['n1', 'n2'] } },
    { id: 'n1', before: node, after: { ...node, lat: 1 } },
    { id: 'r1', before: null, after: ROUTE },
    { id: 'r2', before: { ...ROUTE, id: 'r2', members: [] }, after: null },
  ]
  const written = [
    event(1, { changes, commands: [{ op: 'patch', changes }] }),
    event(2, { update: Uint8Array.from(range(1, 9000)) }),
  ]
  expect(await decodeCommit('', await encodeWithPieces('', written))).toEqual(written)
})

test.each([
  ['a tag on it', tagged, 500],
  ['a member added to it', grown, 6000],
])('of a huge relation, %s stores about that much, also after reopening', async (_, next, most) => {
  const folder = tempFolder()
  const written = history(41, next)
  const append = async (events) => {
    const log = await sqliteLog(folder)
    const town = await log.open('town').catch(() => workspaceIn(log))
    for (const one of events) await town.append([one])
    await log.close()
    return statSync(fileOf(folder)).size
  }
  const first = await append(written.slice(0, 1))
  expect(((await append(written.slice(1))) - first) / 40).toBeLessThan(most)
  const town = await (await sqliteLog(folder)).open('town')
  for (const seq of [1, 41])
    expect(JSON.stringify(await town.read(seq - 1, 1))).toBe(JSON.stringify([written[seq - 1]]))
})

test('pages and batches end once they are full, and share their lists', async () => {
  const town = await workspaceIn(await sqliteLog())
  const live = follower(town)
  const written = history(60, tagged)
  for (const one of written) await town.append([one])
  const page = await town.read(0, 1000)
  expect(jsonSize(page.slice(0, -1))).toBeLessThan(PAGE_BYTES)
  expect(page.at(-1).changes[0].after.members).toBe(page[0].changes[0].before.members)
  const late = follower(town)
  await expect.poll(() => [live.events.length, late.events.length]).toEqual([60, 60])
  expect(Math.max(...late.batches.map(({ length }) => length))).toBe(page.length)
})

test('an oversize commit is read alike wherever its text is cut', async () => {
  const odd = (seq) => event(seq, { comment: `{"}\\${'\\"}{'.repeat(100_000 + seq)}` })
  const written = range(1, 8).map(odd)
  const packed = gzipSync(JSON.stringify({ format: 1, events: written }))
  expect(await readOversize(packed)).toEqual(written)
})

test('a format 1 commit that is longer than any string opens whole, and can be backed up', async () => {
  const folder = tempFolder()
  const first = await sqliteLog(folder)
  await first.create('town', baseOf(ROUTE).encode())
  await first.close()
  // Gzip files may be joined, which spares this test packing the long text more than once.
  const route = {
    ...ROUTE,
    members: members.slice(0, 8000).map(({ ref }) => ({ ref, role: 'x'.repeat(250) })),
  }
  const list = gzipSync(JSON.stringify(route.members))
  const written = history(125, tagged, 1, route)
  const text = JSON.stringify({ format: 1, events: written }, (key, value) =>
    key === 'members' ? '@' : value,
  )
  const data = Buffer.concat(
    text.split('"@"').flatMap((part, i) => (i ? [list, gzipSync(part)] : [gzipSync(part)])),
  )
  expect(jsonSize(written)).toBeGreaterThan(2 ** 29)
  const database = new DatabaseSync(fileOf(folder))
  database.prepare('INSERT INTO commits VALUES (?, ?, ?)').run(125, crc32(data), data)
  database.exec('DROP TABLE pieces; PRAGMA user_version = 1')
  database.close()

  const log = await sqliteLog(folder)
  const backup = await buffer(backUp(log, 'town'))
  expect(await restore(log, 'copy', Readable.from([backup]))).toBe(125)
  const read = []
  for await (const page of pages(await log.open('copy'), 0, 125)) read.push(...page)
  expect(seqs(read)).toEqual(range(1, 125))
  expect(JSON.stringify(read.at(-1))).toBe(JSON.stringify(written.at(-1)))
}, 120_000)
