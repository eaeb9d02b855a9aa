import { randomUUID } from 'node:crypto'
import { z } from 'zod'
import type { Context } from '../runtime/service.ts'
import type { Status } from './host.ts'

const TOPIC = 'plugin-troubles'
const REPEAT_MS = 5000
/** A server that has not repeated its troubles for this long is gone. */
const FORGET_MS = 3 * REPEAT_MS
/** `failed` is `disabled` by anything but the operator's choice. */
const STATES = ['running', 'starting', 'disabled', 'failed']

const newsSchema = z.object({ server: z.string(), troubles: z.record(z.string(), z.string()) })

/** Tells `/metrics` and the other servers of a cluster how this server's plugins are, and hears of theirs. */
export class Reports {
  readonly #context: Context
  readonly #list: () => Status[]
  readonly #server = randomUUID()
  readonly #heard = new Map<string, { at: number; troubles: Map<string, string> }>()
  readonly #gauges = new Map<string, (() => void)[]>()
  readonly #unsubscribe: () => void
  #told = { at: 0, text: '{}' }

  constructor(context: Context, list: () => Status[]) {
    this.#context = context
    this.#list = list
    this.#unsubscribe = context.bus.subscribe(TOPIC, (message) => {
      const { data } = newsSchema.safeParse(message)
      if (!data || data.server === this.#server) return
      this.#heard.set(data.server, {
        at: performance.now(),
        troubles: new Map(Object.entries(data.troubles)),
      })
    })
  }

  /** What is wrong with a plugin on another server, which may be the one that has its events to deliver. */
  elsewhere(id: string): string | undefined {
    const trouble = [...this.#heard.values()].map(({ troubles }) => troubles.get(id)).find(Boolean)
    return trouble && `On another server: ${trouble}`
  }

  /** Cheap while nothing has changed. */
  update(): void {
    this.#report(this.#list())
  }

  close(): void {
    this.#unsubscribe()
    this.#report([])
  }

  #report(statuses: readonly Status[]): void {
    const now = performance.now()
    for (const [server, { at }] of this.#heard) if (now - at > FORGET_MS) this.#heard.delete(server)
    const ids = statuses.map(({ installed }) => installed.id)
    for (const id of ids) if (!this.#gauges.has(id)) this.#gauges.set(id, this.#measure(id))
    for (const [id, stops] of this.#gauges)
      if (!ids.includes(id) && this.#gauges.delete(id)) for (const stop of stops) stop()

    const troubles: Record<string, string> = {}
    for (const { installed, reason, warning = reason } of statuses)
      if (warning) troubles[installed.id] = warning
    const text = JSON.stringify(troubles)
    if (text === this.#told.text && (text === '{}' || now - this.#told.at < REPEAT_MS)) return
    this.#told = { at: now, text }
    this.#context.bus.publish(TOPIC, { server: this.#server, troubles })
  }

  #measure(plugin: string): (() => void)[] {
    const { metrics } = this.#context
    const status = (): Status | undefined => this.#list().find(({ installed }) => installed.id === plugin)
    const stateOf = (now: Status | undefined): string | undefined => (now?.reason ? 'failed' : now?.state)
    return [
      metrics.gauge('plugin_warning', { plugin }, () => (status()?.warning ? 1 : 0)),
      ...STATES.map((state) =>
        metrics.gauge('plugin_state', { plugin, state }, () => (stateOf(status()) === state ? 1 : 0)),
      ),
    ]
  }
}
