import { expect } from 'vitest'
import { faultyLink, startNats } from '../support/nats.ts'
import { testWith } from '../support/reference.ts'
import { member } from './members.ts'

const test = testWith('nats-server')

test('a lease has one holder, and passes on when it is released or its holder dies', async () => {
  const { urls } = await startNats()
  const [a, b] = [await member(urls), await member(urls)]
  const racing = await Promise.all([a, b, a, b].map(({ leases }) => leases.acquire('tile/Ä.1')))
  expect(racing.filter(Boolean)).toHaveLength(1)
  expect(await b.leases.acquire('tile/Ä.2')).toBeDefined()
  await racing.find(Boolean).release()
  const held = await a.leases.acquire('tile/Ä.1')
  await racing.find(Boolean).release()
  expect([await a.leases.acquire('tile/Ä.1'), await b.leases.acquire('tile/Ä.1')]).toEqual([
    undefined,
    undefined,
  ])
  expect(held.lost.aborted).toBe(false)
  await a.nats.close()
  expect(await b.leases.acquire('tile/Ä.1')).toBeDefined()
})

test('a holder that was paused learns that it has lost its lease', async () => {
  const { urls } = await startNats()
  const link = await faultyLink(urls[0])
  const [paused, other] = [await member([link.url]), await member(urls)]
  const first = await paused.leases.acquire('job')
  link.hold('up', 'down')
  const second = await other.leases.acquire('job')
  link.release()
  await expect.poll(() => first.lost.aborted).toBe(true)
  expect(await paused.leases.acquire('job')).toBeUndefined()
  expect(second.lost.aborted).toBe(false)
})

test('the bus reaches each listener of a topic once and in order, whatever the size', async () => {
  const { urls } = await startNats()
  const [a, b] = [await member(urls), await member(urls)]
  const heard = { here: [], there: [], stopped: [], otherTopic: [] }
  a.bus.subscribe('presence/a.*', (message) => heard.here.push(message))
  b.bus.subscribe('presence/a.*', (message) => heard.there.push(message))
  b.bus.subscribe('presence/a.*', (message) => heard.stopped.push(message))()
  b.bus.subscribe('presence/a.b', (message) => heard.otherTopic.push(message))
  await b.nats.flush()
  const messages = [{ n: 1 }, 'é'.repeat(1_500_000), null]
  for (const message of messages) a.bus.publish('presence/a.*', message)
  await expect.poll(() => heard.there.length).toBe(3)
  expect(heard).toEqual({ here: messages, there: messages, stopped: [], otherTopic: [] })
})
