import { WebSocket } from 'ws'
import { quantile } from './bench/harness.ts'
import { Person } from './scenarios/person.ts'
import type { HttpReply, HttpRequest, Metric, Platform } from './scenarios/platform.ts'
import type { Settings, Threshold } from './scenarios/scenarios.ts'
import { bodyOf, creation, newRun, removal } from './scenarios/town.ts'

const REQUEST_MS = 60_000
const WARNINGS_KEPT = 10

async function request({ url, ...init }: HttpRequest): Promise<HttpReply> {
  try {
    const response = await fetch(url, { ...init, signal: AbortSignal.timeout(REQUEST_MS) })
    return { status: response.status, body: await response.text() }
  } catch (error) {
    return { status: 0, body: String((error as Error).cause ?? error) }
  }
}

/** Does for a scenario what k6 does: sockets, requests and metrics. */
export class NodePlatform implements Platform {
  /** The first few. */
  readonly warnings: string[] = []
  readonly #samples = new Map<Metric, number[]>()

  request(asked: HttpRequest): Promise<HttpReply> {
    return request(asked)
  }

  connect(...[url, headers, listener]: Parameters<Platform['connect']>): ReturnType<Platform['connect']> {
    const socket = new WebSocket(url, { headers, perMessageDeflate: false })
      .on('open', listener.open)
      .on('message', (data) => listener.message(data.toString()))
      .on('error', ({ message }) => listener.end(message))
      .on('close', (code, reason) => listener.end(`${code} ${reason}`))
    return { send: (text) => socket.send(text), close: () => socket.terminate() }
  }

  record(metric: Metric, value: number): void {
    const samples = this.#samples.get(metric)
    if (samples) samples.push(value)
    else this.#samples.set(metric, [value])
  }

  warn(message: string): void {
    if (this.warnings.length < WARNINGS_KEPT) this.warnings.push(message)
  }

  count(metric: Metric): number {
    return (this.#samples.get(metric) ?? []).reduce((sum, value) => sum + value, 0)
  }

  /** NaN without samples. */
  quantile(metric: Metric, share: number): number {
    return quantile(this.#samples.get(metric) ?? [], share) ?? Number.NaN
  }

  meets({ metric, of, is, bound, optional }: Threshold): boolean {
    if (optional && !this.#samples.has(metric)) return true
    const value = of === 'count' ? this.count(metric) : this.quantile(metric, 0.99)
    return is === '>' ? value > bound : value <= bound
  }
}

/** Runs a scenario in a workspace of its own, which it removes at the end or when `stopped` resolves. */
export async function drive(
  platform: Platform,
  settings: Settings,
  stopped?: Promise<unknown>,
): Promise<void> {
  const call = async (asked: HttpRequest): Promise<string> => bodyOf(asked, await platform.request(asked))
  const planned = newRun()
  await call(creation(settings, planned))
  const run = { ...planned, started: Date.now() }
  const people = Array.from({ length: settings.people }, (_, i) => new Person(platform, settings, run, i))
  try {
    await Promise.race([Promise.all(people.map((person) => person.visit())), ...(stopped ? [stopped] : [])])
  } finally {
    await call(removal(settings, run))
  }
}
