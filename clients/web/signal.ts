/** Tells listeners that something has happened. */
export class Signal<Value = void> {
  readonly #listeners: ((value: Value) => void)[] = []

  on(listener: (value: Value) => void): void {
    this.#listeners.push(listener)
  }

  emit(value: Value): void {
    for (const listener of this.#listeners) listener(value)
  }
}

/** Runs `work` at most once in `ms`, and always once after the last call. */
export function throttled(ms: number, work: () => void): () => void {
  let waiting = false
  return () => {
    if (waiting) return
    waiting = true
    setTimeout(() => {
      waiting = false
      work()
    }, ms)
  }
}
