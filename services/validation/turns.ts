import { setImmediate as nextTurn } from 'node:timers/promises'
import type { Work } from '../../shared/validation/index.ts'

const SLICE_MS = 2

/** Runs pieces of work one after another, each in slices short enough that no edit waits on them. */
export class Turns {
  readonly #signals: readonly AbortSignal[]
  #last: Promise<unknown> = Promise.resolve()

  /** Once one of the signals fires, all work rejects with its reason. */
  constructor(...signals: AbortSignal[]) {
    this.#signals = signals
  }

  get stopped(): boolean {
    return this.#signals.some((signal) => signal.aborted)
  }

  run<Result>(work: Work<Result>): Promise<Result> {
    return this.read(() => this.#slice(work))
  }

  read<Result>(look: () => Result | Promise<Result>): Promise<Result> {
    const done = this.#last.then(() => {
      this.#checkSignals()
      return look()
    })
    this.#last = done.catch(() => undefined)
    return done
  }

  async #slice<Result>(work: Work<Result>): Promise<Result> {
    for (;;) {
      const until = performance.now() + SLICE_MS
      do {
        const step = work.next()
        if (step.done) return step.value
      } while (performance.now() < until)
      await nextTurn()
      this.#checkSignals()
    }
  }

  #checkSignals(): void {
    for (const signal of this.#signals) signal.throwIfAborted()
  }
}
