import { type Feature, isRelation, isWay } from '../model/feature.ts'
import { Draft } from '../model/graph.ts'
import type { Id } from '../model/id.ts'
import { Refusal } from '../model/refusal.ts'

/** The steps of one edit. Moving 100,000 nodes takes a tenth of them. */
export const MAX_EDIT_WORK = 3_000_000
/** Each changed object is stored, indexed, checked and sent to every client. */
export const MAX_EDIT_OBJECTS = 200_000
/** Going through this many nodes of a way, or members of a relation, costs about as much as one look-up. */
const REFS_PER_STEP = 32

/** The draft of one edit, which counts what is read and written, and refuses once that is too much. */
export class MeteredDraft extends Draft {
  #work = 0

  override get(id: Id): Feature | undefined {
    const feature = super.get(id)
    this.#spend(stepsFor(feature))
    return feature
  }

  override parents(id: Id): readonly Id[] {
    const parents = super.parents(id)
    this.#spend(1 + parents.length)
    return parents
  }

  protected override write(id: Id, feature: Feature | null): void {
    this.#spend(stepsFor(feature))
    super.write(id, feature)
  }

  /** Throws if the limits were passed, even where a merge rule has caught the refusal and gone on. */
  check(): void {
    checkWork(this.#work)
    if (this.edited.size > MAX_EDIT_OBJECTS) throw tooCostly(`changes over ${MAX_EDIT_OBJECTS} objects`)
  }

  #spend(work: number): void {
    this.#work += work
    this.check()
  }
}

export function checkWork(steps: number): void {
  if (steps > MAX_EDIT_WORK) throw tooCostly(`takes over ${MAX_EDIT_WORK} steps`)
}

function stepsFor(feature: Feature | null | undefined): number {
  const refs = isWay(feature) ? feature.nodes.length : isRelation(feature) ? feature.members.length : 0
  return 1 + refs / REFS_PER_STEP
}

function tooCostly(how: string): Refusal {
  return new Refusal('edit-too-costly', `This edit ${how}: send it as several smaller edits`, { status: 413 })
}
