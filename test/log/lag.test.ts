import { expect, onTestFinished, test } from 'vitest'
import { Followers } from '../../services/runtime/follower.ts'
import { api } from '../support/clients.ts'
import { nodeRow } from '../support/maps.ts'
import { startTestServer } from '../support/server.ts'

test('the lag at /metrics counts the events that a stuck service has not taken', async () => {
  const server = await startTestServer({ services: ['workspaces', 'sync'] })
  await server.createWorkspace('town', nodeRow(1))
  let free = null
  const stuck = new Promise((resolve) => {
    free = resolve
  })
  const followers = new Followers(server.context, 'slow', () => ({ apply: () => stuck }))
  onTestFinished(() => followers.close())
  await followers.hold('town')
  const lag = async () =>
    /^wayloom_service_lag_events\{service="slow"\} (\d+)$/m.exec(
      (await server.request('GET', '/metrics')).body,
    )[1]

  expect(await lag()).toBe('0')
  for (const note of ['a', 'b', 'c'])
    await api(server, 'town').edit([{ op: 'setTags', id: 'n1', tags: { note } }])
  await expect.poll(lag).toBe('3')
  free()
  await expect.poll(lag).toBe('0')
})
