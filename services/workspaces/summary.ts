import type { Counts } from '../../shared/base/base.ts'
import { boxAround } from '../../shared/base/extent.ts'
import type { BBox } from '../../shared/geometry/bbox.ts'
import type { Change } from '../../shared/model/change.ts'
import { isNode, type Node } from '../../shared/model/feature.ts'
import { typeOf } from '../../shared/model/id.ts'
import type { Event } from '../../shared/protocol/event.ts'
import type { Projection } from '../runtime/follower.ts'
import type { MapState } from '../runtime/map-state.ts'

/** How many objects a workspace has, and the box round its nodes. */
export class Summary implements Projection {
  readonly #state: MapState
  readonly #counts: Record<keyof Counts, number>
  /** Undefined when an edit may have moved an edge. */
  #bbox: BBox | undefined

  constructor(state: MapState) {
    this.#state = state
    this.#counts = { ...state.base.counts }
    this.#bbox = state.base.bbox
    for (const change of state.graph.changes()) this.#take(change)
  }

  apply(events: readonly Event[]): void {
    for (const { changes } of events) for (const change of changes) this.#take(change)
  }

  toJSON(): { seq: number; counts: Counts; bbox: BBox } {
    this.#bbox ??= this.#measure()
    return { seq: this.#state.seq, counts: { ...this.#counts }, bbox: this.#bbox }
  }

  #take({ id, before, after }: Change): void {
    if (!before || !after) this.#counts[`${typeOf(id)}s`] += (after ? 1 : 0) - (before ? 1 : 0)
    const box = this.#bbox
    if (!box) return
    if (
      (isNode(before) && isOnEdge(box, before)) ||
      (isNode(after) && !box.containsPoint(after.lon, after.lat))
    ) {
      this.#bbox = undefined
    }
  }

  #measure(): BBox {
    const { base, graph } = this.#state
    let count = base.counts.nodes
    const lats = new Float64Array(count + graph.edited.size)
    const lons = new Float64Array(lats.length).fill(Number.NaN, count)
    lats.set(base.lats)
    lons.set(base.lons)
    for (const [id, feature] of graph.edited) {
      const index = id[0] === 'n' ? base.indexOf(id) : -1
      if (index >= 0) lons[index] = Number.NaN
      if (!isNode(feature)) continue
      lats[count] = feature.lat
      lons[count++] = feature.lon
    }
    return boxAround(lats, lons)
  }
}

function isOnEdge(box: BBox, { lat, lon }: Node): boolean {
  return lat === box.south || lat === box.north || lon === box.west || lon === box.east
}
