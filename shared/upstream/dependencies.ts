import { atOnce } from '../concurrency/steps.ts'
import { findGroups } from '../edits/patch/handovers.ts'
import { membersFirst } from '../formats/edited-map.ts'
import type { Change } from '../model/change.ts'
import { diffRefs, type Feature, refsOf } from '../model/feature.ts'
import type { Graph } from '../model/graph.ts'
import { compareIds, type Id } from '../model/id.ts'

export interface BatchLimits {
  readonly objects: number
  /** Roughly, of the objects before and after as JSON. */
  readonly bytes: number
}

/** Which of a set of changes cannot be applied without which others. */
export class Dependencies {
  readonly changes: ReadonlyMap<Id, Change>
  readonly #before: Graph
  /** Changes that go together: the ways of a split or a combine, and the relations that follow them. */
  readonly #ties = new Map<Id, Id[]>()

  constructor(changes: ReadonlyMap<Id, Change>, before: Graph, groups = atOnce(findGroups(changes))) {
    this.changes = changes
    this.#before = before
    for (const group of new Set(groups.values())) {
      const [first, ...rest] = group.changes
      for (const { id } of rest) this.#tie(first.id, id)
    }
    for (const { id, before, after } of changes.values()) {
      if (id[0] !== 'r' || !before || !after) continue
      const { added, removed } = diffRefs(refsOf(before), refsOf(after))
      for (const ref of [...added, ...removed]) if (groups.has(ref)) this.#tie(id, ref)
    }
  }

  /** What must be applied with a change, or before it. */
  needs(id: Id): Id[] {
    const after = this.changes.get(id)?.after
    const needed = after
      ? refsOf(after).filter((ref) => this.changes.get(ref)?.before === null)
      : this.#before.parents(id).filter((parent) => this.changes.has(parent))
    return needed.concat(this.#ties.get(id) ?? [])
  }

  /** The deleted nodes that a way has let go of. */
  released(id: Id): Id[] {
    if (id[0] !== 'w') return []
    return refsOf(this.changes.get(id)?.before).filter((ref) => this.changes.get(ref)?.after === null)
  }

  /**
   * Cuts changes into batches that can be applied one after the other, each in upload order. What belongs
   * together stays together, unless it alone is over the limits.
   */
  *batches(ids: ReadonlySet<Id>, limits: BatchLimits): Generator<Change[]> {
    let batch: Change[] = []
    let bytes = 0
    for (const unit of this.#units(ids)) {
      const sizes = unit.map(({ before, after }) => sizeOf(before) + sizeOf(after))
      let coming = { objects: unit.length, bytes: sizes.reduce((sum, size) => sum + size, 0) }
      for (const [i, change] of unit.entries()) {
        if (i > 0) coming = { objects: 1, bytes: sizes[i] }
        const isFull = batch.length + coming.objects > limits.objects || bytes + coming.bytes > limits.bytes
        if (isFull && batch.length > 0) {
          yield inUploadOrder(batch)
          batch = []
          bytes = 0
        }
        batch.push(change)
        bytes += sizes[i]
      }
    }
    if (batch.length > 0) yield inUploadOrder(batch)
  }

  *#units(ids: ReadonlySet<Id>): Generator<Change[]> {
    const done = new Set<Id>()
    // Ways go first and take their nodes along. An imported file may not say what a deleted relation held.
    const rank = (id: Id): number =>
      id[0] === 'r' && !this.changes.get(id)?.after ? -1 : 'wrn'.indexOf(id[0])
    for (const first of [...ids].sort((a, b) => rank(a) - rank(b))) {
      if (done.has(first)) continue
      const unit = [first]
      const add = (id: Id): void => {
        if (ids.has(id) && !done.has(id)) done.add(unit[unit.push(id) - 1])
      }
      done.add(first)
      for (const id of unit) {
        for (const needed of this.needs(id)) add(needed)
        for (const node of this.released(id)) if (this.needs(node).every((user) => done.has(user))) add(node)
      }
      const changes = unit.flatMap((id) => this.changes.get(id) ?? [])
      yield changes.length > 1 ? inUploadOrder(changes) : changes
    }
  }

  #tie(a: Id, b: Id): void {
    this.#ties.get(a)?.push(b) ?? this.#ties.set(a, [b])
    this.#ties.get(b)?.push(a) ?? this.#ties.set(b, [a])
  }
}

/** Whatever is used comes into being before its user, and is deleted after it. */
export function inUploadOrder(changes: readonly Change[]): Change[] {
  const byId = new Map(
    changes.toSorted((a, b) => compareIds(a.id, b.id)).map((change) => [change.id, change]),
  )
  const sorted = [...byId.values()]
  const ordered = (features: Feature[]): Change[] => {
    const relations = membersFirst(features.filter(({ id }) => id[0] === 'r'))
    return [...features.filter(({ id }) => id[0] !== 'r'), ...relations].flatMap(
      ({ id }) => byId.get(id) ?? [],
    )
  }
  return [
    ...ordered(sorted.flatMap(({ before, after }) => (!before && after) || [])),
    ...sorted.filter(({ before, after }) => !before === !after),
    ...ordered(sorted.flatMap(({ before, after }) => (!after && before) || [])).reverse(),
  ]
}

function sizeOf(feature: Feature | null): number {
  if (!feature) return 0
  if ('members' in feature) return JSON.stringify(feature).length
  let size = 200 + 20 * refsOf(feature).length
  for (const key in feature.tags) size += 2 * (key.length + feature.tags[key].length) + 6
  return size
}
