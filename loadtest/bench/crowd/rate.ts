import { performance } from 'node:perf_hooks'
import { median, quantile } from '../harness.ts'
import type { Crowd } from './crowd.ts'
import { cpuTime } from './wayloom.ts'

export const P99_MS = 250
/** How far behind the log the index and validation may be when a step ends. */
const LAG_MS = 1000
const SATURATED = 0.9

export interface Subject {
  readonly pid: number
  /** Milliseconds until whatever works behind the broadcast has caught up. */
  catchUp?(): Promise<number>
}

export interface Search {
  readonly from: number
  readonly steps: number
}

export async function holds(crowd: Crowd, server: Subject, rate: number, seconds: number): Promise<boolean> {
  const [started, used, loop] = [performance.now(), cpuTime(server), performance.eventLoopUtilization()]
  const { delays, complete } = await crowd.run(rate, seconds)
  const generator = performance.eventLoopUtilization(loop).utilization
  const busy = (cpuTime(server) - used) / (performance.now() - started)
  const lag = await server.catchUp?.()
  const p99 = quantile(delays, 0.99)
  const held = complete && p99 <= P99_MS && (lag ?? 0) <= LAG_MS
  const facts = [
    `${String(rate).padStart(9)}/s ${held ? 'held  ' : 'failed'} p50 ${median(delays).toFixed(0)} ms`,
    `p99 ${p99.toFixed(0)} ms`,
    `server ${(busy * 100).toFixed(0)}% of a core`,
    `generator ${(generator * 100).toFixed(0)}%`,
    ...(lag === undefined ? [] : [`services ${lag.toFixed(0)} ms behind`]),
    ...(!held && generator > SATURATED ? ['THE GENERATOR WAS THE LIMIT'] : []),
  ]
  console.log(facts.join(', '))
  return held
}

/**
 * Doubles or halves the rate until it has one that holds and one that fails, and closes in to within 7%. Each rate
 * is tried once.
 */
export async function highestRate(
  attempt: (rate: number) => Promise<boolean>,
  { from, steps }: Search,
): Promise<number> {
  let [held, failed, rate] = [0, Number.POSITIVE_INFINITY, from]
  for (let left = steps; left > 0 && failed > held * 1.07; left--) {
    if (await attempt(rate)) held = rate
    else failed = rate
    const next = held === 0 ? failed / 2 : Math.min(held * 2, Math.sqrt(held * failed))
    rate = Number(next.toPrecision(3))
  }
  if (failed === Number.POSITIVE_INFINITY) console.log('    No step failed: it may hold more.')
  return held
}
