import { setTimeout as wait } from 'node:timers/promises'
import type { Change } from '../../shared/model/change.ts'
import type { Id } from '../../shared/model/id.ts'
import { Refusal } from '../../shared/model/refusal.ts'
import type { Receipt, Submission } from '../../shared/protocol/writer.ts'
import { UpstreamLayer } from '../../shared/upstream/layer.ts'
import type { WorkspaceLog } from '../log/log.ts'
import type { Followers } from '../runtime/follower.ts'
import type { MapState } from '../runtime/map-state.ts'
import type { Context } from '../runtime/service.ts'
import { OsmApi, type ReadFile } from './api.ts'
import { Feed } from './feed.ts'
import type { Caller } from './http.ts'
import type { Pending } from './pending.ts'

/** What the operator has set. No request can name another address. */
export interface UpstreamSettings {
  /** The root of an OSM API, ending in `/api`. */
  readonly api?: string
  readonly replication?: string
  readonly clientId?: string
  readonly pullEverySeconds?: number
  /** `Wayloom 1.2.3`. */
  readonly product: string
}

/** A workspace at its head. It changes as events arrive, so read what must agree with no `await` in between. */
export interface View {
  readonly state: MapState
  readonly layer: UpstreamLayer
  /** The map against the layer. */
  pending(): Map<Id, Change>
}

/** One pull, publish or import. */
export interface Job extends Caller {
  readonly name: string
  readonly api: OsmApi | undefined
  readonly feed: Feed | undefined
  look(): Promise<View>
  withLog<Result>(work: (log: WorkspaceLog, head: number) => Promise<Result>): Promise<Result>
  submit(submission: Omit<Submission, 'commands'>): Promise<Receipt>
}

export type Report = (message: string) => void

const LEASE_RETRY_MS = 50
const MAX_WAIT_MS = 600_000

/** Runs the jobs of each workspace one at a time, across all servers. */
export class Jobs {
  readonly settings: UpstreamSettings
  readonly #context: Context
  readonly #followers: Followers<Pending>
  readonly #read: ReadFile
  readonly #running = new Map<AbortController, Promise<unknown>>()
  #closed: Refusal | undefined

  constructor(context: Context, followers: Followers<Pending>, settings: UpstreamSettings, read: ReadFile) {
    this.#context = context
    this.#followers = followers
    this.settings = settings
    this.#read = read
  }

  look(name: string, minSeq?: number): Promise<View> {
    return this.#followers.read(name, minSeq, async ({ state, projection }) => {
      const layer = new UpstreamLayer(await state.imported(), state.records, state.graph)
      return { state, layer, pending: () => projection.changes(layer) }
    })
  }

  /**
   * Runs a job once no other has the workspace. `caller.signal` ends only the wait: a job that has begun runs to its
   * end.
   */
  run<Result>(
    name: string,
    caller: { report?: Report; signal?: AbortSignal },
    work: (job: Job) => Promise<Result>,
  ): Promise<Result> {
    return this.aside(name, caller.report, async (job, stop) => {
      const deadline = Date.now() + MAX_WAIT_MS
      for (let tries = 0; ; tries++) {
        const lease = await this.#context.leases.acquire(`upstream/${name}`)
        if (lease) {
          const message = 'Another server has taken over the work on this workspace: try again'
          lease.lost.addEventListener('abort', () =>
            stop.abort(new Refusal('lease-lost', message, { status: 503 })),
          )
          return work(job).finally(() => lease.release())
        }
        if (tries === 0) job.report('Waiting for another pull or publish to end')
        if (Date.now() > deadline || caller.signal?.aborted)
          throw new Refusal('upstream-in-use', 'Another pull or publish is under way: try again', {
            status: 503,
          })
        await wait(LEASE_RETRY_MS, undefined, { signal: job.signal })
      }
    })
  }

  /** Runs a job without waiting for others. For work that writes nothing. */
  async aside<Result>(
    name: string,
    report: Report | undefined,
    work: (job: Job, stop: AbortController) => Promise<Result>,
  ): Promise<Result> {
    if (this.#closed) throw this.#closed
    const stop = new AbortController()
    const { api, replication, product } = this.settings
    const caller: Caller = {
      userAgent: product.replace(' ', '/'),
      signal: stop.signal,
      report: report ?? (() => {}),
    }
    const running = work(
      {
        ...caller,
        name,
        api: api ? new OsmApi(api, caller, this.#read) : undefined,
        feed: replication ? new Feed(replication, caller, this.#read) : undefined,
        look: () => this.look(name),
        withLog: (read) => this.#followers.read(name, undefined, ({ log, seq }) => read(log, seq)),
        submit: (submission) => {
          stop.signal.throwIfAborted()
          return this.#context.writer.submit(name, { ...submission, commands: [] })
        },
      },
      stop,
    )
    this.#running.set(stop, running)
    try {
      return await running
    } catch (error) {
      throw stop.signal.aborted ? stop.signal.reason : error
    } finally {
      this.#running.delete(stop)
    }
  }

  /** Cuts off what is running. An upload that is on its way is settled by the next job. */
  async close(): Promise<void> {
    this.#closed = new Refusal('shutting-down', 'The server is shutting down', { status: 503 })
    for (const stop of this.#running.keys()) stop.abort(this.#closed)
    await Promise.allSettled(this.#running.values())
  }
}

export function needApi({ api }: Job): OsmApi {
  if (api) return api
  throw new Refusal('no-upstream', 'This server has no upstream: its operator sets one with --upstream', {
    status: 409,
  })
}
