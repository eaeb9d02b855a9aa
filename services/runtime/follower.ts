import { setImmediate as nextTurn } from 'node:timers/promises'
import { Refusal } from '../../shared/model/refusal.ts'
import type { Event } from '../../shared/protocol/event.ts'
import type { WorkspaceLog } from '../log/log.ts'
import { FollowedStates } from './followed-states.ts'
import type { MapState } from './map-state.ts'
import type { Context, Metrics } from './service.ts'
import { type Hold, WorkspaceCache } from './workspace-cache.ts'

/** What a service derives from one workspace's log. */
export interface Projection {
  /** The state has just taken these events. It takes no more until a returned promise settles. */
  apply(events: readonly Event[]): void | Promise<void>
  close?(): void | Promise<void>
}

export type Project<P> = (state: MapState, log: WorkspaceLog) => P | Promise<P>

const WAIT_MS = 10_000

/** Keeps a map state and a projection of it at the head of a workspace's log. */
export class Follower<P extends Projection> {
  readonly log: WorkspaceLog
  readonly state: MapState
  readonly projection: P
  readonly #waiting = new Set<() => void>()
  readonly #stops: (() => void)[] = []
  /** Trails `state.seq` while the projection is at work. */
  #seq: number
  #closed = false

  constructor(log: WorkspaceLog, state: MapState, projection: P, failed: (error: unknown) => void) {
    this.log = log
    this.state = state
    this.projection = projection
    this.#seq = state.seq
    const take = async (events: readonly Event[]): Promise<void> => {
      // Broadcasts, which follow the log directly, go first.
      await nextTurn()
      if (this.#closed) return
      for (const event of events) state.apply(event)
      await projection.apply(events)
      this.#seq = state.seq
      for (const wake of this.#waiting) wake()
    }
    this.#stops.push(log.follow(state.seq, take, failed))
  }

  get seq(): number {
    return this.#seq
  }

  reportLag(metrics: Metrics, service: string): void {
    let head = this.#seq
    // A follower of its own, which does nothing but count, and so is never behind.
    const count = (events: readonly Event[]): void => {
      head = events[events.length - 1].seq
    }
    this.#stops.push(
      this.log.follow(head, count, () => undefined),
      metrics.gauge('service_lag_events', { service }, () => Math.max(0, head - this.#seq)),
    )
  }

  onClose(stop: () => void): void {
    this.#stops.push(stop)
  }

  /** Waits until the projection has taken `minSeq`, or, without one, all that the log holds now. */
  async reach(minSeq?: number): Promise<void> {
    const target = minSeq ?? (await this.log.head())
    if (this.#seq >= target) return
    await new Promise<void>((resolve) => {
      const done = (): void => {
        clearTimeout(timer)
        this.#waiting.delete(wake)
        resolve()
      }
      const wake = (): void => {
        if (this.#seq >= target || this.#closed) done()
      }
      const timer = setTimeout(done, WAIT_MS)
      this.#waiting.add(wake)
      wake()
    })
    if (this.#seq >= target) return
    const message = `Workspace ${this.log.name} is at seq ${this.#seq} here and did not reach ${target} in time`
    throw new Refusal('seq-not-reached', message, { status: 408 })
  }

  async close(): Promise<void> {
    this.#closed = true
    for (const stop of this.#stops) stop()
    for (const wake of this.#waiting) wake()
    try {
      await this.projection.close?.()
    } finally {
      await this.log.close()
    }
  }
}

/** A service's projections of the workspaces in use. One that fails is dropped, and rebuilt on its next use. */
export class Followers<P extends Projection> {
  readonly #cache: WorkspaceCache<Follower<P>>

  constructor(context: Context, service: string, project: Project<P>) {
    this.#cache = new WorkspaceCache(context, async (name, evict) => {
      const log = await context.log.open(name)
      const { state: loading, release } = FollowedStates.of(context.log).load(log)
      try {
        const state = await loading
        const follower = new Follower(log, state, await project(state, log), (err) => {
          context.logger.error({ err, service, workspace: name }, 'stopped following the log')
          evict()
        })
        follower.reportLag(context.metrics, service)
        follower.onClose(release)
        return follower
      } catch (error) {
        release()
        await log.close()
        throw error
      }
    })
  }

  hold(name: string): Promise<Hold<Follower<P>>> {
    return this.#cache.hold(name)
  }

  /** Runs a read once the projection has got to `minSeq` (see `Follower.reach`). */
  read<Result>(
    name: string,
    minSeq: number | undefined,
    work: (follower: Follower<P>) => Result | Promise<Result>,
  ): Promise<Result> {
    return this.#cache.use(name, async (follower) => {
      await follower.reach(minSeq)
      return work(follower)
    })
  }

  close(): Promise<void> {
    return this.#cache.close()
  }
}
