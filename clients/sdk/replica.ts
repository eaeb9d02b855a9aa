import { runEdit } from '../../shared/edits/index.ts'
import { refusalOf } from '../../shared/merge/rebase.ts'
import type { Change } from '../../shared/model/change.ts'
import { type Feature, sameFeature } from '../../shared/model/feature.ts'
import { Layer } from '../../shared/model/graph.ts'
import type { Id } from '../../shared/model/id.ts'
import { Confirmed } from './confirmed.ts'
import type { OwnEdit } from './outbox.ts'

/** The map that the user sees: the confirmed one, with their own edits run on top of it. */
export class Replica {
  confirmed = new Confirmed()
  graph = new Layer(this.confirmed.graph)

  /**
   * Runs the edits again after the confirmed map has made `changes`, and gives what that changes in the
   * picture. An edit that no longer runs is left out until the server has said what becomes of it.
   */
  rebuild(changes: readonly Change[], edits: readonly OwnEdit[]): Change[] {
    const before = new Map<Id, Feature | null>(changes.map(({ id, before }) => [id, before]))
    for (const [id, feature] of this.graph.edited) before.set(id, feature)
    const graph = new Layer(this.confirmed.graph)
    for (const edit of edits) {
      refusalOf(() => {
        const result = runEdit(graph, edit.wire.commands).changes
        graph.apply(result)
        if (edit.seq === undefined) edit.changes = result
      })
    }
    this.graph = graph
    for (const id of graph.edited.keys()) if (!before.has(id)) before.set(id, graph.under.get(id) ?? null)
    return [...before].flatMap(([id, before]) => {
      const after = graph.get(id) ?? null
      return sameFeature(before, after) ? [] : [{ id, before, after }]
    })
  }

  /** Forgets the confirmed map, and gives that as changes for `rebuild`. */
  reset(): Change[] {
    const { graph, doc } = this.confirmed
    doc.destroy()
    this.confirmed = new Confirmed()
    return [...graph.edited].map(([id, before]) => ({ id, before, after: null }))
  }

  /** Goes on with the confirmed map of a new epoch. `rebuild` must follow. */
  replace(confirmed: Confirmed): void {
    this.confirmed.doc.destroy()
    this.confirmed = confirmed
  }

  *features(): Generator<Feature> {
    const { edited } = this.graph
    for (const [id, feature] of this.confirmed.graph.edited) if (feature && !edited.has(id)) yield feature
    for (const feature of edited.values()) if (feature) yield feature
  }
}
