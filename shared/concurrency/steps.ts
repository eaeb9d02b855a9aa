/** Long work that can be paused wherever it yields, so that a server attends to others in between. */
export type Steps<Result = void> = Generator<void, Result, void>

/** Does the work with no pause. */
export function atOnce<Result>(steps: Steps<Result>): Result {
  for (;;) {
    const step = steps.next()
    if (step.done) return step.value
  }
}
