import { setTimeout as delay, setImmediate as nextTurn } from 'node:timers/promises'
import type { Steps } from '../../shared/concurrency/steps.ts'

/** An edit needs several turns of the event loop, and may wait this long in each. */
const SLICE_MS = 5

/** Long work that has paused, by lane. One piece goes on in each turn, so many delay others no more than one does. */
const paused = new Map<unknown, (() => void)[]>()

function resumeNext(): void {
  const [[lane, queue]] = paused
  paused.delete(lane)
  queue.shift()?.()
  if (queue.length > 0) paused.set(lane, queue)
  if (paused.size > 0) setImmediate(resumeNext)
}

/** Cuts one piece of long work on the main thread into slices: `if (slices.spent) await slices.next()`. */
export class Slices {
  readonly #lane: unknown
  #until = performance.now() + SLICE_MS

  /** Lanes take turns. Work that one client can multiply shares a lane, which is its workspace's name. */
  constructor(lane?: string) {
    this.#lane = lane ?? this
  }

  get spent(): boolean {
    return performance.now() > this.#until
  }

  /** Resolves once sockets have been served, and every other lane has had a slice. */
  async next(): Promise<void> {
    await new Promise<void>((resume) => {
      if (paused.size === 0) setImmediate(resumeNext)
      if (!paused.get(this.#lane)?.push(resume)) paused.set(this.#lane, [resume])
    })
    this.#until = performance.now() + SLICE_MS
  }
}

/** For work that nobody waits for, on a busy server: it takes a fifth of the event loop at most. */
export class SlowSlices extends Slices {
  override async next(): Promise<void> {
    await delay(4 * SLICE_MS)
    await super.next()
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

/** When each lane first started something in this turn of the event loop. */
const begun = new Map<string, number>()

/**
 * Resolves when a lane may start more work. Requests that arrive together would otherwise each take a first
 * slice in one turn. The first goes at once, and others follow for as long as one slice lasts.
 */
export async function roomToStart(lane: string): Promise<void> {
  while (begun.has(lane)) {
    // A callback of its own, so that the work started before it has run and shows on the clock.
    await nextTurn()
    if (performance.now() - (begun.get(lane) ?? Number.NEGATIVE_INFINITY) < SLICE_MS) return
  }
  if (begun.size === 0) setImmediate(() => begun.clear())
  begun.set(lane, performance.now())
}
