import type { BBox } from '../../shared/geometry/bbox.ts'
import type { Change } from '../../shared/model/change.ts'
import { type Feature, isNode, isWay, refsOf } from '../../shared/model/feature.ts'
import type { Id } from '../../shared/model/id.ts'
import type { Confirmed } from './confirmed.ts'

/** The areas that are loaded, and the base objects that edits bring into them from outside. */
export class Areas {
  /**
   * The areas that are loaded or being fetched. The latter count, since an edit made meanwhile may not be in the
   * answer.
   */
  readonly watched = new Set<BBox>()
  readonly loaded: BBox[] = []
  readonly wanted = new Set<Id>()
  /** Nodes that have been asked for. None is asked for twice, since an extract lacks some for good. */
  readonly #asked = new Set<Id>()

  covers(box: BBox): boolean {
    return this.loaded.some((area) => area.contains(box))
  }

  /** Call after a compaction, once the areas have been fetched again. `dropped` are those that the server refused. */
  rebased(dropped: ReadonlySet<BBox>): void {
    this.#asked.clear()
    for (const area of dropped) {
      this.watched.delete(area)
      this.loaded.splice(this.loaded.indexOf(area), 1)
    }
  }

  /** Notes what these changes leave missing from the watched areas. */
  review(confirmed: Confirmed, changes: readonly Change[]): void {
    if (this.watched.size === 0) return
    const { graph } = confirmed
    const areas = [...this.watched]
    const inside = (node: Feature | null | undefined): boolean =>
      isNode(node) && areas.some((area) => area.containsPoint(node.lon, node.lat))
    const want = (id: Id): void => {
      if (!this.#asked.has(id)) this.wanted.add(id)
      this.#asked.add(id)
    }
    for (const { id, before, after } of changes) {
      if (graph.isDeleted(id)) continue
      const shape = after ?? confirmed.editedShape(id)
      if (isNode(shape)) {
        // A node that has moved into an area is fetched, since the answer brings its ways too.
        if (inside(shape) && (before ? !inside(before) : !after)) want(id)
        continue
      }
      const refs = refsOf(shape)
      const near = refs.some((ref) => inside(graph.get(ref)) || (!isWay(shape) && graph.get(ref)))
      if (
        after ? isWay(after) && (near || confirmed.base.has(id)) && refs.some((ref) => !graph.get(ref)) : near
      ) {
        this.wanted.add(id)
      }
    }
  }
}
