import { setImmediate as nextTurn } from 'node:timers/promises'
import type { Base } from '../../shared/base/base.ts'
import { type Feature, isNode, isWay } from '../../shared/model/feature.ts'
import { type Id, isNewId } from '../../shared/model/id.ts'

/** Far above OpenStreetMap's ids, which later diffs may bring in, and well within a double. */
const FIRST_ALIAS = 1_000_000_000_001
const SLICE = 20_000

const isPositive = (id: Id): boolean => !isNewId(id) && id[1] !== '0'

export interface StoredAliases {
  readonly owners: readonly [Id, Id][]
  readonly next: number
}

/**
 * Positive public ids for objects that have none. They are handed out in the order of the base and then of
 * the log, so every server arrives at the same. To change that order is to break editors' saved files.
 */
export class Aliases {
  readonly #base: Base
  readonly #aliases = new Map<Id, Id>()
  /** By public id: aliases, and the positive ids that edits have brought in. */
  readonly #owners = new Map<Id, Id>()
  #next = FIRST_ALIAS

  private constructor(base: Base) {
    this.#base = base
  }

  static async of(base: Base): Promise<Aliases> {
    const aliases = new Aliases(base)
    const meet = (index: number): void => {
      const id = base.idAt(index)
      if (!isPositive(id)) aliases.meet(id)
    }
    for (let index = 0; index < base.size; index++) {
      meet(index)
      for (const child of base.childrenAt(index)) if (child >= base.size) meet(child)
      if (index % SLICE === SLICE - 1) await nextTurn()
    }
    return aliases
  }

  static restore(base: Base, { owners, next }: StoredAliases): Aliases {
    const aliases = new Aliases(base)
    aliases.#next = next
    for (const [publicId, id] of owners) {
      aliases.#owners.set(publicId, id)
      if (publicId !== id) aliases.#aliases.set(id, publicId)
    }
    return aliases
  }

  save(): StoredAliases {
    return { owners: [...this.#owners], next: this.#next }
  }

  /** Call for each object that the log names, in order. */
  meet(id: Id): void {
    if (this.#aliases.has(id)) return
    if (isPositive(id) && (this.#owners.get(id) ?? id) === id) {
      if (Number(id.slice(1)) >= this.#next) this.#owners.set(id, id)
      return
    }
    let alias: Id
    do alias = `${id[0]}${this.#next++}`
    while (this.#isTaken(alias))
    this.#aliases.set(id, alias)
    this.#owners.set(alias, id)
  }

  publicId(id: Id): Id {
    return this.#aliases.get(id) ?? id
  }

  /** Undefined for an id that cannot be public. */
  resolve(publicId: Id): Id | undefined {
    return isPositive(publicId) ? (this.#owners.get(publicId) ?? publicId) : undefined
  }

  publish(feature: Feature): Feature {
    return this.#aliases.size === 0 ? feature : renamed(feature, (id) => this.publicId(id))
  }

  #isTaken(id: Id): boolean {
    const base = this.#base
    return this.#owners.has(id) || base.indexOf(id) >= 0 || base.isDeleted(id) || base.parents(id).length > 0
  }
}

export function renamed(feature: Feature, rename: (id: Id) => Id): Feature {
  const id = rename(feature.id)
  if (isNode(feature)) return id === feature.id ? feature : { ...feature, id }
  if (isWay(feature)) return { ...feature, id, nodes: feature.nodes.map(rename) }
  return { ...feature, id, members: feature.members.map(({ ref, role }) => ({ ref: rename(ref), role })) }
}
