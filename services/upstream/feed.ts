import type { Base } from '../../shared/base/base.ts'
import { parsed, type ReadFile } from './api.ts'
import { type Caller, call, failure, textOf, upstreamFailed } from './http.ts'

export interface FeedState {
  readonly sequence: number
  /** Seconds since 1970, up to which the diffs hold everything. NaN if the feed does not say. */
  readonly time: number
}

/** An import's tiles are downloaded one after the other, so following starts a little before its newest object. */
const OVERLAP_SECONDS = 3600

/** A replication feed as Osmosis lays it out: `state.txt`, and `000/466/354.osc.gz` beside its own state. */
export class Feed {
  readonly root: string
  readonly #caller: Caller
  readonly #read: ReadFile

  constructor(root: string, caller: Caller, read: ReadFile) {
    this.root = root
    this.#caller = caller
    this.#read = read
  }

  async head(): Promise<FeedState> {
    const state = await this.#state('state.txt')
    if (!state) throw upstreamFailed('The replication feed has no state.txt')
    return state
  }

  /**
   * Finds the last diff that data from the time `asOf` already holds. `hasGap` if the feed has dropped some of the
   * later ones.
   */
  async start(asOf: number, head: FeedState): Promise<{ sequence: number; hasGap: boolean }> {
    const time = asOf - OVERLAP_SECONDS
    const missing = new Set<number>()
    const isBefore = async (sequence: number): Promise<boolean> => {
      const state = await this.#state(`${pathOf(sequence)}.state.txt`)
      if (!state) missing.add(sequence)
      return !state || state.time < time
    }
    if (head.time < time) return { sequence: head.sequence, hasGap: false }
    // Most workspaces are young, so the search starts at the head, in steps that double.
    let [low, high] = [head.sequence - 1, head.sequence]
    for (let step = 2; low > 0 && !(await isBefore(low)); step *= 2)
      [low, high] = [Math.max(0, low - step), low]
    while (high - low > 1) {
      const middle = (low + high) >> 1
      if (await isBefore(middle)) low = middle
      else high = middle
    }
    return { sequence: Math.max(0, low), hasGap: missing.has(low) }
  }

  async diff(sequence: number): Promise<Base> {
    const answer = await call(this.#caller, `${this.root}/${pathOf(sequence)}.osc.gz`)
    return parsed(this.#read, answer, `download diff ${sequence} of the feed`)
  }

  async #state(path: string): Promise<FeedState | undefined> {
    const answer = await call(this.#caller, `${this.root}/${path}`)
    if (answer.status === 404) return undefined
    if (answer.status !== 200) throw failure(answer, `read ${path} of the feed`)
    // A Java properties file, which puts a backslash before each colon.
    const text = textOf(answer).replaceAll('\\', '')
    const field = (name: string): string => new RegExp(`^${name} *= *(\\S+)`, 'm').exec(text)?.[1] ?? ''
    if (!/^\d{1,9}$/.test(field('sequenceNumber')))
      throw upstreamFailed(`The feed's ${path} has no sequenceNumber`)
    return { sequence: Number(field('sequenceNumber')), time: Date.parse(field('timestamp')) / 1000 }
  }
}

const pathOf = (sequence: number): string =>
  String(sequence)
    .padStart(9, '0')
    .replace(/(...)(...)(...)/, '$1/$2/$3')
