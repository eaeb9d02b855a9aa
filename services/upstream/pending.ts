import type { Change } from '../../shared/model/change.ts'
import type { Id } from '../../shared/model/id.ts'
import type { Event } from '../../shared/protocol/event.ts'
import { objectOfRecord, type UpstreamLayer } from '../../shared/upstream/layer.ts'
import type { Projection } from '../runtime/follower.ts'
import type { MapState } from '../runtime/map-state.ts'

/** The objects that may be pending, so that listing them costs what is pending and not all that was ever edited. */
export class Pending implements Projection {
  readonly #state: MapState
  /** Made on first use. */
  #candidates: Set<Id> | undefined

  constructor(state: MapState) {
    this.#state = state
  }

  apply(events: readonly Event[]): void {
    const candidates = this.#candidates
    if (!candidates) return
    for (const { changes, records } of events) {
      for (const { id } of changes) candidates.add(id)
      for (const key in records) {
        const id = objectOfRecord(key)
        if (id) candidates.add(id)
      }
    }
  }

  /** The map against the layer, which must be this state's. */
  changes(layer: UpstreamLayer): Map<Id, Change> {
    const changes = layer.pending(this.#candidates ?? layer.touched(this.#state.sinceImport().keys()))
    this.#candidates = new Set(changes.keys())
    return changes
  }
}
