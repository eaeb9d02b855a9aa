/** Long work that pauses now and then, so that a server can attend to others in between. */
export type Steps<Result> = Generator<undefined, Result>

/** Does all of the work at once. */
export function finish<Result>(steps: Steps<Result>): Result {
  for (;;) {
    const step = steps.next()
    if (step.done) return step.value
  }
}
