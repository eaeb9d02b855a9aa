import { MessageChannel, type MessagePort, Worker } from 'node:worker_threads'
import type { Logger } from 'pino'
import { Refusal } from '../../shared/model/refusal.ts'
import type { Feed } from '../../shared/protocol/feed.ts'
import type { Work } from '../../shared/validation/index.ts'
import type { Checker } from './checker.ts'

type Method = keyof Checker

export type Answer<M extends Method> = ReturnType<Checker[M]> extends Work<infer Result> ? Result : never

export interface Call {
  readonly id: number
  readonly method: Method
  readonly args: readonly unknown[]
}

export type Reply =
  { readonly feed: Feed } | { readonly id: number; readonly result?: unknown; readonly error?: unknown }

/** Checks make short-lived garbage, for which V8 would otherwise set aside several times as much. */
const YOUNG_GENERATION_MB = 6

export function unavailable(why: string): Refusal {
  return new Refusal('workspace-unavailable', `${why}: try again`, { status: 503 })
}

/** The way to one workspace's `Checker`. */
export class Line {
  readonly #port: MessagePort
  readonly #waiting = new Map<number, { resolve(result: unknown): void; reject(error: unknown): void }>()
  #calls = 0
  #cut: Refusal | undefined

  constructor(port: MessagePort, hear: (feed: Feed) => void) {
    this.#port = port
    port.on('message', (reply: Reply) => {
      if (this.#cut) return
      if ('feed' in reply) return hear(reply.feed)
      if ('error' in reply) this.#waiting.get(reply.id)?.reject(reply.error)
      else this.#waiting.get(reply.id)?.resolve(reply.result)
      this.#waiting.delete(reply.id)
    })
  }

  get isCut(): boolean {
    return this.#cut !== undefined
  }

  call<M extends Method>(method: M, ...args: Parameters<Checker[M]>): Promise<Answer<M>> {
    return new Promise((resolve, reject) => {
      if (this.#cut) throw this.#cut
      const id = this.#calls++
      this.#port.postMessage({ id, method, args } satisfies Call)
      this.#waiting.set(id, { resolve, reject })
    })
  }

  cut(reason: Refusal): void {
    this.#cut ??= reason
    this.#port.close()
    for (const { reject } of this.#waiting.values()) reject(reason)
    this.#waiting.clear()
  }
}

/** The one worker that checks all workspaces. It runs for as long as a line to it is open. */
export class Thread {
  readonly #logger: Logger
  readonly #lines = new Set<Line>()
  #worker: Worker | undefined
  #closed: Refusal | undefined

  constructor(logger: Logger) {
    this.#logger = logger
  }

  get closed(): boolean {
    return this.#closed !== undefined
  }

  connect(hear: (feed: Feed) => void): Line {
    if (this.#closed) throw this.#closed
    const { port1, port2 } = new MessageChannel()
    this.#worker ??= this.#start()
    this.#worker.postMessage(port2, [port2])
    const line = new Line(port1, hear)
    this.#lines.add(line)
    return line
  }

  async disconnect(line: Line): Promise<void> {
    const reason = unavailable('The workspace was unloaded')
    line.cut(reason)
    if (this.#lines.delete(line) && this.#lines.size === 0) await this.#end(reason)
  }

  close(): Promise<void> {
    this.#closed = new Refusal('shutting-down', 'The server is shutting down', { status: 503 })
    return this.#end(this.#closed)
  }

  #start(): Worker {
    const resourceLimits = { maxYoungGenerationSizeMb: YOUNG_GENERATION_MB }
    const worker = new Worker(new URL('./worker.js', import.meta.url), { resourceLimits })
    worker.on('error', (err) => this.#logger.error({ err }, 'the validation thread failed'))
    worker.on('exit', () => {
      if (this.#worker === worker) void this.#end(unavailable('Validation was interrupted'))
    })
    return worker
  }

  async #end(reason: Refusal): Promise<void> {
    const worker = this.#worker
    this.#worker = undefined
    for (const line of this.#lines) line.cut(reason)
    this.#lines.clear()
    await worker?.terminate()
  }
}
