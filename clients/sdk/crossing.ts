import type { BBox } from '../../shared/geometry/bbox.ts'
import type { Change } from '../../shared/model/change.ts'
import { type Feature, isWay, sameFeature } from '../../shared/model/feature.ts'
import { type Id, isNewId } from '../../shared/model/id.ts'
import { Refusal } from '../../shared/model/refusal.ts'
import { fetchBase, IDS_A_REQUEST } from './base-requests.ts'
import { Confirmed } from './confirmed.ts'
import type { Server } from './server.ts'

/**
 * The confirmed map of a new epoch, while it is being loaded. After a compaction the old base and overlay are of no
 * use, but they go on showing, and take edits, until this holds all that they did.
 */
export class Crossing {
  readonly workspace: string
  readonly confirmed = new Confirmed()
  /** Whether the client was in step when this began, and has lost no connection since. */
  online: boolean
  fetching = false
  /** Areas that the server now refuses, as too large. Their objects are kept, and no longer kept complete. */
  readonly dropped = new Set<BBox>()
  readonly #old: Confirmed
  readonly #touched = new Set<Id>()

  constructor(workspace: string, old: Confirmed, online: boolean) {
    this.workspace = workspace
    this.#old = old
    this.online = online
  }

  applyUpdate(seq: number, update: Uint8Array): void {
    for (const { id } of this.confirmed.applyUpdate(seq, update)) this.#touched.add(id)
  }

  /** Fetches the new base of these areas, and of all else that the old map has. False if the epoch has ended too. */
  async fetch(server: Server, areas: readonly BBox[]): Promise<boolean> {
    const { confirmed } = this
    for (const area of areas) {
      const answer = await fetchBase(server, area).catch((error: unknown) => {
        if (!(error instanceof Refusal) || error.code !== 'area-too-large') throw error
        this.dropped.add(area)
      })
      if (answer && answer.workspace !== this.workspace) return false
      confirmed.addBase(answer?.features ?? [])
    }
    const rest = [...this.#old.graph.edited.keys()].filter((id) => !confirmed.base.has(id))
    for (let at = 0; at < rest.length; at += IDS_A_REQUEST) {
      const { workspace, features } = await fetchBase(server, rest.slice(at, at + IDS_A_REQUEST))
      if (workspace !== this.workspace) return false
      confirmed.addBase(this.#withoutNeighbours(features))
    }
    return true
  }

  /** How the new map differs from the old, with a change of nothing for each edited object that is not loaded. */
  finish(): Change[] {
    const [old, { graph, base, originals }] = [this.#old, this.confirmed]
    for (const [id, feature] of old.base)
      if (id[0] !== 'n' && !sameFeature(feature, base.get(id))) originals.set(id, feature)
    for (const [id, feature] of old.originals) originals.set(id, feature)
    // Everything was asked for, so what has not come has been deleted.
    for (const id of old.graph.edited.keys()) if (!graph.get(id)) graph.set(id, null)
    return [...new Set([...graph.edited.keys(), ...this.#touched])].flatMap((id) => {
      const [before, after] = [old.graph.get(id) ?? null, graph.get(id) ?? null]
      return before && sameFeature(before, after) ? [] : { id, before, after }
    })
  }

  /**
   * Leaves out the neighbouring ways that the server sends with each object. They would widen the loaded map at each
   * compaction.
   */
  #withoutNeighbours(features: readonly Feature[]): Feature[] {
    const known = this.#old.graph.edited
    const wanted = new Set(features.flatMap(({ id }) => (known.has(id) || isNewId(id) ? id : [])))
    for (const feature of features) {
      if (!isWay(feature) || !wanted.has(feature.id)) continue
      const edited = this.confirmed.editedShape(feature.id)
      for (const node of [...feature.nodes, ...(isWay(edited) ? edited.nodes : [])]) wanted.add(node)
    }
    return features.filter(({ id }) => wanted.has(id))
  }
}
