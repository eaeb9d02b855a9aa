const FIRST_RETRY_MS = 2000
const LAST_RETRY_MS = 60_000

export interface Fault {
  /** Of the plugin's files and settings when it failed. */
  readonly stamp: string
  readonly why: string
  readonly hadGuard: boolean
}

/** Why plugins have failed. One stays off until its stamp changes, or until it is tried again by itself. */
export class Faults {
  readonly #faults = new Map<string, Fault>()
  readonly #retries = new Map<string, { timer: NodeJS.Timeout; waitMs: number; dueAt: number }>()

  of(id: string, stamp: string): Fault | undefined {
    const fault = this.#faults.get(id)
    return fault?.stamp === stamp ? fault : undefined
  }

  /** With `retry`, the fault is forgotten and that is called after a pause, which doubles while faults recur. */
  add(id: string, fault: Fault, retry?: () => void): void {
    this.#faults.set(id, fault)
    const last = this.#retries.get(id)
    clearTimeout(last?.timer)
    if (!retry) return
    const recurs = last && performance.now() - last.dueAt < LAST_RETRY_MS
    const waitMs = recurs ? Math.min(LAST_RETRY_MS, 2 * last.waitMs) : FIRST_RETRY_MS
    const timer = setTimeout(() => this.#faults.delete(id) && retry(), waitMs).unref()
    this.#retries.set(id, { timer, waitMs, dueAt: performance.now() + waitMs })
  }

  close(): void {
    for (const { timer } of this.#retries.values()) clearTimeout(timer)
  }
}
