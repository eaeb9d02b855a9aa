import { BBox } from '../geometry/bbox.ts'
import { type Feature, isNode, isWay, sameShape } from '../model/feature.ts'
import type { Graph } from '../model/graph.ts'
import type { Id } from '../model/id.ts'
import { noteEntryIn } from '../notes/note.ts'
import type { Event } from '../protocol/event.ts'
import { addPoint, boxOfExtent, type Extent, emptyExtent } from '../spatial/extent.ts'

/** Where something happened. For a note `id` is empty, and for an object with no position `box` is. */
export interface Place {
  readonly id: Id | ''
  readonly box: BBox
}

/** A larger relation is placed by a sample, so that a tag on it does not cost a walk over a country's border. */
const RELATION_POINTS = 512
const RELATION_DEPTH = 3

/** Places events one after another, each on the map as it was then. */
export class Placer {
  readonly #graph: Pick<Graph, 'get'>
  /** The objects that differ from `#graph` as of the next event. */
  readonly #then = new Map<Id, Feature | null>()

  /** `graph` is the map before the first event to be placed, or a later one from which to `rewind`. */
  constructor(graph: Pick<Graph, 'get'>) {
    this.#graph = graph
  }

  /** Takes, oldest first, the events that the graph holds and that are yet to be placed. */
  rewind(events: readonly Event[]): this {
    for (const { changes } of events) {
      for (const { id, before } of changes) if (!this.#then.has(id)) this.#then.set(id, before)
    }
    return this
  }

  /** A place for each changed object, or two if it has moved. An object's places follow each other. */
  next(event: Event): Place[] {
    const was = event.changes.map(({ before, after }) =>
      before && !(after && sameShape(before, after)) ? this.#boxOf(before) : BBox.EMPTY,
    )
    for (const { id, after } of event.changes) this.#then.set(id, after)
    const places: Place[] = []
    for (const [i, { id, after }] of event.changes.entries()) {
      const box = after ? this.#boxOf(after) : was[i]
      places.push({ id, box })
      if (was[i].isValid && !box.contains(was[i])) places.push({ id, box: was[i] })
    }
    const note = noteEntryIn(event)
    if (note) places.push({ id: '', box: BBox.around(note.lon, note.lat) })
    return places
  }

  #boxOf(feature: Feature): BBox {
    if (isNode(feature)) return BBox.around(feature.lon, feature.lat)
    const extent = emptyExtent()
    this.#reach(extent, feature, isWay(feature) ? Infinity : RELATION_POINTS, RELATION_DEPTH)
    return boxOfExtent(extent)
  }

  /** Adds about `points` of an object's points, evenly spread, or all if it has no more. */
  #reach(extent: Extent, feature: Feature, points: number, depth: number): void {
    if (isNode(feature)) return void addPoint(extent, feature.lon, feature.lat)
    const count = isWay(feature) ? feature.nodes.length : depth > 0 ? feature.members.length : 0
    const taken = Math.min(count, Math.max(2, Math.floor(points)))
    for (let i = 0; i < taken; i++) {
      const at = taken === count ? i : Math.round((i * (count - 1)) / (taken - 1))
      const id = isWay(feature) ? feature.nodes[at] : feature.members[at].ref
      const then = this.#then.get(id)
      const child = then === undefined ? this.#graph.get(id) : then
      if (child) this.#reach(extent, child, points / taken, depth - 1)
    }
  }
}
