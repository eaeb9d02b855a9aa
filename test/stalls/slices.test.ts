import { setImmediate as nextTurn } from 'node:timers/promises'
import { expect, onTestFinished, test, vi } from 'vitest'
import { times } from '../../loadtest/bench/stalls/maps.ts'
import { ImageWorker } from '../../services/panorama/image-worker/index.ts'
import { Places } from '../../services/runtime/places.ts'
import { inSlices, roomToStart, Slices } from '../../services/runtime/slices.ts'
import { BBox } from '../../shared/geometry/bbox.ts'
import { Layer } from '../../shared/model/graph.ts'
import { SpatialIndex } from '../../shared/spatial/index.ts'
import { baseOf } from '../support/base.ts'
import { nodeRow } from '../support/maps.ts'

/** A clock that moves only when work says so, and a count of the event loop's turns. */
function fakeTime() {
  const time = { now: 0, turn: 0, over: false }
  const clock = vi.spyOn(performance, 'now').mockImplementation(() => time.now)
  void (async () => {
    for (; !time.over; time.turn++) await nextTurn()
  })()
  onTestFinished(() => {
    time.over = true
    clock.mockRestore()
  })
  return time
}

test('paused work goes on one slice in a turn, and lanes take turns whatever their length', async () => {
  const time = fakeTime()
  const slices = []
  function* work(lane) {
    time.now += 10
    yield
    slices.push({ lane, turn: time.turn })
  }
  await Promise.all([...'aaaab'].map((lane) => inSlices(work(lane), new Slices(lane))))
  expect(slices.map(({ lane }) => lane).join('')).toBe('abaaa')
  expect(new Set(slices.map(({ turn }) => turn)).size).toBe(5)
})

test('costly requests that arrive together start in different turns, and cheap ones together', async () => {
  const time = fakeTime()
  const turnsOf = async (lane, cost) => {
    const start = async () => {
      await roomToStart(lane)
      time.now += cost
      return time.turn
    }
    return new Set(await Promise.all(times(20, start))).size
  }
  expect(await turnsOf('a', 10)).toBe(20)
  expect(await turnsOf('b', 0)).toBeLessThan(4)
})

test('places go to those who wait in order, and each is given up once', async () => {
  const places = new Places(1)
  const leave = await places.take('a')
  const entered = []
  for (const name of ['a1', 'a2', 'b1']) void places.take(name[0]).then(() => entered.push(name))
  leave()
  leave()
  await nextTurn()
  expect(entered.sort()).toEqual(['a1', 'b1'])
})

test('the index of a large map is built with many chances to pause', () => {
  const steps = SpatialIndex.build(new Layer(baseOf(nodeRow(100_000))), [])
  let pauses = 0
  let step = steps.next()
  for (; !step.done; step = steps.next()) pauses++
  expect(pauses).toBeGreaterThan(25)
  expect(step.value.search(new BBox(0.0305, -1, 0.0335, 1))).toEqual(['n31', 'n32', 'n33'])
})

test("one caller's many pictures hold up another's by one", async () => {
  const worker = new ImageWorker({ niceness: 0, idleMs: 60_000 })
  onTestFinished(() => worker.close())
  const order = []
  const ask = (lane) =>
    worker.run({ type: 'inspect' }, [Buffer.from('no picture')], { lane }).catch(() => order.push(lane))
  await Promise.all([...'aaaab'].map(ask))
  expect(order.join('')).toBe('abaaa')
})
