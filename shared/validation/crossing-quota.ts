import type { Id } from '../model/id.ts'

/** Up to this many crossings in a map are all reported. */
const FREE = 10_000
/** Beyond that, the search along a road ends once it has this many. */
const PER_ROAD = 3

/** Bounds the issues of crossing roads, which grow with the square of the roads that run through one spot. */
export class CrossingQuota {
  readonly #pairs = new Set<string>()
  readonly #counts = new Map<Id, number>()
  /** The roads with pairs that were passed over. */
  readonly #unfinished = new Set<Id>()
  #freed = false

  get truncated(): boolean {
    return this.#unfinished.size > 0
  }

  /** Notes whether a pair of roads, named by its check, has an issue. */
  set(pair: string, roads: readonly Id[], crosses: boolean): void {
    if (crosses === this.#pairs.has(pair)) return
    if (crosses) this.#pairs.add(pair)
    else this.#freed = this.#pairs.delete(pair)
    for (const id of roads) {
      const count = (this.#counts.get(id) ?? 0) + (crosses ? 1 : -1)
      if (count > 0) this.#counts.set(id, count)
      else this.#counts.delete(id)
    }
  }

  has(pair: string): boolean {
    return this.#pairs.has(pair)
  }

  /** Whether to look for more crossings of a road. If not, it is remembered. */
  admits(id: Id): boolean {
    if (!this.#isFull(id)) return true
    this.#unfinished.add(id)
    return false
  }

  /** The roads that were passed over and have room again, because crossings have been mended. */
  *takeReopened(): Generator<Id> {
    if (!this.#freed) return
    this.#freed = false
    for (const id of [...this.#unfinished]) if (!this.#isFull(id) && this.#unfinished.delete(id)) yield id
  }

  #isFull(id: Id): boolean {
    return this.#pairs.size >= FREE && (this.#counts.get(id) ?? 0) >= PER_ROAD
  }
}
