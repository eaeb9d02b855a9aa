import { readdirSync, readFileSync, writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { buffer } from 'node:stream/consumers'
import { expect, test } from 'vitest'
import { readFrames, writeFrames } from '../../services/backup/frames.ts'
import { restore } from '../../services/backup/restore.ts'
import { backUp } from '../../services/backup/save.ts'
import { encodeCommit } from '../../services/log/commit.ts'
import { baseOf } from '../support/base.ts'
import { api, connectYjs } from '../support/clients.ts'
import { nodeRow } from '../support/maps.ts'
import { startNats } from '../support/nats.ts'
import { testWith } from '../support/reference.ts'
import { runWayloom, signToken, startTestServer, tempFolder } from '../support/server.ts'
import { BASE, event, events, noise, range, same, seqs, sqliteLog, workspaceIn } from './stores.ts'

const services = ['workspaces', 'sync', 'spatial', 'backup']
const tag = (value) => [{ op: 'setTags', id: 'n1', tags: { note: `${value}` } }]
const base = () => baseOf(nodeRow(2)).encode()
const chunksOf = async function* (...chunks) {
  yield* chunks
}

testWith('nats-server')('a workspace moves to JetStream and back with its history, and goes on', async () => {
  const file = join(tempFolder(), 'town.wayloom')
  const first = await startTestServer({ services })
  await first.createWorkspace('town', nodeRow(2))
  for (const i of range(1, 5)) await api(first, 'town').edit(tag(i), { key: `key ${i}` })
  const image = noise(2 << 20)
  await (await first.context.log.open('town')).blobs.put('panorama/1', image)

  const { urls } = await startNats()
  const saved = await runWayloom(['backup', 'town', file, '--data', first.data])
  expect(saved).toMatchObject({ code: 0, stdout: expect.stringContaining('seq 5') })
  expect((await runWayloom(['restore', file, '--nats', urls[0]])).code).toBe(0)
  const second = await startTestServer({ services, nats: urls })
  expect(await api(second, 'town').events()).toEqual(await api(first, 'town').events())
  expect((await api(second, 'town').edit(tag(2), { key: 'key 2' })).body.seq).toBe(2)
  expect((await api(second, 'town').edit(tag(6))).body.seq).toBe(6)

  expect((await runWayloom(['backup', 'town', file, '--url', second.url])).code).toBe(0)
  expect((await runWayloom(['restore', file, '--workspace', 'back', '--url', first.url])).code).toBe(0)
  expect(await api(first, 'back').events()).toEqual(await api(second, 'town').events())
  expect((await connectYjs(first, 'back')).tags.get('n1/note')).toBe('6')
  expect(same(await (await first.context.log.open('back')).blobs.get('panorama/1'), image)).toBe(true)
})

test('a backup of a workspace in use ends with a commit, and has the blobs that its events name', async () => {
  const log = await sqliteLog()
  const town = await workspaceIn(log, 'town', base())
  await town.append(events(1, 2500))
  await town.blobs.put('empty', new Uint8Array())
  const chunks = []
  for await (const chunk of backUp(log, 'town')) {
    chunks.push(chunk)
    const head = await town.head()
    await town.blobs.put(`image/${head + 2}`, BASE)
    await town.append([event(head + 1), event(head + 2)])
  }
  const seq = await restore(log, 'copy', chunksOf(...chunks))
  const copy = await log.open('copy')
  expect([seq > 2500, seq < (await town.head()), seq % 2]).toEqual([true, true, 0])
  expect(seqs(await copy.read(0, 9999))).toEqual(range(1, seq))
  expect(await copy.blobs.list('')).toEqual([
    'base',
    'empty',
    ...range(1251, seq / 2).map((i) => `image/${i * 2}`),
  ])
})

test('a backup that is changed or cut anywhere is refused, and leaves no workspace', async () => {
  const log = await sqliteLog()
  await (await workspaceIn(log, 'town', base())).append(events(1, 3))
  const whole = await buffer(backUp(log, 'town'))
  const read = async (bytes) => {
    for await (const _ of readFrames(chunksOf(bytes)));
  }
  const flipped = (at) => whole.map((byte, i) => (i === at ? byte ^ 1 : byte))
  for (const at of whole.keys()) {
    await expect(read(flipped(at))).rejects.toMatchObject({ code: 'invalid-backup' })
    await expect(read(whole.subarray(0, at))).rejects.toMatchObject({ code: 'invalid-backup' })
  }

  const framed = (...frames) => buffer(writeFrames(chunksOf(...frames)))
  const start = (body = base()) => ({ label: { kind: 'blob', key: 'base' }, body })
  const commit = async (...list) => ({ label: { kind: 'commit' }, body: await encodeCommit('', list) })
  const end = (seq) => ({ label: { kind: 'end', seq }, body: new Uint8Array() })
  for (const [bytes, why] of [
    [Buffer.from('<?xml version="1.0"?><osm/>'), /not a file that wayloom backup wrote/],
    [Buffer.from('wayloom-backup 3\n'), /not in format 1 or 2/],
    [whole.subarray(0, -1), /cut short/],
    [Buffer.concat([whole, whole]), /follows its end/],
    [await framed(end(0)), /no base/],
    [await framed(start(BASE), end(0)), /cannot be opened/],
    [await framed(start(), await commit(event(2)), end(1)), /event 1 is missing/],
    [
      await framed(start(), await commit(event(1, { changes: [{ id: 'n1' }] })), end(1)),
      /event 1 is malformed/,
    ],
    [await framed(start(), await commit(event(1)), end(2)), /1 of its 2 events/],
  ]) {
    const refusal = { code: 'invalid-backup', message: expect.stringMatching(why) }
    await expect(restore(log, 'copy', chunksOf(bytes))).rejects.toMatchObject(refusal)
  }
  expect(await log.list()).toEqual(['town'])
  expect(await restore(log, 'copy', chunksOf(...[...whole].map((byte) => Uint8Array.of(byte))))).toBe(3)
})

test('the routes are for admins, and never replace a workspace', async () => {
  const secret = 'a secret that is long enough'
  const server = await startTestServer({ services: ['backup'], secret })
  await server.createWorkspace('town', nodeRow(2))
  const call = async (role, method, name, body) => {
    const headers = { authorization: `Bearer ${await signToken(secret, { role })}` }
    return server.request(method, `/v1/workspaces/${name}/backup`, body, headers)
  }
  const { bytes } = await call('admin', 'GET', 'town')
  const replies = [
    await call('editor', 'GET', 'town'),
    await call('editor', 'PUT', 'copy', bytes),
    await call('admin', 'GET', 'nowhere'),
    await call('admin', 'PUT', 'town', bytes),
    await call('admin', 'PUT', 'no%20spaces', bytes),
    await call('admin', 'PUT', 'copy', 'nonsense'),
    await call('admin', 'PUT', 'copy', bytes),
  ]
  expect(replies.map(({ status }) => status)).toEqual([403, 403, 404, 409, 400, 400, 201])
})

test('a backup that fails leaves the earlier one as it was', async () => {
  const folder = tempFolder()
  writeFileSync(join(folder, 'town.wayloom'), 'yesterday')
  const { code, stderr } = await runWayloom(['backup', 'town'], {}, folder)
  expect([code, stderr]).toEqual([1, 'wayloom backup: There is no workspace town\n'])
  expect(readdirSync(folder)).toEqual(['town.wayloom'])
  expect(readFileSync(join(folder, 'town.wayloom'), 'utf8')).toBe('yesterday')
})
