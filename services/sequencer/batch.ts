import * as Y from 'yjs'
import { type Integrated, integrate, malformed } from '../../shared/crdt/integrate.ts'
import { type Put, type Register, whereWrong, writeBack, writeChange } from '../../shared/crdt/registers.ts'
import type { Change } from '../../shared/model/change.ts'
import type { Id } from '../../shared/model/id.ts'
import { Refusal } from '../../shared/model/refusal.ts'
import type { Event } from '../../shared/protocol/event.ts'
import { outdateApprovals } from '../../shared/review/index.ts'
import { keepUpstream } from '../../shared/upstream/layer.ts'
import type { Workspace } from './workspace.ts'

export type Entry = Omit<Event, 'seq' | 'time' | 'update'>

/** The events of one commit, and the Yjs update that goes with them. */
export class Batch {
  /** The head of the log: nobody has seen anything later. */
  readonly start: number
  readonly #workspace: Workspace
  readonly #time = new Date().toISOString()
  readonly #events: Event[] = []
  readonly #updates: Uint8Array[] = []
  readonly #written: Register[] = []

  constructor(workspace: Workspace) {
    this.#workspace = workspace
    this.start = workspace.state.seq
  }

  /**
   * Applies clients' updates in one transaction, whose cost grows with the writers that the document has had.
   * `broke` names an update that failed inside Yjs, after which the document cannot be trusted.
   */
  integrate(
    updates: readonly Uint8Array[],
    broke: (index: number, refusal: Refusal) => void,
  ): (Integrated | 'waiting' | Refusal)[] {
    if (updates.length === 0) return []
    return this.#transact((transaction) =>
      updates.map((update, index) => {
        try {
          const result = integrate(transaction, update)
          if (result !== 'waiting') for (const write of result.writes) this.#written.push(write)
          return result
        } catch (error) {
          if (error instanceof Refusal) return error
          broke(index, malformed('structs that do not fit together'))
          throw error
        }
      }),
    )
  }

  add(entry: Entry): Event {
    const { state } = this.#workspace
    const whole = keepUpstream(state, outdateApprovals(state.records, entry))
    const event = { seq: state.seq + 1, time: this.#time, ...whole }
    this.#workspace.apply(event)
    this.#events.push(event)
    return event
  }

  /** Whether the document has changed with no event to carry the change into the log. */
  get needsEvent(): boolean {
    return this.#events.length === 0 && this.#updates.length > 0
  }

  /** Writes the truth into the overlay, and gives what to commit. */
  finish(): Event[] {
    const last = this.#events.at(-1)
    if (!last) return []
    const { doc, state } = this.#workspace
    const net = new Map<Id, Change>()
    for (const { changes } of this.#events) {
      for (const change of changes) {
        const first = net.get(change.id)
        net.set(change.id, first ? { ...change, before: first.before } : change)
      }
    }
    const correct = (write: Put): void => {
      const put = whereWrong(doc, write)
      for (const change of net.values()) writeChange(put, state.base, change)
      for (const register of this.#written) writeBack(put, doc, state.base, state.graph, register)
    }
    // Stock Yjs clients have mostly written the truth already, and even an empty transaction visits every writer.
    let wrong = this.#written.length === 0
    if (!wrong) {
      correct(() => {
        wrong = true
      })
    }
    const write: Put = (map, key, value) =>
      value === undefined ? doc.getMap(map).delete(key) : doc.getMap(map).set(key, value)
    if (wrong) this.#transact(() => correct(write))
    if (this.#updates.length === 0) return this.#events
    return this.#events.with(-1, { ...last, update: Y.mergeUpdates(this.#updates) })
  }

  #transact<Result>(work: (transaction: Y.Transaction) => Result): Result {
    const { doc } = this.#workspace
    const collect = (update: Uint8Array): void => void this.#updates.push(update)
    doc.on('update', collect)
    try {
      return doc.transact(work)
    } finally {
      doc.off('update', collect)
    }
  }
}
