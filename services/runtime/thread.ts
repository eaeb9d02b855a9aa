import type { Writable } from 'node:stream'
import { pipeline } from 'node:stream/promises'
import { MessageChannel, type MessagePort, Worker, type WorkerOptions } from 'node:worker_threads'
import { Refusal } from '../../shared/model/refusal.ts'
import type { Answer, Call } from './thread-calls.ts'

/** The way to call a worker thread. The thread's file gives its methods to `answerCalls`. */

type ArgumentsOf<Method> = Method extends (...args: infer Arguments) => unknown ? Arguments : never

export type ResultOf<Method> = Method extends (...args: never[]) => infer Result
  ? Result extends Generator<unknown, infer Last>
    ? Last
    : Awaited<Result>
  : never

/** One conversation with a thread, which keeps an object with these `Methods` for it. */
export class Line<Methods, News = never> {
  readonly #port: MessagePort
  readonly #waiting = new Map<number, { resolve(result: unknown): void; reject(error: unknown): void }>()
  #calls = 0
  #cut: Error | undefined

  constructor(port: MessagePort, hear?: (news: News) => void) {
    this.#port = port
    port.on('message', (answer: Answer<News>) => {
      if (this.#cut) return
      if ('news' in answer) return hear?.(answer.news)
      const caller = this.#waiting.get(answer.id)
      this.#waiting.delete(answer.id)
      if ('result' in answer) caller?.resolve(answer.result)
      else if ('error' in answer) caller?.reject(answer.error)
      else caller?.reject(new Refusal(answer.refusal.code, answer.refusal.message, answer.refusal))
    })
  }

  get isCut(): boolean {
    return this.#cut !== undefined
  }

  /** Rejects with what the method threw, and a `Refusal` stays one. */
  call<Name extends keyof Methods & string>(
    method: Name,
    ...args: ArgumentsOf<Methods[Name]>
  ): Promise<ResultOf<Methods[Name]>> {
    return new Promise((resolve, reject) => {
      if (this.#cut) throw this.#cut
      const id = this.#calls++
      this.#port.postMessage({ id, method, args } satisfies Call)
      this.#waiting.set(id, { resolve, reject })
    })
  }

  cut(reason: Error): void {
    this.#cut ??= reason
    this.#port.close()
    for (const { reject } of this.#waiting.values()) reject(reason)
    this.#waiting.clear()
  }
}

interface ThreadOptions extends Pick<WorkerOptions, 'resourceLimits' | 'stdin'> {
  /** Hears why the thread died, and gives the error for the calls that it leaves unanswered. */
  died(error: unknown): Error
}

/** A worker thread that runs for as long as a line to it is open. After a crash the next line starts another. */
export class Thread<Methods, News = never> {
  readonly #file: URL
  readonly #options: ThreadOptions
  readonly #lines = new Set<Line<Methods, News>>()
  #worker: Worker | undefined
  #closed: Error | undefined

  constructor(file: URL, options: ThreadOptions) {
    this.#file = file
    this.#options = options
  }

  get closed(): boolean {
    return this.#closed !== undefined
  }

  get stdin(): Writable | undefined {
    return this.#worker?.stdin ?? undefined
  }

  connect(hear?: (news: News) => void): Line<Methods, News> {
    if (this.#closed) throw this.#closed
    const { port1, port2 } = new MessageChannel()
    this.#worker ??= this.#start()
    this.#worker.postMessage(port2, [port2])
    const line = new Line<Methods, News>(port1, hear)
    this.#lines.add(line)
    return line
  }

  async disconnect(line: Line<Methods, News>, reason: Error): Promise<void> {
    line.cut(reason)
    if (this.#lines.delete(line) && this.#lines.size === 0) await this.#end(reason)
  }

  close(
    reason: Error = new Refusal('shutting-down', 'The server is shutting down', { status: 503 }),
  ): Promise<void> {
    this.#closed = reason
    return this.#end(reason)
  }

  #start(): Worker {
    const { died, ...options } = this.#options
    const worker = new Worker(this.#file, options)
    const lose = (error: unknown): void => {
      if (this.#worker === worker) void this.#end(died(error))
    }
    return worker.on('error', lose).on('exit', (code) => lose(new Error(`A thread ended with code ${code}`)))
  }

  async #end(reason: Error): Promise<void> {
    const worker = this.#worker
    this.#worker = undefined
    for (const line of this.#lines) line.cut(reason)
    this.#lines.clear()
    worker?.stdin?.destroy()
    await worker?.terminate()
  }
}

interface JobOptions extends Pick<WorkerOptions, 'resourceLimits'> {
  /** What the thread reads from `process.stdin`. It may answer without reading all of it. */
  readonly input?: AsyncIterable<Uint8Array>
  readonly timeoutMs?: number
  /** For a job that runs out of time or memory. */
  tooCostly(): Refusal
}

/** Does one job in a thread of its own, and gets all its memory back. */
export async function inThread<Methods, Result>(
  file: URL,
  { input, timeoutMs, tooCostly, resourceLimits }: JobOptions,
  job: (line: Line<Methods>) => Promise<Result>,
): Promise<Result> {
  const thread = new Thread<Methods>(file, {
    resourceLimits,
    stdin: !!input,
    died: (error) => error as Error,
  })
  const line = thread.connect()
  const timer = timeoutMs === undefined ? undefined : setTimeout(() => line.cut(tooCostly()), timeoutMs)
  try {
    const result = job(line)
    const { stdin } = thread
    return await (input && stdin ? Promise.race([result, pipeline(input, stdin).then(() => result)]) : result)
  } catch (error) {
    const outOfMemory =
      error instanceof RangeError || (error as NodeJS.ErrnoException).code === 'ERR_WORKER_OUT_OF_MEMORY'
    throw outOfMemory ? tooCostly() : error
  } finally {
    clearTimeout(timer)
    await thread.close()
  }
}
