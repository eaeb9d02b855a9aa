import { effect } from '@preact/signals'

/**
 * Runs `work` now, and again after a signal that it read has changed: once `wait` calls back, however many
 * changes came meanwhile. Gives a function that runs it at once.
 */
export function pacedEffect(wait: (then: () => void) => unknown, work: () => void): () => void {
  let stop: (() => void) | undefined
  const run = (): void => {
    stop?.()
    let worked = false
    stop = effect(() => {
      // The effect's second run reads no signal, so it does not fire again until `run` makes a new one.
      if (worked) return void wait(run)
      worked = true
      work()
    })
  }
  run()
  return run
}

export const after =
  (ms: number) =>
  (then: () => void): unknown =>
    setTimeout(then, ms)
