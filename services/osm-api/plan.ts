import { applyPatch } from '../../shared/edits/index.ts'
import type { Change } from '../../shared/model/change.ts'
import { isNode, refsOf, sameFeature } from '../../shared/model/feature.ts'
import { Draft, type Graph } from '../../shared/model/graph.ts'
import { compareIds, type Id, typeOf } from '../../shared/model/id.ts'
import { Refusal } from '../../shared/model/refusal.ts'
import type { UploadCall } from './calls.ts'
import {
  badRequest,
  gone,
  missingReferences,
  preconditionFailed,
  stillUsed,
  versionMismatch,
} from './errors.ts'
import { gainedRefs, type Intent, inEditorsIds } from './intents.ts'
import type { Ledger } from './ledger.ts'
import type { Handover } from './versions.ts'

export interface UploadPlan extends Pick<UploadCall, 'merged' | 'bbox'> {
  /** The patch, less the deletions that `if-unused` lets off. */
  readonly changes: Change[]
  /** The `seq` before the first split or combine that the editor lacks, from which the sequencer is to follow them. */
  readonly seen: number
}

/** Makes a patch of an upload. What is already wrong on this map is refused here, in the API's words. */
export function planUpload(intents: readonly Intent[], graph: Graph, ledger: Ledger): UploadPlan {
  return new Planner(intents, graph, ledger).plan()
}

class Planner {
  readonly #graph: Graph
  readonly #ledger: Ledger
  readonly #intents: ReadonlyMap<Id, Intent>

  constructor(intents: readonly Intent[], graph: Graph, ledger: Ledger) {
    this.#graph = graph
    this.#ledger = ledger
    this.#intents = new Map(intents.map((intent) => [intent.id, intent]))
  }

  plan(): UploadPlan {
    const intents = [...this.#intents.values()]
    // A client that is out of date must hear so first: that is the refusal it can recover from.
    for (const intent of intents) this.#checkVersion(intent)
    const deletions = intents.filter(({ version, after }) => !after && version !== undefined)
    const writes = intents.filter(({ after }) => after)
    for (const intent of intents) this.#checkReferences(intent)
    let result = this.#merge(writes)
    const kept = this.#kept(deletions, result)
    const changes = intents
      .filter(({ id }) => !kept.has(id))
      .map(({ id, before, after }) => ({
        id,
        before,
        after,
      }))
    if (deletions.length > kept.size) result = this.#merge(changes)
    const merged = writes
      .filter(({ id, after }) => !sameFeature(after, result.get(id)))
      .map(({ id }) => [id, this.#unseen(id).map(({ seq }) => seq)])
    return {
      changes,
      merged: Object.fromEntries(merged),
      bbox: boundsOf(result),
      seen: writes
        .flatMap(({ id }) => this.#unseen(id))
        .reduce((least, { seq }) => Math.min(least, seq - 1), Number.POSITIVE_INFINITY),
    }
  }

  /** What is gone, or is to go, cannot be merged. */
  #checkVersion(intent: Intent): void {
    const { id, before, after } = intent
    const current = this.#graph.get(id)
    if (after) {
      if (this.#isStale(intent) && !(before && current)) throw this.#mismatch(intent)
    } else if (intent.version !== undefined && !intent.ifUnused) {
      if (!current) throw gone(intent.named)
      if (!sameFeature(before, current)) throw this.#mismatch(intent)
    }
  }

  /** An extract refers to objects that it lacks, so only new references are checked. */
  #checkReferences(intent: Intent): void {
    const missing = gainedRefs(intent).filter((ref) => {
      const target = this.#intents.get(ref)
      if (target?.after || this.#graph.get(ref)) return false
      // A split or a combine passes the nodes that an extract lacks from one of the upload's ways to another.
      return !this.#graph.parents(ref).some((parent) => parent[0] === 'w' && this.#intents.has(parent))
    })
    if (missing.length > 0)
      throw missingReferences(
        intent.named,
        missing.map((ref) => this.#named(ref)),
      )
  }

  #merge(changes: readonly Change[]): Draft {
    const draft = new Draft(this.#graph)
    const spared = this.#apply(draft, changes)
    if (spared.length === 0) return draft
    const concerned = spared.map(({ id }) => this.#intents.get(id) as Intent)
    const stale = concerned.find((intent) => this.#isStale(intent))
    if (stale) throw this.#mismatch(stale)
    const { id, reason } = spared.find((part) => part.reason !== 'connected') ?? spared[0]
    const why =
      reason === 'invalid' && typeOf(id) === 'way'
        ? 'must have at least two different nodes'
        : `cannot be saved as it is (${reason})`
    throw preconditionFailed(`The ${typeOf(id)} ${this.#named(id).slice(1)} ${why}.`)
  }

  /** The deletions that `if-unused` lets off. Any other that leaves a reference behind is refused. */
  #kept(deletions: readonly Intent[], written: Graph): Set<Id> {
    const going = new Set(deletions.map(({ id }) => id))
    const kept = new Set(deletions.filter(({ id }) => !written.get(id)).map(({ id }) => id))
    const unsettled = [...going]
    for (const id of unsettled) {
      const users = going.has(id) ? written.parents(id).filter((parent) => !going.has(parent)) : []
      if (users.length === 0) continue
      if (!this.#intents.get(id)?.ifUnused)
        throw stillUsed(
          this.#named(id),
          users.sort(compareIds).map((user) => this.#named(user)),
        )
      going.delete(id)
      kept.add(id)
      for (const ref of refsOf(written.get(id))) unsettled.push(ref)
    }
    return kept
  }

  #apply(draft: Draft, changes: readonly Change[]): ReturnType<typeof applyPatch> {
    try {
      return applyPatch(draft, changes)
    } catch (error) {
      if (!(error instanceof Refusal)) throw error
      throw badRequest(inEditorsIds(error, this.#intents.values(), this.#ledger.aliases).message)
    }
  }

  #unseen(id: Id): Handover[] {
    const version = this.#intents.get(id)?.version
    return version === undefined ? [] : this.#ledger.versions.unseenBy(id, version)
  }

  #isStale({ id, version }: Intent): boolean {
    return version !== undefined && version !== this.#ledger.versions.latest(id)
  }

  #mismatch({ id, named, version = 0 }: Intent): Refusal {
    return versionMismatch(named, version, this.#ledger.versions.latest(id))
  }

  #named(id: Id): Id {
    return this.#intents.get(id)?.named ?? this.#ledger.aliases.publicId(id)
  }
}

/** Round the nodes that an upload touches, and those of the ways that it touches. */
function boundsOf(result: Draft): UploadPlan['bbox'] {
  let [west, south, east, north] = [Infinity, Infinity, -Infinity, -Infinity]
  for (const { id, before, after } of result.changes()) {
    const parts = id[0] === 'n' ? [before, after] : refsOf(after ?? before).map((ref) => result.get(ref))
    for (const { lat, lon } of parts.filter(isNode)) {
      ;[west, east] = [Math.min(west, lon), Math.max(east, lon)]
      ;[south, north] = [Math.min(south, lat), Math.max(north, lat)]
    }
  }
  return west <= east ? [west, south, east, north] : null
}
