import cluster, { type Worker } from 'node:cluster'
import { once } from 'node:events'
import { setTimeout as delay } from 'node:timers/promises'
import type { Logger } from 'pino'
import { AggregatorRegistry } from 'prom-client'
import { PROCESS_VARIABLE, type Readings, type ServerMessage, type SupervisorMessage } from './messages.ts'

const RESTART_MS = 1000
/** A process that is slower than this is left out of one scrape. */
const READ_MS = 3000

const send = (server: Worker, message: SupervisorMessage): void => void server.send(message, () => undefined)

/** Runs this command again in several processes that share the port, and replaces any that dies. */
export class Supervisor {
  readonly #logger: Logger
  readonly #running = new Set<Worker>()
  readonly #ready = new Set<Worker>()
  readonly #reading = new Map<number, (readings: Readings) => void>()
  readonly #stopping = new AbortController()
  #reads = 0

  constructor(logger: Logger) {
    this.#logger = logger
  }

  /** Their address once all are ready. Undefined if one could not start, which has then said why. */
  async start(count: number): Promise<string | undefined> {
    // The first starts alone, so that a file is imported once and a bad setting is told once.
    const url = await this.#launch(1)
    if (!url) return undefined
    const others = await Promise.all(Array.from({ length: count - 1 }, (_, i) => this.#launch(i + 2)))
    return others.every(Boolean) ? url : undefined
  }

  /** Has every process drain, and resolves once all have ended. */
  async stop(): Promise<void> {
    this.#stopping.abort()
    const ended = [...this.#running].map((server) => once(server.process, 'exit'))
    for (const server of this.#running) server.process.kill('SIGTERM')
    await Promise.all(ended)
  }

  #launch(number: number, isReplacement = false): Promise<string | undefined> {
    return new Promise((resolve) => {
      if (this.#stopping.signal.aborted) return resolve(undefined)
      const server = cluster.fork({ [PROCESS_VARIABLE]: number })
      this.#running.add(server)
      server.on('error', (err) => this.#logger.warn({ err, process: number }, 'could not reach a process'))
      server.on('message', (message: ServerMessage) => {
        if (message.kind === 'readings') this.#reading.get(message.id)?.(message.readings)
        else if (message.kind === 'scrape') void this.#scrape(server, message.id)
        else {
          this.#ready.add(server)
          resolve(message.url)
        }
      })
      server.process.on('exit', (code, signal) => {
        resolve(undefined)
        this.#running.delete(server)
        const hadStarted = this.#ready.delete(server) || isReplacement
        if (!hadStarted || this.#stopping.signal.aborted) return
        this.#logger.error({ process: number, code, signal }, 'a process has ended, and is started again')
        delay(RESTART_MS, undefined, { signal: this.#stopping.signal }).then(
          () => this.#launch(number, true),
          () => undefined,
        )
      })
    })
  }

  async #scrape(asker: Worker, id: number): Promise<void> {
    const readings = await Promise.all([...this.#ready].map((server) => this.#read(server)))
    send(asker, { kind: 'scraped', id, text: await AggregatorRegistry.aggregate(readings).metrics() })
  }

  #read(server: Worker): Promise<Readings> {
    const id = ++this.#reads
    return new Promise<Readings>((resolve) => {
      this.#reading.set(id, resolve)
      setTimeout(resolve, READ_MS, []).unref()
      send(server, { kind: 'read', id })
    }).finally(() => this.#reading.delete(id))
  }
}
