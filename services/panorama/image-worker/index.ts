import { type ChildProcess, fork } from 'node:child_process'
import { on, once } from 'node:events'
import { setPriority } from 'node:os'
import { Refusal } from '../../../shared/model/refusal.ts'
import type { Report, Results, Task } from './tasks.ts'

const MAX_WAITING = 1000
const TASK_MS = 300_000

interface Options {
  /** Lanes take turns, so that one caller's many tasks hold up another's by one at most. */
  readonly lane?: string
  /** Gets each tile. The next is not handed over until this has resolved. */
  readonly onTile?: (path: string, jpeg: Uint8Array) => Promise<void>
  /** Drops the task if it is still waiting, or between two tiles. */
  readonly signal?: AbortSignal
}

/**
 * Does image work, one task at a time, in a process that lives only while there is some. The server never loads
 * the codecs, gets all their memory back, and survives a file that crashes them.
 */
export class ImageWorker {
  readonly #niceness: number
  readonly #idleMs: number
  #child: ChildProcess | undefined
  #timer: NodeJS.Timeout | undefined
  #last: Promise<unknown> = Promise.resolve()
  readonly #lanes = new Map<string, { waiting: number; last: Promise<unknown> }>()
  #closed = false

  constructor({ niceness, idleMs }: { niceness: number; idleMs: number }) {
    this.#niceness = niceness
    this.#idleMs = idleMs
  }

  /** `inputs` is read only when the task's turn comes. Rejects with `darkroom-failed` if the process dies. */
  async run<T extends Task>(
    task: T,
    inputs: Iterable<Uint8Array> | AsyncIterable<Uint8Array>,
    options: Options = {},
  ): Promise<Results[T['type']]> {
    const { lane: name = '' } = options
    const lane = this.#lanes.get(name) ?? { waiting: 0, last: Promise.resolve() }
    if (lane.waiting >= MAX_WAITING)
      throw new Refusal('panoramas-busy', `${MAX_WAITING} pictures are waiting already`, { status: 429 })
    lane.waiting++
    this.#lanes.set(name, lane)
    // Only the first task of each lane stands in the common queue.
    const turn = lane.last.then(() => {
      const performed = this.#last.then(() => this.#perform(task, inputs, options))
      this.#last = performed.catch(() => {})
      return performed
    })
    lane.last = turn.catch(() => {}).then(() => --lane.waiting === 0 && this.#lanes.delete(name))
    const report = await turn
    if (report.type === 'done') return report.result as Results[T['type']]
    throw new Refusal(report.refusal.code, report.refusal.message, { status: report.status })
  }

  async close(): Promise<void> {
    this.#closed = true
    const exited = this.#child?.pid && once(this.#child, 'exit')
    this.#stop()
    await Promise.all([exited, ...[...this.#lanes.values()].map(({ last }) => last)])
  }

  async #perform(
    task: Task,
    inputs: Iterable<Uint8Array> | AsyncIterable<Uint8Array>,
    { onTile, signal }: Options,
  ): Promise<Exclude<Report, { type: 'tile' }>> {
    const checkWanted = (): void => {
      if (this.#closed || signal?.aborted)
        throw new Refusal('work-stopped', 'The work was stopped before it was done', { status: 503 })
    }
    checkWanted()
    const child = this.#child ?? this.#start()
    const reports = on(child, 'message', { close: ['exit'] })
    const send = (message: Task | Uint8Array): Promise<unknown> =>
      new Promise((resolve) => child.send(message, resolve))
    this.#stopAfter(TASK_MS)
    try {
      for await (const input of inputs) await send(input)
      await send(task)
      for await (const [report] of reports as AsyncIterable<[Report]>) {
        if (report.type !== 'tile') {
          this.#stopAfter(this.#idleMs)
          return report
        }
        checkWanted()
        await onTile?.(report.path, report.jpeg)
      }
      checkWanted()
      const message = `The image process ended with ${child.signalCode ?? `code ${child.exitCode}`}`
      throw new Refusal('darkroom-failed', message, { status: 503 })
    } catch (error) {
      // It may hold half of the inputs, or still be sending tiles.
      this.#stop()
      throw error
    }
  }

  #start(): ChildProcess {
    const inherited = process.execArgv.filter((flag) => !/^--(inspect|input-type|watch)/.test(flag))
    const child = fork(new URL('./main.js', import.meta.url), {
      execArgv: [...inherited, '--expose-gc'],
      serialization: 'advanced',
      stdio: ['ignore', 'ignore', 'inherit', 'ipc'],
    })
    const forget = (): void => {
      if (this.#child === child) this.#child = undefined
    }
    this.#child = child.on('exit', forget).on('error', forget)
    // The priority is lowered at once, since on Linux it reaches only the threads that start afterwards.
    if (child.pid) lowerPriority(child.pid, this.#niceness)
    return child
  }

  #stopAfter(ms: number): void {
    clearTimeout(this.#timer)
    this.#timer = setTimeout(() => this.#stop(), ms).unref()
  }

  #stop(): void {
    clearTimeout(this.#timer)
    this.#child?.kill('SIGKILL')
    this.#child = undefined
  }
}

function lowerPriority(pid: number, niceness: number): void {
  try {
    setPriority(pid, niceness)
  } catch {
    // The server itself runs at a lower priority than that, and its child has inherited it.
  }
}
