import type { Log } from './log.ts'

type Watcher = Parameters<Log['watch']>[0]

/** The listeners of `Log.watch`. */
export class Watchers {
  readonly #watchers = new Set<Watcher>()

  add(watcher: Watcher): () => void {
    this.#watchers.add(watcher)
    return () => this.#watchers.delete(watcher)
  }

  /** Each in a task of its own, so that a watcher's fault cannot make a finished write look failed. */
  tell(...news: Parameters<Watcher>): void {
    for (const watcher of this.#watchers)
      queueMicrotask(() => this.#watchers.has(watcher) && watcher(...news))
  }
}
