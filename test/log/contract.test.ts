import { describe, expect, test } from 'vitest'
import { seeded } from '../support/maps.ts'
import { startNats } from '../support/nats.ts'
import { testWith } from '../support/reference.ts'
import { tempFolder } from '../support/server.ts'
import {
  BASE,
  event,
  events,
  follower,
  jetStreamLog,
  noise,
  range,
  same,
  seqs,
  sqliteLog,
  workspaceIn,
} from './stores.ts'

const STORES = [
  ['SQLite', test, async () => sqliteLog.bind(null, tempFolder())],
  ['JetStream', testWith('nats-server'), async () => jetStreamLog.bind(null, (await startNats()).urls)],
]

const refusal = (code, status) => expect.objectContaining({ code, status })

describe.each(STORES)('the log on %s', (_, test, emptyStore) => {
  const it = (name, body) =>
    test(name, async () => {
      const reopen = await emptyStore()
      await body(await reopen(), reopen)
    })

  it('creates, lists and removes workspaces', async (log) => {
    expect(await log.list()).toEqual([])
    const names = ['Town', 'a.b', 'a=2eb', 'town', 'żółć *>/..']
    for (const [i, name] of names.entries()) await log.create(name, new Uint8Array([i]))
    expect(await log.list()).toEqual(names)
    for (const [i, name] of names.entries()) {
      expect([...(await (await log.open(name)).blobs.get('base'))]).toEqual([i])
    }
    await expect(log.create('town', BASE)).rejects.toEqual(refusal('workspace-exists', 409))
    await log.remove('town')
    expect(await log.list()).toEqual(names.filter((name) => name !== 'town'))
    await expect(log.open('town')).rejects.toEqual(refusal('workspace-not-found', 404))
    await expect(log.remove('town')).rejects.toEqual(refusal('workspace-not-found', 404))
    await expect(log.open('x'.repeat(9000))).rejects.toEqual(refusal('workspace-not-found', 404))
  })

  it('shows a workspace only once it is filled, and leaves nothing if filling fails', async (log) => {
    const failing = log.create('town', BASE, async (draft) => {
      await draft.append(events(1, 2))
      throw new Error('bad file')
    })
    await expect(failing).rejects.toThrow('bad file')
    await log.create('town', BASE, async (draft) => {
      await draft.append(events(1, 3))
      await draft.blobs.put('note', BASE)
      expect(await log.list()).toEqual([])
      await expect(log.open('town')).rejects.toEqual(refusal('workspace-not-found', 404))
    })
    const town = await log.open('town')
    expect(await town.head()).toBe(3)
    expect(await town.blobs.list('')).toEqual(['base', 'note'])
  })

  it('lets one of several racing creations win', async (log) => {
    const tries = await Promise.allSettled([0, 1, 2].map((i) => log.create('town', new Uint8Array([i]))))
    const winner = tries.findIndex(({ status }) => status === 'fulfilled')
    expect(tries.filter(({ reason }) => reason?.code === 'workspace-exists')).toHaveLength(2)
    expect([...(await (await log.open('town')).blobs.get('base'))]).toEqual([winner])
  })

  it('gives events back as they went in, after reopening', async (log, reopen) => {
    const tags = JSON.parse('{"__proto__": "x", "name": "Zürich \\n\\u0000 🗺 \\ud800"}')
    const after = { id: 'n9205694161876915621', lat: 49.00315978311, lon: -8.4, tags }
    const written = [
      event(1, { changes: [{ id: after.id, before: null, after }], records: { a: null }, key: 'k' }),
      event(2, { update: noise(5000).subarray(7) }),
    ]
    const town = await workspaceIn(log)
    await town.append(written)
    await log.close()
    const again = await (await reopen()).open('town')
    expect(again.id).toBe(town.id)
    const read = await again.read(0, 10)
    expect(read).toEqual(written)
    expect(Object.keys(read[0].changes[0].after.tags)).toEqual(['__proto__', 'name'])
    await again.append([event(3)])
    expect(await again.head()).toBe(3)
  })

  it('reads any range, wherever commits end', async (log) => {
    const town = await workspaceIn(log)
    const random = seeded(5)
    const below = (count) => Math.floor(random() * count)
    let head = 0
    for (let i = 0; i < 120; i++) {
      const size = i % 3 === 0 ? 1 + below(40) : 1
      await town.append(events(head + 1, head + size))
      head += size
    }
    const ranges = range(1, 40).map(() => [below(head), 1 + below(200)])
    for (const [after, limit] of [...ranges, [0, head + 5], [head, 5], [head + 9, 5], [3, 0]]) {
      expect(seqs(await town.read(after, limit))).toEqual(range(after + 1, Math.min(head, after + limit)))
    }
  })

  it('takes a commit only where it follows the head', async (log) => {
    const town = await workspaceIn(log)
    const other = await log.open('town')
    for (const first of [1, 3]) {
      const racing = [town, other].map((handle, i) =>
        handle.append([event(first, { actor: `${i}` }), event(first + 1)]),
      )
      const outcomes = await Promise.allSettled(racing)
      const loser = outcomes.findIndex(({ status }) => status === 'rejected')
      expect(outcomes[loser]?.reason).toEqual(refusal('log-conflict', 503))
      expect((await town.read(first - 1, 1))[0].actor).toBe(`${1 - loser}`)
    }
    for (const commit of [events(4, 6), events(6, 7), [event(5), event(7)]]) {
      await expect(town.append(commit)).rejects.toEqual(refusal('log-conflict', 503))
    }
    expect(seqs(await town.read(0, 99))).toEqual([1, 2, 3, 4])
  })

  it('stores a commit of several megabytes', async (log) => {
    const town = await workspaceIn(log)
    const update = noise(3 << 20)
    await town.append([event(1), event(2, { update })])
    await town.append([event(3, { update: update.subarray(0, 980_000) })])
    const read = await town.read(0, 5)
    expect(seqs(read)).toEqual([1, 2, 3])
    expect(same(read[1].update, update)).toBe(true)
    expect(await town.blobs.list('')).toEqual(['base'])
  })

  it('delivers old events and then new ones, once each, in batches that end with a commit', async (log) => {
    const town = await workspaceIn(log)
    for (let i = 0; i < 5; i++) await town.append(events(i * 700 + 1, i * 700 + 700))
    const seen = follower(await log.open('town'), 10)
    for (let i = 5; i < 10; i++) await town.append(events(i * 700 + 1, i * 700 + 700))
    await expect.poll(() => seen.events.length).toBe(6990)
    expect(seqs(seen.events)).toEqual(range(11, 7000))
    expect(seen.batches.filter((batch) => batch.at(-1) % 700 !== 0)).toEqual([])
  })

  it('hands a follower the very events that were appended, after the append has returned', async (log) => {
    const town = await workspaceIn(log)
    await town.append([event(1)])
    const seen = follower(await log.open('town'))
    await expect.poll(() => seen.events.length).toBe(1)
    await town.head()
    const commit = [event(2)]
    await town.append(commit)
    expect(seen.events).toHaveLength(1)
    await expect.poll(() => seen.events[1]).toBe(commit[0])
  })

  it('holds no append up for a stuck follower, and lets go of its backlog', async (log) => {
    const town = await workspaceIn(log)
    let resume = null
    const stuck = new Promise((resolve) => {
      resume = resolve
    })
    const seen = follower(town, 0, () => stuck)
    await town.append([event(1)])
    await expect.poll(() => seen.events.length).toBe(1)
    const commits = range(0, 5).map((i) => events(i * 5000 + 2, i * 5000 + 5001))
    for (const commit of commits) await town.append(commit)
    expect(seen.events).toHaveLength(1)
    resume()
    await expect.poll(() => seen.events.length).toBe(30_001)
    expect(seqs(seen.events)).toEqual(range(1, 30_001))
    expect(seen.events[1]).not.toBe(commits[0][0])
  })

  it('stops following on request, on closing the handle, and on a listener that throws', async (log) => {
    const town = await workspaceIn(log)
    const handle = await log.open('town')
    const [stopped, closed, witness] = [follower(town), follower(handle), follower(town)]
    const thrower = follower(town, 0, () => Promise.reject(new Error('no')))
    stopped.stop()
    await handle.close()
    await handle.close()
    await town.append([event(1)])
    await expect.poll(() => thrower.error?.message).toBe('no')
    await town.append([event(2)])
    await expect.poll(() => witness.events.length).toBe(2)
    expect([stopped, closed, thrower].map(({ batches }) => batches)).toEqual([[], [], [[1]]])
    expect(closed.error).toBeUndefined()
  })

  it('cuts old handles off from a new workspace of the same name', async (log) => {
    const old = await workspaceIn(log)
    await old.append([event(1)])
    const seen = follower(old)
    await log.remove('town')
    const fresh = await workspaceIn(log)
    await expect.poll(() => seen.error).toEqual(refusal('workspace-not-found', 404))
    await expect(old.append([event(2)])).rejects.toEqual(refusal('workspace-not-found', 404))
    await expect(old.blobs.put('a', BASE)).rejects.toEqual(refusal('workspace-not-found', 404))
    await old.close()
    expect(fresh.id).not.toBe(old.id)
    expect(await fresh.head()).toBe(0)
  })

  it('tells watchers what happens', async (log) => {
    const heard = []
    const stop = log.watch((name, what) => heard.push(`${what} ${name}`))
    await (await workspaceIn(log, 'A.b')).append([event(1)])
    await log.remove('A.b')
    await expect.poll(() => heard).toEqual(['created A.b', 'appended A.b', 'removed A.b'])
    stop()
    await log.create('other', BASE)
    expect(heard).toHaveLength(3)
  })

  it('keeps blobs of any size under any key', async (log) => {
    const { blobs } = await workspaceIn(log)
    const sizes = { 'a/empty': 0, 'a/ü 🗺.*': 1, 'a%': 1 << 20, 'A/big': (3 << 20) + 1 }
    for (const [key, size] of Object.entries(sizes)) {
      const bytes = noise(size)
      await blobs.put(key, noise(10))
      await blobs.put(key, bytes)
      expect(same(await blobs.get(key), bytes)).toBe(true)
    }
    expect(await blobs.list('a/')).toEqual(['a/empty', 'a/ü 🗺.*'])
    expect(await blobs.list('a%')).toEqual(['a%'])
    await blobs.delete('a%')
    await blobs.delete('never')
    expect(await blobs.get('a%')).toBeUndefined()
    expect(await blobs.list('')).toEqual(['A/big', 'a/empty', 'a/ü 🗺.*', 'base'])
    expect(await (await workspaceIn(log, 'other')).blobs.list('')).toEqual(['base'])
  })

  it('gives a whole blob, old or new, while it is being replaced', async (log) => {
    const { blobs } = await workspaceIn(log)
    const versions = [noise(4 << 20), noise(100), noise(3 << 20)]
    await blobs.put('big', versions[0])
    const reads = [blobs.get('big')]
    await blobs.put('big', versions[1])
    const writing = blobs.put('big', versions[2])
    reads.push(blobs.get('big'))
    await writing
    for (const bytes of await Promise.all(reads)) expect(versions.some((one) => same(one, bytes))).toBe(true)
  })
})
