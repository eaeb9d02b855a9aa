import { setImmediate as nextTurn } from 'node:timers/promises'
import { Refusal } from '../../shared/model/refusal.ts'
import { epochStartedBy } from '../../shared/protocol/epoch.ts'
import type { Event } from '../../shared/protocol/event.ts'
import type { WorkspaceLog } from '../log/log.ts'
import { Checkpoints } from './checkpoints.ts'
import { FollowedStates, type Loading } from './followed-states.ts'
import { MapState } from './map-state.ts'
import type { RecordState } from './record-state.ts'
import type { Context, Metrics } from './service.ts'
import { roomToStart } from './slices.ts'
import { type Hold, WorkspaceCache } from './workspace-cache.ts'

/** What a service derives from one workspace's log. */
export interface Projection {
  /** The state has just taken these events. It takes no more until a returned promise settles. */
  apply(events: readonly Event[]): void | Promise<void>
  /** A time by `performance.now()`. The projection gets no events before it, unless a read waits for them. */
  readonly restsUntil?: number
  /**
   * A compaction has given the state another `base` and `graph`, with the same map in them. A projection of the
   * map that lacks this is made anew.
   */
  rebase?(): void | Promise<void>
  /** Saves what the next load would otherwise work out from the log. It takes its copy before its first `await`. */
  save?(): Promise<void>
  close?(): void | Promise<void>
}

export type Project<P, State = MapState> = (state: State, log: WorkspaceLog) => P | Promise<P>

const WAIT_MS = 10_000

/** Keeps a state and a projection of it at the head of a workspace's log. */
export class Follower<P extends Projection, State extends RecordState = MapState> {
  readonly log: WorkspaceLog
  readonly state: State
  readonly #project: Project<P, State>
  #projection: P
  readonly #waiting = new Set<() => void>()
  readonly #stops: (() => void)[] = []
  /** Trails `state.seq` while the projection is at work. */
  #seq: number
  #endRest: (() => void) | undefined
  #closed = false

  constructor(
    log: WorkspaceLog,
    state: State,
    project: Project<P, State>,
    projection: P,
    failed: (error: unknown) => void,
  ) {
    this.log = log
    this.state = state
    this.#project = project
    this.#projection = projection
    this.#seq = state.seq
    const take = async (events: readonly Event[]): Promise<void> => {
      // Broadcasts, which follow the log directly, go first.
      await nextTurn()
      if (this.#closed) return
      for (const event of events) state.apply(event)
      await this.#projection.apply(events)
      if (state instanceof MapState && events.some(epochStartedBy)) await this.#rebase(state)
      this.#seq = state.seq
      for (const wake of this.#waiting) wake()
      if (this.#projection.restsUntil && this.#waiting.size === 0)
        await this.#rest(this.#projection.restsUntil)
    }
    this.#stops.push(log.follow(state.seq, take, failed))
  }

  get projection(): P {
    return this.#projection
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
      this.#endRest?.()
      wake()
    })
    if (this.#seq >= target) return
    const message = `Workspace ${this.log.name} is at seq ${this.#seq} here and did not reach ${target} in time`
    throw new Refusal('seq-not-reached', message, { status: 408 })
  }

  async close(): Promise<void> {
    this.#closed = true
    this.#endRest?.()
    for (const stop of this.#stops) stop()
    for (const wake of this.#waiting) wake()
    try {
      await this.projection.close?.()
    } finally {
      await this.log.close()
    }
  }

  async #rest(until: number): Promise<void> {
    const ms = until - performance.now()
    if (ms < 1 || this.#closed) return
    let timer: NodeJS.Timeout | undefined
    await new Promise<void>((resolve) => {
      this.#endRest = resolve
      timer = setTimeout(resolve, ms)
    })
    clearTimeout(timer)
  }

  async #rebase(state: MapState): Promise<void> {
    const old = this.#projection
    if (!(await state.rebase()) || this.#closed) return
    if (old.rebase) return old.rebase()
    this.#projection = await this.#project(this.state, this.log)
    await (this.#closed ? this.#projection : old).close?.()
  }
}

export interface FollowOptions {
  /** Set where the projection has `save`. It is then loaded and saved at each checkpoint. */
  readonly checkpoints?: boolean
}

/** A service's projections of the workspaces in use. One that fails is dropped, and rebuilt on its next use. */
class FollowersOf<P extends Projection, State extends RecordState> {
  readonly #cache: WorkspaceCache<Follower<P, State>>
  readonly #stopSaving: (() => void) | undefined

  constructor(
    context: Context,
    service: string,
    load: (states: FollowedStates, log: WorkspaceLog) => Loading<State>,
    project: Project<P, State>,
    { checkpoints }: FollowOptions = {},
  ) {
    this.#cache = new WorkspaceCache(context, async (name, evict) => {
      const log = await context.log.open(name)
      const { state: loading, release } = load(FollowedStates.of(context.log), log)
      try {
        const state = await loading
        const follower = new Follower(log, state, project, await project(state, log), (err) => {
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
    // One that is still catching up is saved at the next checkpoint.
    const save = (workspace: string): Promise<void> =>
      this.read(workspace, undefined, ({ projection }) => projection.save?.()).catch((err: unknown) => {
        const expected =
          err instanceof Refusal &&
          ['shutting-down', 'workspace-not-found', 'seq-not-reached'].includes(err.code)
        if (!expected) context.logger.warn({ err, service, workspace }, 'no snapshot saved')
      })
    this.#stopSaving = checkpoints ? Checkpoints.of(context.log).add(save) : undefined
  }

  hold(name: string): Promise<Hold<Follower<P, State>>> {
    return this.#cache.hold(name)
  }

  /** Runs a read once the projection has got to `minSeq` (see `Follower.reach`). */
  read<Result>(
    name: string,
    minSeq: number | undefined,
    work: (follower: Follower<P, State>) => Result | Promise<Result>,
  ): Promise<Result> {
    return this.#cache.use(name, async (follower) => {
      await follower.reach(minSeq)
      await roomToStart(name)
      return work(follower)
    })
  }

  close(): Promise<void> {
    this.#stopSaving?.()
    return this.#cache.close()
  }
}

/** For a service that reads the map. */
export class Followers<P extends Projection> extends FollowersOf<P, MapState> {
  constructor(context: Context, service: string, project: Project<P>, options?: FollowOptions) {
    super(context, service, (states, log) => states.loadMap(log), project, options)
  }
}

/** For a service that reads only records and events. It keeps no copy of the map, and loads no base. */
export class RecordFollowers<P extends Projection> extends FollowersOf<P, RecordState> {
  constructor(context: Context, service: string, project: Project<P, RecordState>, options?: FollowOptions) {
    super(context, service, (states, log) => states.loadRecords(log), project, options)
  }
}

export type RecordFollower<P extends Projection> = Follower<P, RecordState>
