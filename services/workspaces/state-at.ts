import { Refusal } from '../../shared/model/refusal.ts'
import type { Follower, Projection } from '../runtime/follower.ts'
import { MapState } from '../runtime/map-state.ts'

/** The map as of an earlier `seq`. */
export function stateAt({ log, seq: head }: Follower<Projection>, seq: number): Promise<MapState> {
  if (seq <= head) return MapState.load(log, seq)
  throw new Refusal('seq-not-found', `Workspace ${log.name} is at seq ${head}, and has no ${seq} yet`, {
    status: 400,
  })
}
