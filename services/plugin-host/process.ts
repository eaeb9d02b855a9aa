import { type ChildProcess, type IOType, spawn } from 'node:child_process'
import { constants, setPriority } from 'node:os'
import { extname } from 'node:path'
import type { Duplex, Readable } from 'node:stream'
import { fileURLToPath } from 'node:url'
import type { Logger } from 'pino'
import { Refusal } from '../../shared/model/refusal.ts'
import { reason } from '../log/refusals.ts'
import { Channel } from './channel.ts'
import { CHANNEL_FD, FAULT_FD, type HostMethods, type PluginLimits, type WorkerMethods } from './protocol.ts'

const MAIN = fileURLToPath(new URL(`./worker/main${extname(import.meta.url)}`, import.meta.url))
/** How long to wait after a process has ended, since the reason that it gave may still be in a pipe. */
const LAST_WORDS_MS = 250
const MAX_OUTPUT_LENGTH = 8000

/** On Windows a plain pipe cannot be read and written at once, so the channel's is overlapped. */
export const STDIO: IOType[] = ['ignore', 'pipe', 'pipe', 'overlapped', 'pipe']

/**
 * A plugin's worker. It is a process, not a thread: a thread's heap limit leaves out buffers, and one large
 * allocation or a crash in native code ends every thread of a process.
 */
export class PluginProcess {
  readonly channel: Channel<WorkerMethods>
  /** What calls reject with once it has ended. */
  readonly stopped: Refusal
  readonly #child: ChildProcess
  readonly #exited: Promise<void>
  readonly #failed: (why: string) => void
  #ended = false
  #hasFailed = false

  /** `failed` is called at most once, and never after `end`. */
  constructor(
    id: string,
    limits: PluginLimits,
    methods: HostMethods,
    logger: Logger,
    failed: (why: string) => void,
  ) {
    this.stopped = new Refusal('plugin-stopped', `The plugin ${id} has stopped. /v1/plugins says why`, {
      status: 503,
    })
    this.#failed = failed
    // The server's settings hold its secret.
    const env = Object.fromEntries(
      Object.entries(process.env).filter(([name]) => !name.startsWith('WAYLOOM_')),
    )
    const loaders = process.execArgv.filter(
      (arg, i, all) => arg.startsWith('--import') || all[i - 1] === '--import',
    )
    const args = [...loaders, `--max-old-space-size=${limits.memoryMb}`, MAIN, JSON.stringify(limits), id]
    const child = spawn(process.execPath, args, { env, stdio: STDIO })
    this.#child = child
    let outOfMemory = false
    this.#exited = new Promise((resolve) => {
      child.on('error', (error) => {
        this.fail(`Its process could not run: ${error.message}`)
        resolve()
      })
      child.on('exit', (code, signal) => {
        const explain = (): void =>
          this.fail(
            outOfMemory
              ? `It went over its memory limit of ${limits.memoryMb} MB`
              : `Its process ended with ${signal ?? `exit code ${code}`}`,
          )
        setTimeout(explain, LAST_WORDS_MS).unref()
        resolve()
      })
    })
    const read = (fd: number, listener: (text: string) => void): void => {
      ;(child.stdio[fd] as Readable)
        .setEncoding('utf8')
        .on('data', listener)
        .on('error', () => undefined)
    }
    read(1, (text) => logger.info(text.slice(0, MAX_OUTPUT_LENGTH).trimEnd()))
    read(2, (text) => {
      outOfMemory ||= /FATAL ERROR.*out of memory/.test(text)
      logger.warn(text.slice(0, MAX_OUTPUT_LENGTH).trimEnd())
    })
    read(FAULT_FD, (text) => this.fail(text))
    this.channel = new Channel(child.stdio[CHANNEL_FD] as Duplex, methods, (error) =>
      this.fail(`It sent the server what is no message: ${reason(error)}`),
    )
  }

  get ended(): boolean {
    return this.#ended
  }

  /** Whether it ended by a fault of its own, and not because it was told to. */
  get failed(): boolean {
    return this.#hasFailed
  }

  /** False as soon as the process is gone, which is a moment before the fault is told. */
  get alive(): boolean {
    return !this.#ended && this.#child.exitCode === null && this.#child.signalCode === null
  }

  /** Lowers the process's priority, so that the server goes first where all cores are busy. */
  giveWay(): void {
    try {
      if (this.#child.pid) setPriority(this.#child.pid, constants.priority.PRIORITY_BELOW_NORMAL)
    } catch {
      // It has ended, or has a lower priority already.
    }
  }

  fail(why: string): void {
    if (this.#ended) return
    this.#hasFailed = true
    void this.end()
    this.#failed(why)
  }

  /** Fails the plugin unless the work ends in time. */
  async within<Result>(ms: number, what: string, work: Promise<Result>): Promise<Result> {
    let settled = false
    // If it was the server that stalled, the answer is read before the immediate runs.
    const late = (): unknown =>
      setImmediate(
        () => settled || this.fail(`${what} hung: it did not end within the time limit of ${ms} ms`),
      )
    const timer = setTimeout(late, ms)
    return work.finally(() => {
      settled = true
      clearTimeout(timer)
    })
  }

  end(): Promise<void> {
    this.#ended = true
    this.#child.kill('SIGKILL')
    this.channel.close(this.stopped)
    return this.#exited
  }
}
