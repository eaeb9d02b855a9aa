import type { Log, WorkspaceLog } from '../log/log.ts'
import { MapState } from './map-state.ts'
import { RecordState } from './record-state.ts'

const byLog = new WeakMap<Log, FollowedStates>()

export interface Loading<State> {
  readonly state: Promise<State>
  /** Until this is called, others may copy the state. */
  release(): void
}

/** The states that a server's services keep. A new one is copied from another, so the log is replayed once. */
export class FollowedStates {
  /** By the workspace's id, oldest first. */
  readonly #states = new Map<string, Set<Promise<RecordState>>>()

  static of(log: Log): FollowedStates {
    const states = byLog.get(log) ?? new FollowedStates()
    byLog.set(log, states)
    return states
  }

  /** The workspace as of its head. */
  loadMap(log: WorkspaceLog): Loading<MapState> {
    return this.#load(log, async (others) => {
      const other = others.find((state) => state instanceof MapState)
      if (!other) return MapState.load(log)
      const state = await other.copy(log).advance(log)
      await state.rebase()
      return state
    })
  }

  loadRecords(log: WorkspaceLog): Loading<RecordState> {
    return this.#load(log, ([other]) => (other ? other.copyRecords().advance(log) : RecordState.load(log)))
  }

  /** `make` is given the others, furthest first. */
  #load<State extends RecordState>(
    log: WorkspaceLog,
    make: (others: RecordState[]) => Promise<State>,
  ): Loading<State> {
    const others = this.#states.get(log.id) ?? new Set()
    const state = Promise.allSettled(others).then((results) => {
      const loaded = results.flatMap((result) => (result.status === 'fulfilled' ? result.value : []))
      return make(loaded.sort((a, b) => b.seq - a.seq))
    })
    this.#states.set(log.id, others.add(state))
    const release = (): void => {
      if (others.delete(state) && others.size === 0) this.#states.delete(log.id)
    }
    return { state, release }
  }
}
