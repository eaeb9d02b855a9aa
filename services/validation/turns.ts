import { setImmediate as nextTurn } from 'node:timers/promises'
import type { Work } from '../../shared/validation/index.ts'

const SLICE_MS = 2

/** Runs one workspace's pieces of work in order, in slices short enough that no other waits on them. */
export class Turns {
  #last: Promise<unknown> = Promise.resolve()
  #stopped = false

  run<Result>(work: Work<Result>): Promise<Result> {
    const done = this.#last.then(() => this.#slice(work))
    this.#last = done.catch(() => undefined)
    return done
  }

  /** All work that is left rejects. */
  stop(): void {
    this.#stopped = true
  }

  async #slice<Result>(work: Work<Result>): Promise<Result> {
    while (!this.#stopped) {
      const until = performance.now() + SLICE_MS
      do {
        const step = work.next()
        if (step.done) return step.value
      } while (performance.now() < until)
      await nextTurn()
    }
    throw new Error('The work was stopped')
  }
}
