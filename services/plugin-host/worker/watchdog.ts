// A thread beside the plugin's, which a loop in the plugin's code cannot hold up.
import { parentPort, workerData } from 'node:worker_threads'
import type { PluginLimits } from '../protocol.ts'
import { fail } from './fault.ts'

const { limits, pulse, tickMs } = workerData as { limits: PluginLimits; pulse: Int32Array; tickMs: number }
const server = process.ppid
// The heap has a limit of its own, but buffers and native code are outside it.
const mostBytes = process.memoryUsage.rss() + 2 * limits.memoryMb * 2 ** 20

setInterval(() => {
  if (process.ppid !== server) fail('The server has gone')
  if (process.memoryUsage.rss() > mostBytes) fail(`It went over its memory limit of ${limits.memoryMb} MB`)
  // Ticks are counted and no clock is read, so a machine that was suspended blames nobody.
  if (Atomics.add(pulse, 0, 1) * tickMs > limits.timeoutMs)
    fail(`It hung: its code ran for over the time limit of ${limits.timeoutMs} ms without a pause`)
}, tickMs)
parentPort?.postMessage('watching')
