import { afterEach, beforeEach, expect, test, vi } from 'vitest'
import { createPresences } from '../../services/presence/index.ts'
import { localBus } from '../../services/runtime/coordination.ts'

beforeEach(() => vi.useFakeTimers())
afterEach(() => vi.useRealTimers())

const settle = () => vi.advanceTimersByTime(200)

function sit(presences, user, workspace = 'town') {
  const heard = []
  const seat = presences.join(workspace, user, (changed) => heard.push(changed))
  const sees = () =>
    [...new Map(heard.flat().map((presence) => [presence.client, presence])).values()]
      .filter(({ state }) => state)
      .map(({ user, state }) => `${user} ${state.at}`)
  return { ...seat, heard, sees }
}

test('a burst reaches everyone in the workspace as one shared array of last states', () => {
  const presences = createPresences(localBus())
  const [ada, ben, far] = [sit(presences, 'ada'), sit(presences, 'ben'), sit(presences, 'far', 'other')]
  for (let clock = 1; clock <= 100; clock++) ada.set(1, clock, { at: clock })
  ada.set(1, 50, { at: 'stale' })
  settle()
  expect(ben.heard).toEqual([[{ client: 1, clock: 100, user: 'ada', state: { at: 100 } }]])
  expect(ada.heard[0]).toBe(ben.heard[0])
  expect(far.heard).toEqual([])
  expect(sit(presences, 'late').sees()).toEqual(['ada 100'])
})

test('an echo neither takes a client over, removes it, nor brings it back', () => {
  const presences = createPresences(localBus())
  const [ada, twin, ben] = [sit(presences, 'ada'), sit(presences, 'ada'), sit(presences, 'ben')]
  ada.set(1, 5, { at: 'home' })
  twin.set(1, 5, { at: 'home' })
  twin.set(1, 5, null)
  ben.set(1, 9, { at: 'forged' })
  settle()
  expect(ben.sees()).toEqual(['ada home'])
  ada.leave()
  twin.set(1, 5, { at: 'home' })
  ada.set(1, 6, { at: 'after leaving' })
  settle()
  expect(ben.sees()).toEqual([])
})

test('a client that reconnects outlives its lingering old connection', () => {
  const presences = createPresences(localBus())
  const [old, fresh, ben] = [sit(presences, 'ada'), sit(presences, 'ada'), sit(presences, 'ben')]
  old.set(1, 5, { at: 'before' })
  fresh.set(1, 6, { at: 'after' })
  old.leave()
  settle()
  expect(ben.sees()).toEqual(['ada after'])
})

test('a client that comes back with its last clock is told that it had gone', () => {
  const presences = createPresences(localBus())
  const [old] = [sit(presences, 'ada'), sit(presences, 'ben')]
  old.set(1, 5, { at: 'home' })
  old.leave()
  settle()
  const fresh = sit(presences, 'ada')
  fresh.set(1, 5, { at: 'home' })
  expect(fresh.heard).toEqual([[{ client: 1, clock: 5, user: 'ada', state: null }]])
})

test('states and seats have limits', () => {
  const ada = sit(createPresences(localBus()), 'ada')
  const refusal = (code) => expect.objectContaining({ code })
  const deep = JSON.parse(`${'['.repeat(5000)}${']'.repeat(5000)}`)
  expect(() => ada.set(1, 1, { at: 'x'.repeat(20_000) })).toThrow(refusal('presence-too-large'))
  expect(() => ada.set(1, 1, { deep })).toThrow(refusal('presence-too-large'))
  expect(() => ada.set(1, 1, 'text')).toThrow(refusal('invalid-presence'))
  for (let client = 0; client < 32; client++) ada.set(client, 1, {})
  expect(() => ada.set(32, 1, {})).toThrow(refusal('too-many-presences'))
})

test('a new server learns who is there, and hears when they go', () => {
  const bus = localBus()
  const first = createPresences(bus)
  sit(first, 'ada').set(1, 1, { at: 'home' })
  settle()
  const ben = sit(createPresences(bus), 'ben')
  expect(ben.sees()).toEqual(['ada home'])
  vi.advanceTimersByTime(60_000)
  expect(ben.heard.flat().every(({ state }) => state)).toBe(true)
  first.close()
  settle()
  expect(ben.sees()).toEqual([])
})

test('those of a silent server expire, and return when it does', () => {
  const bus = localBus()
  let cut = false
  const flaky = { ...bus, publish: (topic, message) => cut || bus.publish(topic, message) }
  const ben = sit(createPresences(bus), 'ben')
  sit(createPresences(flaky), 'ada').set(1, 1, { at: 'home' })
  settle()
  expect(ben.sees()).toEqual(['ada home'])
  cut = true
  vi.advanceTimersByTime(15_000)
  expect(ben.sees()).toEqual([])
  cut = false
  vi.advanceTimersByTime(4000)
  expect(ben.sees()).toEqual(['ada home'])
})
