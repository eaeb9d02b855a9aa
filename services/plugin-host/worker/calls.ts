import { AsyncLocalStorage } from 'node:async_hooks'
import { once } from 'node:events'
import { Worker } from 'node:worker_threads'
import { Refusal, Retry } from '../../../shared/plugin/index.ts'
import { type Origin, PATIENCE, type PluginLimits } from '../protocol.ts'
import { fail, failWith } from './fault.ts'

const TICK_MS = 100

/** The handling of one event by one handler, and all that follows from it, timers included. */
export interface Reaction extends Origin {
  readonly logId: string
  readonly handler: number
  edits: number
}

interface Call {
  readonly what: string
  readonly reaction?: Reaction
  /** Its questions that the server has yet to answer. */
  asking: number
  ownMs: number
  totalMs: number
}

/** Runs a plugin's functions within the time limit. Any error but a `Refusal` or a `Retry` ends the process. */
export class Calls {
  readonly #current = new AsyncLocalStorage<Call>()
  readonly #pending = new Set<Call>()
  readonly #limits: PluginLimits

  constructor(limits: PluginLimits) {
    this.#limits = limits
  }

  get reaction(): Reaction | undefined {
    return this.#current.getStore()?.reaction
  }

  /** Resolves once the limits are in force. */
  async watch(): Promise<void> {
    const pulse = new Int32Array(new SharedArrayBuffer(4))
    setInterval(() => {
      Atomics.store(pulse, 0, 0)
      this.#tick()
    }, TICK_MS)
    const workerData = { limits: this.#limits, pulse, tickMs: TICK_MS }
    await once(new Worker(new URL('./watchdog.js', import.meta.url), { workerData }), 'message')
  }

  /** Makes no promise for a function that makes none, which keeps a plugin that only listens cheap. */
  run(what: string, work: () => unknown, reaction?: Reaction): unknown {
    const call: Call = { what, reaction, asking: 0, ownMs: 0, totalMs: 0 }
    const failed = (error: unknown): never => {
      if (error instanceof Refusal || (reaction && error instanceof Retry)) throw error
      failWith(what, error)
    }
    try {
      const result = this.#current.run(call, work)
      if (typeof (result as PromiseLike<unknown> | undefined)?.then !== 'function') return result
      this.#pending.add(call)
      return Promise.resolve(result)
        .catch(failed)
        .finally(() => this.#pending.delete(call))
    } catch (error) {
      return failed(error)
    }
  }

  /** Stops the caller's clock while the server works. */
  async asking<Result>(answer: Promise<Result>): Promise<Result> {
    const call = this.#current.getStore() ?? { asking: 0 }
    call.asking++
    return answer.finally(() => call.asking--)
  }

  #tick(): void {
    const { timeoutMs } = this.#limits
    for (const call of this.#pending) {
      call.totalMs += TICK_MS
      if (call.asking === 0) call.ownMs += TICK_MS
      if (call.ownMs > timeoutMs || call.totalMs > timeoutMs * PATIENCE)
        fail(`${call.what} hung: it did not end within the time limit of ${timeoutMs} ms`)
    }
  }
}
