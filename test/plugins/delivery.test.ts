import { expect, test } from 'vitest'
import { Loops } from '../../services/plugin-host/loops.ts'
import { startNats } from '../support/nats.ts'
import { testWith } from '../support/reference.ts'
import { startWith, TOWN, writePlugin } from './support.ts'

const upTo = (last, first = 1) => Array.from({ length: last - first + 1 }, (_, i) => first + i)
const tagMany = (tag, count) => Promise.all(upTo(count).map(() => tag('n1', { ref: String(Math.random()) })))
const LISTENER = 'plugin.onEvent(({ seq }, { name }) => note(name === "town" ? seq : name))'

test('a plugin starts at the head, and misses nothing while it or the server is down', async () => {
  const { server, folder, tag, put, notes, reaches } = await startWith()
  await tagMany(tag, 3)
  writePlugin(folder, 'ear', LISTENER)
  await reaches('ear', 'running')
  await tagMany(tag, 50)
  await put('ear', { enabled: false })
  await tagMany(tag, 50)
  await put('ear', { enabled: true })
  await server.restart({ services: ['workspaces', 'sync'] })
  await tagMany(tag, 50)
  await server.createWorkspace('village', TOWN)
  await server.context.writer.submit('village', { actor: 'ada', commands: [{ op: 'delete', id: 'n1' }] })
  await server.restart()
  await expect.poll(() => notes('ear').filter(Number.isInteger)).toEqual(upTo(153, 4))
  await expect.poll(() => notes('ear')).toContain('village')
})

test('after a crash an event comes again, and the edit that answered it is not doubled', async () => {
  const code = `
    plugin.onEvent(async ({ seq }, map) => {
      note(seq)
      await map.edit([{ op: 'createNode', lat: 2, lon: 2 }])
      await map.edit([{ op: 'createNode', lat: 3, lon: 3, tags: { note: String(Math.random()) } }])
      if (firstTime()) process.exit(3)
      note('done')
    })`
  const { tag, put, notes, reaches, events } = await startWith({ echo: code })
  await tag('n1', { name: 'A' })
  await reaches('echo', 'disabled')
  await put('echo', { enabled: true })
  await expect.poll(() => notes('echo')).toEqual([1, 1, 'done'])
  expect((await events()).map(({ actor }) => actor)).toEqual(['ada', 'plugin:echo', 'plugin:echo'])
})

test('a retry holds back later events, and a refused edit does not', async () => {
  const code = `
    plugin.onEvent(async ({ seq }, map) => {
      note(seq)
      if (seq === 2 && firstTime()) throw new Retry('not now')
      await map.edit([{ op: 'delete', id: 'n99' }])
    })`
  const { tag, notes, status } = await startWith({ slow: code })
  await tagMany(tag, 3)
  await expect.poll(() => notes('slow')).toEqual([1, 2, 2, 3])
  expect((await status('slow')).state).toBe('running')
})

test('plugins that trigger each other are stopped, even through a timer', async () => {
  const edit = `map.edit([{ op: 'setTags', id: 'n1', tags: { ref: String(seq) } }])`
  const { tag, events, status } = await startWith({
    ping: `plugin.onEvent(({ seq }, map) => ${edit})`,
    pong: `plugin.onEvent(({ seq }, map) => { setTimeout(() => ${edit}) })`,
  })
  await tag('n1', { name: 'A' })
  for (const id of ['ping', 'pong'])
    await expect
      .poll(() => status(id), { interval: 50 })
      .toMatchObject({ state: 'running', warning: expect.stringMatching(/loop.*town\/1\b/) })
  expect(await events()).toHaveLength(1 + 2 * 8)
})

test('a loop that fans out is stopped long before its depth would stop it', () => {
  const loops = new Loops()
  const queue = [{ seq: 1 }]
  for (const event of queue) {
    loops.see('town', [event])
    for (let i = 0; i < 10 && queue.length < 5000; i++) {
      try {
        const cause = loops.causeOf({ workspace: 'town', seq: event.seq, depth: event.cause?.depth ?? 0 })
        queue.push({ seq: queue.length + 1, cause })
      } catch {
        break
      }
    }
  }
  expect(queue).toHaveLength(1 + 10 + 100 + 1000)
  expect(loops.causeOf({ workspace: 'town', seq: 9999, depth: 2 })).toEqual({ seq: 9999, depth: 3 })
})

testWith('nats-server')(
  'in a cluster one server handles an event, another takes over, and choices spread',
  async () => {
    const { urls } = await startNats()
    const a = await startWith({ ear: LISTENER }, { nats: urls })
    const b = await startWith({ ear: LISTENER }, { nats: urls })
    const heard = () => [...a.notes('ear'), ...b.notes('ear')].sort((x, y) => x - y)
    await Promise.all([tagMany(a.tag, 20), tagMany(b.tag, 20)])
    await expect.poll(heard).toEqual(upTo(40))

    await a.put('mapathon', { enabled: true })
    await b.reaches('mapathon', 'running')
    for (const { town } of [a, b])
      expect((await town('GET', '/plugins/mapathon/authors')).body.authors).toMatchObject([{ edits: 40 }])

    const [holder, other] = a.notes('ear').length > 0 ? [a, b] : [b, a]
    await holder.server.stop()
    await tagMany(other.tag, 10)
    await expect.poll(heard).toEqual(upTo(50))
  },
)
