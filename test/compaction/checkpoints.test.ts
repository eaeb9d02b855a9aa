import { expect, onTestFinished, test, vi } from 'vitest'
import { SqliteWorkspace } from '../../services/log/sqlite/workspace.ts'
import { MapState } from '../../services/runtime/map-state.ts'
import { Sequencers } from '../../services/sequencer/sequencers.ts'
import { Timeline } from '../../shared/merge/timeline.ts'
import { event, range } from '../log/stores.ts'
import { api, connectSdk, connectYjs } from '../support/clients.ts'
import { connectLive } from '../support/live.ts'
import { nodeRow, seeded } from '../support/maps.ts'
import { CENTRE, SERVICES, startTown, tag, withLog } from './town.ts'

/** The first `seq` of every read of the log from now on. */
function watchReads() {
  const read = vi.spyOn(SqliteWorkspace.prototype, 'read')
  onTestFinished(() => read.mockRestore())
  return () => read.mock.calls.map(([after]) => after + 1)
}

test('after a restart no service reads the log from its start, though it had never been asked', async () => {
  const { server, http } = await startTown({ services: [...SERVICES, 'presets', 'panorama'] })
  const map = await connectSdk(server, 'town')
  for (const i of range(1, 9000)) map.edit(tag(`n${1 + (i % 7)}`, { note: `${i}` }))
  await map.saved()
  await map.close()
  await http.compact()
  await server.restart()
  const reads = watchReads()
  for (const path of [
    '',
    '/features',
    '/features/n8/history',
    '/combinable',
    '/panoramas',
    '/export?format=osc',
  ])
    expect((await http.call('GET', path)).status).toBe(200)
  expect((await server.request('GET', '/osm/town/api/0.6/node/1')).body).toContain('version="1286"')
  await http.edit(tag('n1', { note: 'next' }))
  expect(Math.min(...reads())).toBeGreaterThan(4000)
})

test('the map as of an old seq starts from the milestone before it', async () => {
  const { server } = await startTown({ services: [] })
  const upkeep = { checkpointAfter: 10, milestoneAfter: 30 }
  for (const round of range(0, 4)) {
    const sequencers = new Sequencers(server.context, { upkeep })
    const edit = (i) =>
      sequencers.submit('town', { actor: 'ada', commands: tag('n1', { note: `${round * 20 + i}` }) })
    await Promise.all(range(1, 20).map(edit))
    await sequencers.close()
  }
  const reads = watchReads()
  const noteAt = (seq) =>
    withLog(server, async (log) => (await MapState.load(log, seq)).graph.get('n1').tags.note)
  expect([await noteAt(45), await noteAt(99), await noteAt(7)]).toEqual(['45', '99', '7'])
  expect(reads()).toEqual([41, 81, 1])
})

test('services that read only records load no map', async () => {
  const { server, http } = await startTown({ services: ['presets', 'panorama'] })
  const load = vi.spyOn(MapState, 'load')
  onTestFinished(() => load.mockRestore())
  for (const path of ['/presets', '/panoramas']) expect((await http.call('GET', path)).status).toBe(200)
  expect([load.mock.calls, server.sequencers.names]).toEqual([[], []])
})

const ROUTE = {
  id: 'r1',
  members: range(1, 32_000).map((i) => ({ ref: `w${i}`, role: '' })),
  tags: { type: 'collection' },
}

test.each(['a JSON socket', 'a stock Yjs client'])(
  '600 edits of a huge relation from %s can all be read back',
  async (door) => {
    const { server, http } = await startTown({}, [nodeRow(1), ROUTE])
    const append = vi.spyOn(SqliteWorkspace.prototype, 'append')
    onTestFinished(() => append.mockRestore())
    if (door === 'a JSON socket') {
      const live = await connectLive(server, 'town')
      await live.subscribe(CENTRE)
      for (const i of range(1, 600))
        live.send({ type: 'edit', key: i, commands: tag('r1', { note: `${i}` }) })
    } else {
      const { tags } = await connectYjs(server, 'town')
      for (const i of range(1, 600)) tags.set('r1/note', `${i}`)
    }
    await expect
      .poll(async () => (await http.call('GET', '')).body.seq, { interval: 200, timeout: 50_000 })
      .toBe(600)
    expect(Math.max(...append.mock.calls.map(([events]) => events.length))).toBeLessThan(12)
    await server.stop()
    await server.restart()
    const { bytes } = await http.call('GET', '/backup')
    expect(bytes.length).toBeLessThan(5e6)
    const copy = api(server, 'copy')
    expect((await copy.call('PUT', '/backup', bytes)).body.seq).toBe(600)
    const { changes } = (await copy.call('GET', '/events?after=599')).body.events[0]
    expect([changes[0].before.tags.note, changes[0].after.members.length]).toEqual(['599', 32_000])
  },
)

test('the timeline keeps each version of a long list at the cost of what changed', () => {
  const random = seeded(3)
  const timeline = new Timeline(0)
  const versions = [{ ...ROUTE, members: ROUTE.members.slice(0, 8000) }]
  let first = 0
  for (const seq of range(1, 100)) {
    const before = versions.at(-1)
    const at = Math.floor(random() * 7000)
    const members = before.members
      .toSpliced(at, seq % 3, { ref: `n${seq}`, role: 'stop' })
      .toSpliced(at + 900, 1)
    versions.push({ ...before, members })
    timeline.push(event(seq, { changes: [{ id: 'r1', before, after: versions.at(-1) }] }))
    first ||= timeline.size
  }
  expect((timeline.size - first) / 100).toBeLessThan(first / 20)
  for (const seq of range(0, 99))
    expect(JSON.stringify(timeline.first('r1', seq).change.before)).toBe(JSON.stringify(versions[seq]))
  timeline.trim(Infinity, first / 10)
  expect([timeline.start > 90, timeline.first('r1', 0).event.seq]).toEqual([true, timeline.start + 1])
})
