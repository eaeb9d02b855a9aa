import { diffRefs, type Feature, isRelation, isWay, refsOf } from './feature.ts'
import type { Id } from './id.ts'

/** The ways and relations whose lists a layer has replaced, indexed by child. */
export class EditedLists {
  /** The versions that `#parents` goes by. */
  readonly #indexed = new Map<Id, Feature | null>()
  /** Indexed only once somebody asks for parents. */
  readonly #waiting = new Map<Id, Feature | null>()
  readonly #parents = new Map<Id, Id[]>()

  set(id: Id, feature: Feature | null): void {
    this.#waiting.set(id, feature)
  }

  /** `under` are the child's parents in the graph under the layer. */
  parents(child: Id, under: readonly Id[]): readonly Id[] {
    if (this.#waiting.size > 0) {
      for (const [id, feature] of this.#waiting) this.#index(id, feature)
      this.#waiting.clear()
    }
    const untouched = under.filter((parent) => !this.#indexed.has(parent))
    const own = this.#parents.get(child)
    return own ? untouched.concat(own) : untouched
  }

  #index(id: Id, after: Feature | null): void {
    const before = this.#indexed.get(id)
    this.#indexed.set(id, after)
    if (before && after && childList(before) === childList(after)) return
    const { added, removed } = diffRefs(refsOf(before), refsOf(after))
    for (const child of added) {
      const parents = this.#parents.get(child)
      if (parents) parents.push(id)
      else this.#parents.set(child, [id])
    }
    for (const child of removed) {
      const rest = (this.#parents.get(child) ?? []).filter((parent) => parent !== id)
      if (rest.length > 0) this.#parents.set(child, rest)
      else this.#parents.delete(child)
    }
  }
}

function childList(feature: Feature): unknown {
  return isWay(feature) ? feature.nodes : isRelation(feature) ? feature.members : undefined
}
