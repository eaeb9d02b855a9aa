const NONE: ReadonlySet<never> = new Set()

/** Sets by key. An empty one takes no room. */
export class Multimap<Key, Value> {
  readonly #sets = new Map<Key, Set<Value>>()

  get(key: Key): ReadonlySet<Value> {
    return this.#sets.get(key) ?? NONE
  }

  add(key: Key, value: Value): void {
    if (!this.#sets.get(key)?.add(value)) this.#sets.set(key, new Set([value]))
  }

  delete(key: Key, value: Value): void {
    const set = this.#sets.get(key)
    if (set?.delete(value) && set.size === 0) this.#sets.delete(key)
  }

  take(key: Key): ReadonlySet<Value> {
    const set = this.get(key)
    this.#sets.delete(key)
    return set
  }
}
