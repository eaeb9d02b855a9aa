import type { Log, WorkspaceLog } from '../log/log.ts'
import { MapState } from './map-state.ts'

const byLog = new WeakMap<Log, FollowedStates>()

/** The map states that a server's services keep. A new one is copied from another, so the log is replayed once. */
export class FollowedStates {
  /** By the workspace's id, oldest first. */
  readonly #states = new Map<string, Set<Promise<MapState>>>()

  static of(log: Log): FollowedStates {
    const states = byLog.get(log) ?? new FollowedStates()
    byLog.set(log, states)
    return states
  }

  /** The workspace as of its head. Others may copy the state until `release` is called. */
  load(log: WorkspaceLog): { state: Promise<MapState>; release(): void } {
    const others = this.#states.get(log.id) ?? new Set()
    const state = Promise.allSettled(others).then((results) => {
      const loaded = results.flatMap((result) => (result.status === 'fulfilled' ? result.value : []))
      const furthest = loaded.sort((a, b) => b.seq - a.seq).at(0)
      return furthest ? furthest.copy().advance(log) : MapState.load(log)
    })
    this.#states.set(log.id, others.add(state))
    const release = (): void => {
      if (others.delete(state) && others.size === 0) this.#states.delete(log.id)
    }
    return { state, release }
  }
}
