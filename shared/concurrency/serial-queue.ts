/** Runs asynchronous jobs one at a time, in the order they were given. A job that fails does not stop the next. */
export class SerialQueue {
  #last: Promise<unknown> = Promise.resolve()

  /** Resolves once the jobs given so far have ended. It never rejects. */
  get drained(): Promise<unknown> {
    return this.#last
  }

  run<Result>(job: () => Result | Promise<Result>): Promise<Result> {
    const done = this.#last.then(job)
    this.#last = done.catch(() => undefined)
    return done
  }
}
