import type { Steps } from '../../shared/edits/index.ts'

/** An edit needs several turns of the event loop, and may wait this long in each. */
const SLICE_MS = 5

/** Long work that has paused. One piece goes on in each turn, so many pieces delay others no more than one does. */
const paused: (() => void)[] = []

function resumeNext(): void {
  paused.shift()?.()
  if (paused.length > 0) setImmediate(resumeNext)
}

/** Cuts one piece of long work on the main thread into slices: `if (slices.spent) await slices.next()`. */
export class Slices {
  #until = performance.now() + SLICE_MS

  get spent(): boolean {
    return performance.now() > this.#until
  }

  /** Resolves once sockets have been served, and all other paused work has had a slice. */
  async next(): Promise<void> {
    await new Promise<void>((resume) => {
      if (paused.push(resume) === 1) setImmediate(resumeNext)
    })
    this.#until = performance.now() + SLICE_MS
  }
}

/** Does the work, and pauses at a `yield` whenever a slice is spent. */
export async function inSlices<Result>(steps: Steps<Result>, slices = new Slices()): Promise<Result> {
  for (;;) {
    const step = steps.next()
    if (step.done) return step.value
    if (slices.spent) await slices.next()
  }
}
