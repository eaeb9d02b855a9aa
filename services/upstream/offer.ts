import type { BBox } from '../../shared/geometry/bbox.ts'
import type { Change } from '../../shared/model/change.ts'
import { type Feature, sameFeature } from '../../shared/model/feature.ts'
import type { Id } from '../../shared/model/id.ts'
import { isReviewed, isReviewRequired } from '../../shared/review/index.ts'
import { clashesOf } from '../../shared/upstream/conflicts.ts'
import { Dependencies } from '../../shared/upstream/dependencies.ts'
import type { Records } from '../../shared/upstream/layer.ts'
import { type HoldReason, reachesInto, type Selection, select } from '../../shared/upstream/selection.ts'
import type { Job } from './jobs.ts'
import { kept } from './records.ts'
import { lineOf, readTrail, type Trail } from './trail.ts'

/** Which part of the pending work to publish. Without any of these, all of it. */
export interface Scope {
  readonly bbox?: BBox
  readonly actor?: string
  readonly reviewed?: boolean
  /** The `seq` of a dry run. Objects edited after it are held back. */
  readonly seen?: number
}

export interface PublishPlan extends Selection {
  readonly dependencies: Dependencies
}

/** The work that one publish is about: what was pending when it began. Later edits are no part of it. */
export class Offer {
  readonly seq: number
  readonly #job: Job
  readonly #features: Map<Id, Feature | null>
  readonly #wanted = new Set<Id>()
  readonly #holds = new Map<Id, HoldReason>()
  /** The pulls up to this event have been merged into `#features`. */
  #merged: number

  private constructor(job: Job, seq: number, pending: ReadonlyMap<Id, Change>) {
    this.#job = job
    this.seq = seq
    this.#merged = seq
    this.#features = new Map([...pending].map(([id, { after }]) => [id, after]))
  }

  static async of(job: Job, { bbox, actor, reviewed, seen }: Scope): Promise<Offer> {
    const view = await job.look()
    const { state, layer } = view
    const { records, graph, seq } = state
    const pending = view.pending()
    const offer = new Offer(job, seq, pending)
    const ids = [...pending.keys()]
    const inBox = bbox
      ? ids.filter((id) => reachesInto(graph, id, [bbox]) || reachesInto(layer, id, [bbox]))
      : ids
    // Copied before any `await`, so that the approvals agree with the objects read above.
    const approvals = reviewed || isReviewRequired(records) ? new Map(records) : undefined
    const trail =
      actor !== undefined || approvals
        ? await readTrail(job, kept(records, 'published')?.seq ?? 0, seq)
        : undefined
    const later = seen !== undefined && seen < seq ? await readTrail(job, seen, seq) : undefined
    for (const id of inBox)
      if (actor === undefined || (trail && lineOf(trail, id).some((way) => trail.edits.get(way)?.has(actor))))
        offer.#wanted.add(id)
    for (const id of ids) {
      if (approvals && trail && !isApproved(approvals, trail, id)) offer.#holds.set(id, 'unreviewed')
      else if (later && lineOf(later, id).some((way) => later.edits.has(way))) offer.#holds.set(id, 'edited')
    }
    return offer
  }

  /** What is left to send, with the pulls since the last call merged in. */
  async plan(): Promise<PublishPlan> {
    const trail = await this.#mergePulls()
    const { layer } = await this.#job.look()
    const changes = new Map<Id, Change>()
    for (const [id, after] of this.#features) {
      const before = layer.get(id) ?? null
      if (!sameFeature(before, after) || layer.isObscured(id)) changes.set(id, { id, before, after })
    }
    const clashes = clashesOf(layer)
    const dependencies = new Dependencies(changes, layer)
    const isWanted = (id: Id): boolean =>
      (trail ? lineOf(trail, id) : [id]).some((way) => this.#wanted.has(way))
    return {
      dependencies,
      ...select(dependencies, isWanted, (id) => (clashes.get(id) ? 'conflict' : this.#holds.get(id))),
    }
  }

  async #mergePulls(): Promise<Trail | undefined> {
    const { state } = await this.#job.look()
    if (state.seq === this.seq) return undefined
    const { pulled } = await readTrail(this.#job, this.#merged, state.seq)
    this.#merged = state.seq
    const now = new Map([...pulled].map((id) => [id, state.graph.get(id) ?? null]))
    // The trail is read after `now`, so that it names every edit that those objects hold.
    const trail = await readTrail(this.#job, this.seq)
    const { layer } = await this.#job.look()
    for (const [id, feature] of now) {
      const line = lineOf(trail, id)
      // Upstream's change has been merged with a later edit, and cannot be had without it.
      const hold = line.some((way) => trail.edits.has(way))
        ? 'edited'
        : line.map((way) => this.#holds.get(way)).find(Boolean)
      if (hold) this.#holds.set(id, hold)
      if (this.#features.has(id) || !sameFeature(feature, layer.get(id))) this.#features.set(id, feature)
    }
    return trail
  }
}

/** What only a pull has made pending, such as a piece of a way, stands or falls with the work that it came from. */
function isApproved(records: Records, trail: Trail, id: Id): boolean {
  for (const source of lineOf(trail, id)) {
    if (isReviewed(records, source)) return true
    if (trail.edits.get(source)?.size || !trail.pulled.has(source)) return false
  }
  return true
}
