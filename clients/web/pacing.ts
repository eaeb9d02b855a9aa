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
      // This second call reads no signal, so it is the last until `run`.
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
