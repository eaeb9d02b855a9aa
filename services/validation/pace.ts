/** From this many edits a second, in all workspaces together, validation rests between batches. */
const BUSY_RATE = 1500
const WINDOW_MS = 500
const REST_MS = 300

/** Makes validation take edits in larger batches while the server is busy, since those repeat fewer checks. */
export class Pace {
  /** Events lately taken. They fade from the count as time passes. */
  #recent = 0
  #at = performance.now()

  /** Counts a workspace's batch, and gives the milliseconds until it should take the next. */
  restAfter(events: number): number {
    const now = performance.now()
    const wasBusy = this.#isBusy
    this.#recent = this.#recent * Math.exp((this.#at - now) / WINDOW_MS) + events
    this.#at = now
    return wasBusy && this.#isBusy ? REST_MS : 0
  }

  get #isBusy(): boolean {
    return this.#recent >= (BUSY_RATE * WINDOW_MS) / 1000
  }
}
