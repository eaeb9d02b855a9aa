import { pino } from 'pino'
import { expect, onTestFinished, test } from 'vitest'
import { WorkspaceCache } from '../../services/runtime/workspace-cache.ts'
import { BASE, sqliteLog } from '../log/stores.ts'

function gate() {
  let open = null
  const passed = new Promise((resolve) => {
    open = resolve
  })
  return { open, passed }
}

/** A cache whose entries write down what is done to them. */
async function recorded({ idleMs = 1, onLoad = () => {}, onClose = () => {} } = {}) {
  const log = await sqliteLog()
  const story = []
  let count = 0
  const cache = new WorkspaceCache(
    { log, logger: pino({ level: 'silent' }), idleMs },
    async (name, evict) => {
      const label = `${name}${++count}`
      story.push(`load ${label}`)
      await onLoad(label)
      const close = async () => {
        story.push(`close ${label}`)
        await onClose(label)
        story.push(`closed ${label}`)
      }
      return { label, evict, close }
    },
  )
  onTestFinished(() => cache.close())
  return { log, cache, story, labelOf: (name) => cache.use(name, ({ label }) => label) }
}

test('loads once for all who come, and unloads only when the last has let go', async () => {
  const { cache, story, labelOf } = await recorded()
  const [first, second] = await Promise.all([cache.hold('a'), cache.hold('a')])
  expect(first.value).toBe(second.value)
  first.release()
  first.release()
  await labelOf('b')
  await expect.poll(() => story).toContain('closed b2')
  expect(cache.names).toEqual(['a'])
  second.release()
  await expect.poll(() => story).toContain('closed a1')
})

test('a join during an unload waits for it, and gets a new entry', async () => {
  const saving = gate()
  const { story, labelOf } = await recorded({ onClose: () => saving.passed })
  await labelOf('a')
  await expect.poll(() => story).toContain('close a1')
  const joining = labelOf('a')
  await new Promise(setImmediate)
  saving.open()
  expect(await joining).toBe('a2')
  expect(story.slice(0, 4)).toEqual(['load a1', 'close a1', 'closed a1', 'load a2'])
})

test('serves calls in the order they were made, loaded or not', async () => {
  const { cache } = await recorded({ idleMs: 60_000 })
  const order = []
  const calls = []
  for (let i = 0; i < 30; i++) {
    calls.push(cache.use('a', () => order.push(i)))
    await null
  }
  await Promise.all(calls)
  expect(order).toEqual([...calls.keys()])
})

test('tries again after a load or a close that failed', async () => {
  const fail = (failing) => (label) => label === failing && Promise.reject(new Error(label))
  const { cache, labelOf } = await recorded({ onLoad: fail('a1'), onClose: fail('a2') })
  await expect(labelOf('a')).rejects.toThrow('a1')
  expect(await labelOf('a')).toBe('a2')
  await cache.evict('a')
  expect(await labelOf('a')).toBe('a3')
})

test('drops a held entry that fails or whose workspace is removed, but never its successor', async () => {
  const { log, cache, story, labelOf } = await recorded({ idleMs: 60_000 })
  await log.create('a', BASE)
  const { value } = await cache.hold('a')
  value.evict()
  await cache.hold('a')
  value.evict()
  expect(await labelOf('a')).toBe('a2')
  await log.remove('a')
  await expect.poll(() => story).toContain('closed a2')
})

test('closing waits for a load under way, and refuses what comes after', async () => {
  const loading = gate()
  const { cache, story, labelOf } = await recorded({ onLoad: () => loading.passed })
  const early = labelOf('a')
  const closing = cache.close()
  await expect(labelOf('b')).rejects.toMatchObject({ code: 'shutting-down' })
  loading.open()
  await Promise.all([early, closing])
  expect(story).toEqual(['load a1', 'close a1', 'closed a1'])
})

test('work that is handed over starts in the order of the calls, and at once when nothing waits', async () => {
  const { cache, labelOf } = await recorded({ idleMs: 60_000 })
  await labelOf('a')
  const started = []
  const job = (name) => async () => started.push(name)
  const calls = [cache.use('a', job(1)), cache.hand('a', job(2))]
  await null
  await Promise.all([...calls, cache.hand('a', job(3))])
  void cache.hand('a', job(4))
  expect(started).toEqual([1, 2, 3, 4])
})
