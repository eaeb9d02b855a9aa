import { gunzipSync } from 'node:zlib'
import { Kvm } from '@nats-io/kv'
import { Objm } from '@nats-io/obj'
import { expect } from 'vitest'
import { connectNats, faultyLink, freePorts, startNats } from '../support/nats.ts'
import { testWith } from '../support/reference.ts'
import { BASE, event, events, follower, jetStreamLog, noise, same, seqs, workspaceIn } from './stores.ts'

const test = testWith('nats-server')

/** One workspace, open on a server behind a faulty link and on another. */
async function twoServers() {
  const { urls } = await startNats()
  const link = await faultyLink(urls[0])
  const [flakyLog, steadyLog] = [await jetStreamLog([link.url]), await jetStreamLog(urls)]
  const flaky = await workspaceIn(flakyLog)
  return { urls, link, flakyLog, steadyLog, flaky, steady: await steadyLog.open('town') }
}

const streamsOf = async (nats) => (await nats.jsm.streams.names().next()).filter((name) => !/^KV_/.test(name))

test('servers follow each other, and the one that is behind is fenced off', async () => {
  const { flaky, steady, link } = await twoServers()
  const seen = follower(steady)
  await flaky.append([event(1), event(2, { update: noise(2 << 20) })])
  await flaky.append([event(3)])
  await expect.poll(() => seqs(seen.events)).toEqual([1, 2, 3])
  link.hold('down')
  await steady.append([event(4, { actor: 'new owner' })])
  const late = flaky.append([event(4, { actor: 'old owner' })])
  link.release()
  await expect(late).rejects.toMatchObject({ code: 'log-conflict' })
  expect((await flaky.read(3, 9)).map(({ actor }) => actor)).toEqual(['new owner'])
})

test('a commit whose answer was lost is stored once, and followers get it with no echo', async () => {
  const { flaky, steady, link } = await twoServers()
  const seen = follower(steady)
  link.hold('down')
  const appending = flaky.append(events(1, 2))
  await expect.poll(() => seqs(seen.events)).toEqual([1, 2])
  link.cut()
  await appending
  await flaky.append([event(3)])
  expect(seqs(await steady.read(0, 9))).toEqual([1, 2, 3])
})

test('a commit that was lost on its way is sent again', async () => {
  const { flaky, steady, link } = await twoServers()
  link.hold('up')
  const appending = flaky.append(events(1, 2))
  expect(await steady.head()).toBe(0)
  link.cut()
  await appending
  expect(seqs(await steady.read(0, 9))).toEqual([1, 2])
})

test('a server that missed the news of a removal finds out', async () => {
  const { flaky, flakyLog, steadyLog, link, urls } = await twoServers()
  const heard = []
  flakyLog.watch((name, what) => heard.push(`${what} ${name}`))
  const seen = follower(flaky)
  link.hold('down')
  await steadyLog.remove('town')
  link.cut()
  await expect.poll(() => seen.error?.code).toBe('workspace-not-found')
  expect(heard).toContain('removed town')
  expect(await streamsOf(await connectNats(urls))).toEqual([])
})

test('another program can follow the stream as docs/cluster.md describes it', async () => {
  const { urls } = await startNats()
  const town = await workspaceIn(await jetStreamLog(urls), 'Town')
  const update = noise(2 << 20)
  await town.append(events(1, 2))
  await town.append(events(3, 90))
  await town.append([event(91, { update })])

  const { js } = await connectNats(urls)
  const { id } = (await (await new Kvm(js).open('wayloom_workspaces')).get('name.=54own')).json()
  const objects = await new Objm(js).open(`wayloom_${id}`)
  const consumer = await js.consumers.get(`WAYLOOM_${id}`)
  const commits = []
  for await (const { subject, headers, data } of await consumer.fetch({ max_messages: 3 })) {
    const body = headers.has('Wayloom-Object') ? await objects.getBlob(headers.get('Wayloom-Object')) : data
    const commit = JSON.parse(Buffer.from(headers.has('Content-Encoding') ? gunzipSync(body) : body))
    expect([subject, commit.format]).toEqual([`wayloom.log.=54own.${id}`, 1])
    expect(Number(headers.get('Wayloom-Last-Seq'))).toBe(commit.events.at(-1).seq)
    commits.push(commit.events)
  }
  expect(commits.map(({ length }) => length)).toEqual([2, 88, 1])
  expect(same(Buffer.from(commits[2][0].update, 'base64'), update)).toBe(true)
  expect(same(await objects.getBlob('base'), BASE)).toBe(true)
})

test('clears the streams of a creation that failed or was abandoned, and no others', async () => {
  const { urls } = await startNats()
  const [log, nats] = [await jetStreamLog(urls), await connectNats(urls)]
  await expect(log.create('failed', BASE, () => Promise.reject(new Error('bad file')))).rejects.toThrow()
  const town = await workspaceIn(log)
  const begin = (name) =>
    new Promise((resolve) => log.create(name, BASE, (draft) => new Promise(() => resolve(draft))))
  const [abandoned, underWay] = [await begin('abandoned'), await begin('under-way')]
  const register = await new Kvm(nats.js).open('wayloom_workspaces')
  for (const { id, name } of [town, abandoned])
    await register.put(`loose.${id}`, JSON.stringify({ name, since: 0 }))
  await jetStreamLog(urls)
  const kept = [town, underWay].flatMap(({ id }) => [`WAYLOOM_${id}`, `OBJ_wayloom_${id}`])
  await expect.poll(async () => (await streamsOf(nats)).sort()).toEqual(kept.sort())
})

test('refuses a blob that JetStream has no room for, and gives back the room that it took', async () => {
  const town = await workspaceIn(
    await jetStreamLog((await startNats({ jetstream: 'max_file_store: 2MB' })).urls),
  )
  await expect(town.blobs.put('large', noise(4 << 20))).rejects.toMatchObject({ code: 'storage-full' })
  await town.blobs.put('small', noise(1 << 20))
  expect(await town.blobs.list('')).toEqual(['base', 'small'])
})

test('refuses a write while NATS is away, and goes on when it is back', async () => {
  const { urls, nodes } = await startNats()
  const town = await workspaceIn(await jetStreamLog(urls, { patienceMs: 1000 }))
  await nodes[0].kill()
  await expect(town.append([event(1)])).rejects.toMatchObject({ code: 'storage-unavailable', status: 503 })
  await nodes[0].start()
  await expect.poll(() => town.head()).toBe(0)
  await town.append([event(1)])
  expect(await town.head()).toBe(1)
})

test('takes credentials from the URL, and keeps them out of its errors', async () => {
  const { urls } = await startNats({ config: 'authorization { user: ada, password: "p@ss:word" }' })
  const as = (credentials) => [urls[0].replace('//', `//${credentials}@`)]
  expect(await (await jetStreamLog(as('ada:p%40ss%3Aword'))).list()).toEqual([])
  const [port] = await freePorts(1)
  for (const [tried, why] of [
    [as('ada:hunter2'), /Authorization/],
    [[`nats://ada:hunter2@127.0.0.1:${port}`], /cannot connect to NATS at 127.0.0.1/],
    [['http://ada:hunter2@127.0.0.1'], /not of the form/],
  ]) {
    const { message } = await connectNats(tried, { patienceMs: 200 }).catch((error) => error)
    expect(message).toMatch(why)
    expect(message).not.toContain('hunter2')
  }
  await expect(
    jetStreamLog(as('ada:p%40ss%3Aword'), { replicas: 3 }).then((log) => log.create('a', BASE)),
  ).rejects.toThrow(/--nats-replicas 1/)
})

test('a blob that is replaced or deleted leaves nothing behind', async () => {
  const { urls } = await startNats()
  const [town, { jsm }] = [await workspaceIn(await jetStreamLog(urls)), await connectNats(urls)]
  const stored = async () => (await jsm.streams.info(`OBJ_wayloom_${town.id}`)).state.bytes
  const before = await stored()
  for (const size of [1 << 20, 5]) await town.blobs.put('snapshot', noise(size))
  await town.blobs.delete('snapshot')
  expect(await stored()).toBe(before)
})
