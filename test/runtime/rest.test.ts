import { expect, onTestFinished, test, vi } from 'vitest'
import { RecordFollowers } from '../../services/runtime/follower.ts'
import { Pace } from '../../services/validation/pace.ts'
import { EDITING } from '../support/clients.ts'
import { nodeRow } from '../support/maps.ts'
import { startTestServer } from '../support/server.ts'

test('a projection that rests is given its events together, as soon as a read waits for them', async () => {
  const server = await startTestServer({ services: EDITING })
  await server.createWorkspace('town', nodeRow(1))
  const batches = []
  const followers = new RecordFollowers(server.context, 'resting', () => ({
    restsUntil: performance.now() + 3600_000,
    apply: (events) => void batches.push(events.map(({ seq }) => seq)),
  }))
  onTestFinished(() => followers.close())
  const edit = (note) =>
    server.context.writer.submit('town', {
      actor: 'ada',
      commands: [{ op: 'setTags', id: 'n1', tags: { note } }],
    })
  await followers.hold('town')
  await edit('a')
  await expect.poll(() => batches).toEqual([[1]])
  for (const note of ['b', 'c', 'd']) await edit(note)
  expect(batches).toEqual([[1]])
  expect(await followers.read('town', undefined, ({ seq }) => seq)).toBe(4)
  expect(batches).toEqual([[1], [2, 3, 4]])
})

test('validation rests only while edits keep coming at a high rate', () => {
  vi.useFakeTimers({ toFake: ['performance'] })
  onTestFinished(() => vi.useRealTimers())
  const pace = new Pace()
  const restAt = (perSecond) =>
    Array.from({ length: 30 }, () => {
      vi.advanceTimersByTime(100)
      return pace.restAfter(perSecond / 10)
    }).at(-1)
  expect([restAt(1000), restAt(3000), restAt(500)]).toEqual([0, 300, 0])
})
