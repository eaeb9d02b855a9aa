import { performance } from 'node:perf_hooks'
import { getHeapSpaceStatistics, setFlagsFromString } from 'node:v8'

/** Left to itself, V8 lets a busy heap grow to four times what is in use before it collects. */
const HEAP_GROWTH = { leastPercent: 30, mostPercent: 100, bytes: 160 * 2 ** 20 }
const LOOK_MS = 1000
/** The share of the time that the event loop works. */
const BUSY = 0.35
/** From this Node on, V8 has Maglev, a quick compiler that runs before TurboFan. */
const MAGLEV_FROM = 24

/** Fits V8's collector and compiler to a busy server. A flag on Node's own command line is left as it is. */
export function tuneV8(): void {
  // A scavenge that wakes helper threads takes about as long, and more processor time.
  set('parallel-scavenge', '--no-parallel-scavenge')
  // TurboFan takes seconds over the many functions that run once an edit, and gains little over Maglev on them.
  if (Number.parseInt(process.versions.node, 10) >= MAGLEV_FROM)
    set('invocation-count-for-turbofan', '--invocation-count-for-turbofan=50000')
  limitHeapGrowth(false)
  let before = performance.eventLoopUtilization()
  setInterval(() => {
    const now = performance.eventLoopUtilization()
    limitHeapGrowth(performance.eventLoopUtilization(now, before).utilization > BUSY)
    before = now
  }, LOOK_MS).unref()
}

/** The heaps of a busy server that is still small may grow further, which spares collections. It holds for all threads. */
function limitHeapGrowth(isBusy: boolean): void {
  const { leastPercent, mostPercent, bytes } = HEAP_GROWTH
  const young = getHeapSpaceStatistics().find(({ space_name }) => space_name === 'new_space')
  const size = process.memoryUsage.rss() - (young?.physical_space_size ?? 0)
  const percent = isBusy ? Math.round((100 * bytes) / size) : 0
  set('heap-growing', `--heap-growing-percent=${Math.min(mostPercent, Math.max(leastPercent, percent))}`)
}

function set(name: string, flag: string): void {
  if (!process.execArgv.some((given) => given.replaceAll('_', '-').includes(name))) setFlagsFromString(flag)
}
