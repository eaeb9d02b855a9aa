import * as Y from 'yjs'
import { type Integrated, integrate, malformed } from '../../shared/crdt/integrate.ts'
import {
  type Put,
  type Register,
  subjectOf,
  whereWrong,
  writeBack,
  writeChange,
} from '../../shared/crdt/registers.ts'
import { integrateSoleWrite, type SoleWrite } from '../../shared/crdt/sole-write.ts'
import type { Edit } from '../../shared/merge/merger.ts'
import type { Change } from '../../shared/model/change.ts'
import type { Id } from '../../shared/model/id.ts'
import { featureSize, jsonSize } from '../../shared/model/json-size.ts'
import { Refusal } from '../../shared/model/refusal.ts'
import type { Event } from '../../shared/protocol/event.ts'
import type { StockUpdate } from '../../shared/protocol/writer.ts'
import { outdateApprovals } from '../../shared/review/index.ts'
import { keepUpstream } from '../../shared/upstream/layer.ts'
import { PAGE_BYTES } from '../log/log.ts'
import { Slices } from '../runtime/slices.ts'
import { COMMIT_CHANGES, MAX_EVENT_BYTES } from './limits.ts'
import { putInto } from './overlay.ts'
import type { Workspace } from './workspace.ts'

export type Entry = Omit<Event, 'seq' | 'time' | 'update'>

/** More are written in several transactions, with room for other work in between. */
const CHANGES_A_TRANSACTION = 2000

/** An event's other fields, roughly. */
const EVENT_BYTES = 250
const CHANGE_BYTES = 40
/** No notices, or no warnings. Events share it, since the timeline keeps thousands of them. */
export const NONE: readonly never[] = Object.freeze([])

/** Gives the size as JSON of an edit's commands and changes. Refuses one whose event nobody could read back. */
export function measureEdit(commands: Entry['commands'], changes: Entry['changes']): number {
  let size = jsonSize(commands)
  for (const { before, after } of changes) size += CHANGE_BYTES + featureSize(before) + featureSize(after)
  if (size <= MAX_EVENT_BYTES) return size
  const message = `The objects of this edit come to ${Math.round(size / 2 ** 20)} MiB, before and after, and one edit may have ${MAX_EVENT_BYTES / 2 ** 20}: send it in parts`
  throw new Refusal('edit-too-large', message, { status: 413 })
}

/** The events of one commit, and the Yjs update that goes with them. */
export class Batch {
  /** The head of the log: nobody has seen anything later. */
  readonly start: number
  readonly #workspace: Workspace
  readonly #time = new Date().toISOString()
  readonly #events: Event[] = []
  readonly #updates: Uint8Array[] = []
  /** The registers that clients have written, and that may differ from the map. */
  readonly #written: Register[] = []
  /** For each event, the client's write if that is all that the event did. */
  readonly #asWritten: (Register | undefined)[] = []
  #bytes = 0
  #changes = 0

  constructor(workspace: Workspace) {
    this.#workspace = workspace
    this.start = workspace.state.seq
  }

  /** Of its events as JSON, roughly. */
  get bytes(): number {
    return this.#bytes
  }

  get full(): boolean {
    return this.#bytes >= PAGE_BYTES || this.#changes >= COMMIT_CHANGES
  }

  /**
   * Applies clients' updates in one transaction, whose cost grows with the writers that the document has had. It
   * stops early where their events would fill the commit. `broke` names an update that failed inside Yjs, after
   * which the document cannot be trusted.
   */
  integrate(
    updates: readonly StockUpdate[],
    broke: (index: number, refusal: Refusal) => void,
  ): (Integrated | SoleWrite | 'waiting' | 'foreign' | Refusal)[] {
    if (updates.length === 0) return []
    const { mark } = this.#workspace
    const results: ReturnType<Batch['integrate']> = []
    let [bytes, count] = [0, 0]
    this.#transact((transaction) => {
      for (const { update, mark: known = mark.client } of updates) {
        if (bytes >= PAGE_BYTES || count >= COMMIT_CHANGES) break
        try {
          const result =
            known === mark.client
              ? (integrateSoleWrite(transaction, update, mark) ?? integrate(transaction, update, mark))
              : 'foreign'
          results.push(result)
          if (typeof result === 'string') continue
          for (const write of 'writes' in result ? result.writes : [result]) {
            count++
            bytes += this.#likelySize(write)
          }
        } catch (error) {
          if (error instanceof Refusal) results.push(error)
          else {
            broke(results.length, malformed('structs that do not fit together'))
            throw error
          }
        }
      }
    })
    return results
  }

  /** Has `finish` set these registers, which a client wrote, to what the map holds. */
  review(written: readonly Register[]): void {
    for (const register of written) this.#written.push(register)
  }

  /** `measured` is what `measureEdit` gave for it, if that has been called. */
  add(entry: Entry, measured?: number): Event {
    return this.#take({ seq: this.#workspace.state.seq + 1, time: this.#time, ...entry }, measured)
  }

  /** An edit that did just what a client's write says, so that the overlay holds its result already. */
  addAsWritten({ actor, session, commands }: Edit, changes: readonly Change[], write: Register): void {
    const [seq, time] = [this.#workspace.state.seq + 1, this.#time]
    const event = {
      seq,
      time,
      actor,
      kind: 'edit',
      session,
      commands,
      changes,
      notices: NONE,
      warnings: NONE,
    }
    this.#take(event, measureEdit(commands, changes), write)
  }

  /** Whether the document has changed with no event to carry the change into the log. */
  get needsEvent(): boolean {
    return this.#events.length === 0 && this.#updates.length > 0
  }

  /** Writes the truth into the overlay, and gives what to commit. */
  async finish(): Promise<Event[]> {
    const last = this.#events.at(-1)
    if (!last) return []
    const { doc, state } = this.#workspace
    const net = this.#netChanges()
    const wrong: Parameters<Put>[] = []
    const put = whereWrong(doc, (...write) => wrong.push(write))
    // A register that its client has deleted may be right as it is. To fill it would keep that client from redoing.
    const emptied = new Set(
      this.#written.flatMap(({ map, key }) => (doc.getMap(map).has(key) ? [] : `${map} ${key}`)),
    )
    const putUnlessEmptied: Put = (map, key, value) => {
      if (!emptied.has(`${map} ${key}`)) put(map, key, value)
    }
    const slices = new Slices()
    const flush = (): void => {
      // Stock Yjs clients have mostly written the truth already, and even an empty transaction visits every writer.
      if (wrong.length === 0) return
      const write = putInto(doc)
      this.#transact(() => {
        for (const register of wrong.splice(0)) write(...register)
      })
    }
    for (const change of net.values()) {
      writeChange(emptied.size > 0 ? putUnlessEmptied : put, state.base, change)
      if (wrong.length < CHANGES_A_TRANSACTION) continue
      flush()
      if (slices.spent) await slices.next()
    }
    flush()
    for (const register of this.#written) writeBack(put, doc, state.base, state.graph, register)
    flush()
    if (this.#updates.length === 0) return this.#events
    return this.#events.with(-1, { ...last, update: Y.mergeUpdates(this.#updates) })
  }

  #take(decided: Event, measured: number | undefined, asWritten?: Register): Event {
    const { state } = this.#workspace
    const event = keepUpstream(state, outdateApprovals(state.records, decided))
    const { notices, warnings, records } = event
    const size =
      measured === undefined
        ? jsonSize(event)
        : measured + EVENT_BYTES + jsonSize(notices) + jsonSize(warnings) + jsonSize(records)
    this.#workspace.apply(event, size)
    this.#events.push(event)
    this.#asWritten.push(asWritten)
    this.#bytes += size
    this.#changes += event.changes.length
    return event
  }

  /** The changes to write into the overlay. Those added as written are there, unless another edit changed their object. */
  #netChanges(): Map<Id, Change> {
    const changed = new Set<Id | undefined>()
    this.#events.forEach(({ changes }, i) => {
      if (!this.#asWritten[i]) for (const { id } of changes) changed.add(id)
    })
    const net = new Map<Id, Change>()
    for (let i = 0; i < this.#events.length && changed.size > 0; i++) {
      const write = this.#asWritten[i]
      if (write && !changed.has(subjectOf(write)?.id)) continue
      if (write) this.#written.push(write)
      for (const change of this.#events[i].changes) {
        const first = net.get(change.id)
        net.set(change.id, first ? { ...change, before: first.before } : change)
      }
    }
    return net
  }

  /** Of the event for a write. Only a tag on a way or a relation can make a large one. */
  #likelySize(write: Register): number {
    const id = write.map === 'tags' && write.key[0] !== 'n' ? subjectOf(write)?.id : undefined
    return id ? 2 * featureSize(this.#workspace.state.graph.get(id)) : 0
  }

  #transact(work: (transaction: Y.Transaction) => void): void {
    const { doc } = this.#workspace
    const collect = (update: Uint8Array): void => void this.#updates.push(update)
    doc.on('update', collect)
    try {
      doc.transact(work)
    } finally {
      doc.off('update', collect)
    }
  }
}
