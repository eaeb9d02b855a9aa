import { Refusal } from '../../shared/model/refusal.ts'
import type { Event } from '../../shared/protocol/event.ts'
import type { Origin } from './protocol.ts'

const MAX_DEPTH = 8
/** From this depth on a chain's edits are counted too. A limit on depth alone would allow 10^8 edits at ten a step. */
const DEEP = 3
const MAX_DEEP_EDITS = 1000
const REMEMBERED = 100_000

/** Ends a chain of edits that answer edits, for one plugin. */
export class Loops {
  /** From a plugin's edit to the event that began its chain, both as `<workspace>/<seq>`. */
  readonly #roots = new Map<string, string>()
  readonly #deepEdits = new Map<string, number>()

  see(workspace: string, events: readonly Event[]): void {
    if (this.#roots.size > REMEMBERED) for (const known of [this.#roots, this.#deepEdits]) known.clear()
    for (const { seq, cause } of events)
      if (cause) this.#roots.set(`${workspace}/${seq}`, this.#rootOf(workspace, cause.seq))
  }

  /** The cause of an edit that answers `origin`, or a refusal. */
  causeOf({ workspace, seq, depth: before }: Origin): NonNullable<Event['cause']> {
    const depth = before + 1
    if (depth < DEEP) return { seq, depth }
    const root = this.#rootOf(workspace, seq)
    const count = (this.#deepEdits.get(root) ?? 0) + 1
    this.#deepEdits.set(root, count)
    if (depth <= MAX_DEPTH && count <= MAX_DEEP_EDITS) return { seq, depth }
    const message = `Plugins are triggering each other in a loop, which began with event ${root}. It was stopped at depth ${depth}`
    throw new Refusal('plugin-loop', message, { status: 409 })
  }

  #rootOf(workspace: string, seq: number): string {
    const event = `${workspace}/${seq}`
    return this.#roots.get(event) ?? event
  }
}
