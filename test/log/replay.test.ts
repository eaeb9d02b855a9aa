import { gzipSync } from 'node:zlib'
import { pino } from 'pino'
import { expect, onTestFinished, test, vi } from 'vitest'
import { loadSnapshot, saveSnapshot } from '../../services/log/snapshot.ts'
import { Followers } from '../../services/runtime/follower.ts'
import { saveLatest } from '../../services/runtime/map-snapshots.ts'
import { MapState } from '../../services/runtime/map-state.ts'
import { baseOf } from '../support/base.ts'
import { nodeRow } from '../support/maps.ts'
import { BASE, event, noise, range, seqs, sqliteLog, workspaceIn } from './stores.ts'

const [n1, n2] = nodeRow(2)
const moved = (seq) => event(seq, { changes: [{ id: 'n1', before: n1, after: { ...n1, lat: seq / 1000 } }] })
const summary = ({ seq, graph, records }) => [seq, graph.get('n1')?.lat, graph.isDeleted('n2'), [...records]]

/** Moves n1, deletes n2, and sets and clears records. */
async function editedTown() {
  const log = await sqliteLog()
  const town = await workspaceIn(log, 'town', baseOf(n1, n2).encode())
  await town.append([moved(1), event(2, { records: { a: 1, b: [2] } })])
  await town.append([event(3, { changes: [{ id: 'n2', before: n2, after: null }], records: { a: null } })])
  await town.append([moved(4)])
  return { log, town }
}

const AT_HEAD = [4, 0.004, true, [['b', [2]]]]

test('a map state is the same from any snapshot as from the start, at any seq', async () => {
  const { town } = await editedTown()
  const everyState = () => Promise.all(range(0, 4).map((seq) => MapState.load(town, seq)))
  const replayed = await everyState()
  expect([summary(replayed[0]), summary(replayed[4])]).toEqual([[0, 0, false, []], AT_HEAD])
  for (const state of replayed) {
    await saveLatest(town, state.snapshot())
    expect((await everyState()).map(summary)).toEqual(replayed.map(summary))
  }
})

test('a snapshot spares reading the events before it, and states share their base', async () => {
  const { town } = await editedTown()
  const earlier = await MapState.load(town, 3)
  await saveLatest(town, earlier.snapshot())
  const read = vi.spyOn(town, 'read')
  expect((await MapState.load(town)).base).toBe(earlier.base)
  expect(read.mock.calls).toEqual([[3, 1]])
})

test('a snapshot keeps its bytes, line feeds included', async () => {
  const { town } = await editedTown()
  const snapshot = { seq: 2, state: { text: 'a\nb' }, bytes: Buffer.from([10, 0, 10]) }
  await saveSnapshot(town, 'own', snapshot)
  expect(await loadSnapshot(town, 'own')).toEqual(snapshot)
})

const empty = { edited: [], records: [] }
test.each([
  ['is garbage', noise(99)],
  ['is of another format', gzipSync(`${JSON.stringify({ format: 99, seq: 3, state: empty })}\n`)],
  ['is ahead of the log', gzipSync(`${JSON.stringify({ format: 1, seq: 5, state: empty })}\n`)],
])('a snapshot that %s is passed over', async (_, bytes) => {
  const { town } = await editedTown()
  await town.blobs.put('snapshot/map', bytes)
  expect(await loadSnapshot(town, 'map')).toBeUndefined()
  expect(summary(await MapState.load(town))).toEqual(AT_HEAD)
})

test('a base that is not one is damage', async () => {
  const town = await workspaceIn(await sqliteLog(), 'town', BASE)
  await expect(MapState.load(town)).rejects.toMatchObject({ code: 'workspace-damaged' })
})

function followersOf(log, apply) {
  const context = {
    log,
    logger: pino({ level: 'silent' }),
    metrics: { gauge: () => () => {} },
    idleMs: 60_000,
  }
  const followers = new Followers(context, 'test', (state) => ({ builtAt: state.seq, apply }))
  onTestFinished(() => followers.close())
  return followers
}

test('a read waits until the projection has finished with the head, or with a later minSeq', async () => {
  const { log, town } = await editedTown()
  const taken = []
  const followers = followersOf(log, async (events) => {
    await new Promise(setImmediate)
    taken.push(...seqs(events))
  })
  expect(await followers.read('town', undefined, ({ state }) => summary(state))).toEqual(AT_HEAD)
  const later = followers.read('town', 6, () => [...taken])
  await town.append([moved(5)])
  expect(await followers.read('town', undefined, () => [...taken])).toEqual([5])
  await town.append([moved(6)])
  expect(await later).toEqual([5, 6])
})

test('services that start together or later replay the log once, and then go their own ways', async () => {
  const { log, town } = await editedTown()
  const load = vi.spyOn(MapState, 'load')
  onTestFinished(() => load.mockRestore())
  const stateOf = (followers) => followers.read('town', undefined, ({ state }) => state)
  const [stuck, second, third] = [() => new Promise(() => {}), () => {}, () => {}].map((apply) =>
    followersOf(log, apply),
  )
  const [behind] = await Promise.all([stateOf(stuck), stateOf(second)])
  await town.append([moved(5)])
  await stateOf(second)
  await second.close()
  await town.append([moved(6)])
  expect(summary(await stateOf(third))).toEqual([6, 0.006, true, [['b', [2]]]])
  expect(summary(behind)).toEqual([5, 0.005, true, [['b', [2]]]])
  expect(load).toHaveBeenCalledTimes(1)

  await Promise.all([stuck.close(), third.close()])
  await stateOf(followersOf(log, () => {}))
  expect(load).toHaveBeenCalledTimes(2)
})

test('a projection that throws is rebuilt on its next use', async () => {
  const { log, town } = await editedTown()
  const followers = followersOf(log, () => Promise.reject(new Error('bug')))
  const builtAt = () => followers.read('town', undefined, ({ projection }) => projection.builtAt)
  expect(await builtAt()).toBe(4)
  await town.append([moved(5)])
  await expect.poll(builtAt).toBe(5)
})

test('a read that waits is refused when its workspace is removed', async () => {
  const { log } = await editedTown()
  const followers = followersOf(log, () => {})
  await followers.read('town', 4, () => {})
  const waiting = followers.read('town', 99, () => {})
  await log.remove('town')
  await expect(waiting).rejects.toMatchObject({ name: 'Refusal' })
  await expect(followers.read('town', 0, () => {})).rejects.toMatchObject({ code: 'workspace-not-found' })
})
