// What plugins cost the edits: two servers take the same load in turns, one with plugins and one without.
import { mkdtempSync, rmSync } from 'node:fs'
import { tmpdir } from 'node:os'
import { join } from 'node:path'
import { setTimeout as delay } from 'node:timers/promises'
import { type BenchServer, median, report, startServer, time } from './harness.ts'
import { CLIENTS, EDITS, mappers, UNLIMITED, writePlugin } from './plugins/mappers.ts'

const ROUNDS = Number(process.argv[2] ?? 15)
const WARM_UP_ROUNDS = 2
const LISTENERS = ['first', 'second', 'third']

/** It takes every event, with no filter. */
const LISTENER = `export default (plugin) => {
  let heard = 0
  plugin.onEvent((event) => { heard += event.changes.length })
  plugin.route('GET /heard', {}, () => ({ json: heard }))
}`

async function untilHeard({ url }: BenchServer, edits: number): Promise<void> {
  for (const id of LISTENERS) {
    for (;;) {
      const heard = await (await fetch(`${url}/v1/plugins/${id}/heard`)).json()
      if (typeof heard !== 'number') throw new Error(JSON.stringify(heard))
      if (heard >= edits) break
      await delay(10)
    }
  }
}

const folder = mkdtempSync(join(tmpdir(), 'wayloom-bench-'))
for (const id of LISTENERS) writePlugin(folder, id, LISTENER)
const [bare, listened] = await Promise.all([
  startServer(UNLIMITED),
  startServer([...UNLIMITED, '--plugins', folder]),
])
const [editBare, editListened] = [await mappers(bare), await mappers(listened)]

const rates = { bare: [] as number[], listened: [] as number[] }
const lags: number[] = []
for (let round = -WARM_UP_ROUNDS; round < ROUNDS; round++) {
  let made = 0
  const without = await time(editBare)
  const withThree = await time(async () => {
    made = await editListened()
  })
  const lag = await time(() => untilHeard(listened, made))
  if (round < 0) continue
  rates.bare.push((EDITS / without) * 1000)
  rates.listened.push((EDITS / withThree) * 1000)
  lags.push(lag)
}
report(`edits acknowledged, ${CLIENTS} clients at full speed, no plugins`, median(rates.bare), '/s')
report('the same with three plugins that hear every event', median(rates.listened), '/s')
report('from the last acknowledgement until all three have heard it', median(lags), 'ms')
const cost = 100 * (1 - median(rates.listened.map((rate, i) => rate / rates.bare[i])))
report('throughput lost to the listeners', cost, '%', { atMost: 15 })

await Promise.all([bare.stop(), listened.stop()])
rmSync(folder, { recursive: true })
