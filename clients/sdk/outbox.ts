import type { Change } from '../../shared/model/change.ts'
import { type Ack, EDITS_IN_FLIGHT, editKey, type WireEdit } from '../../shared/protocol/yjs-wire.ts'
import type { Cache, StoredEdit } from './cache.ts'

/** One of this client's edits. It shows on top of the confirmed map until that map holds it. */
export interface OwnEdit {
  wire: StoredEdit
  /** What the edit changed on this client's map, and once it is acknowledged what it changed on the server. */
  changes: readonly Change[]
  stored: boolean
  sent: boolean
  /** Set by its ack. */
  seq?: number
}

function newSession(): string {
  return Array.from(crypto.getRandomValues(new Uint8Array(12)), (byte) =>
    byte.toString(16).padStart(2, '0'),
  ).join('')
}

/** The edits that the confirmed map does not hold yet, in the order they were made. */
export class Outbox {
  edits: OwnEdit[] = []
  session = newSession()
  /** Edits that the confirmed map holds, to leave storage when that map is next stored. */
  readonly held: WireEdit[] = []
  readonly #unacked = new Map<string, OwnEdit>()
  readonly #cache: Cache | undefined
  readonly #ready: () => void
  readonly #failed: (error: unknown) => void
  #unstored: OwnEdit[] = []
  #count = 0
  #writing: Promise<unknown> = Promise.resolve()

  /** `ready` is called when there is more to send. */
  constructor(cache: Cache | undefined, ready: () => void, failed: (error: unknown) => void) {
    this.#cache = cache
    this.#ready = ready
    this.#failed = failed
  }

  /** How many are not on the server's disk yet. */
  get waiting(): number {
    return this.#unacked.size
  }

  /** Takes over stored edits. Only the sole owner of their session may go on counting in it. */
  adopt(stored: readonly StoredEdit[], owner: boolean): void {
    for (const wire of stored.toSorted((a, b) => a.count - b.count)) {
      this.#push({ wire, changes: [], stored: true, sent: false, seq: wire.seq })
      if (owner) [this.session, this.#count] = [wire.session, wire.count]
    }
    this.#orderByTime()
  }

  add(edit: Omit<WireEdit, 'session' | 'count'>, changes: readonly Change[]): OwnEdit {
    const wire = { ...edit, session: this.session, count: ++this.#count, time: Date.now() }
    const own: OwnEdit = { wire, changes, stored: false, sent: false }
    this.#push(own)
    if (this.#unstored.push(own) === 1) queueMicrotask(() => this.#store([]))
    return own
  }

  /**
   * Marks the next edits as sent, and gives them. An edit is stored first: after a reload its count is used
   * again unless it is found, and the server would take the new edit for a repeat.
   */
  take(): WireEdit[] {
    const taken: WireEdit[] = []
    let room = EDITS_IN_FLIGHT
    for (const edit of this.#unacked.values()) {
      if (room-- === 0 || !edit.stored) break
      if (!edit.sent) taken.push(edit.wire)
      edit.sent = true
    }
    return taken
  }

  resendAll(): void {
    for (const edit of this.#unacked.values()) edit.sent = false
  }

  acknowledge(acks: readonly Ack[]): void {
    const done: StoredEdit[] = []
    for (const ack of acks) {
      const edit = this.#unacked.get(editKey(ack))
      if (!edit) continue
      this.#unacked.delete(editKey(ack))
      edit.seq = ack.seq
      edit.changes = ack.changes ?? edit.changes
      done.push({ ...edit.wire, seq: ack.seq })
    }
    this.#write(done, [])
  }

  /** Drops the edits that the confirmed map holds at `seq`. */
  settle(seq: number): void {
    if (this.edits.length === this.#unacked.size) return
    const isHeld = (edit: OwnEdit): boolean => edit.seq !== undefined && edit.seq <= seq
    if (this.#cache) for (const edit of this.edits) if (isHeld(edit)) this.held.push(edit.wire)
    this.edits = this.edits.filter((edit) => !isHeld(edit))
  }

  /** Gives up the unacknowledged edits, and leaves them in storage. Later edits are of a new session. */
  withdraw(): StoredEdit[] {
    const edits = [...this.#unacked.values()].map(({ wire }) => wire)
    this.edits = this.edits.filter(({ seq }) => seq !== undefined)
    this.#unacked.clear()
    this.session = newSession()
    this.#count = 0
    return edits
  }

  /** Moves the waiting edits to a new session. For a server that has lost count of the old one, as after a restore. */
  renumber(): void {
    const edits = [...this.#unacked.values()]
    const old = edits.map(({ wire }) => wire)
    const counts = new Map(old.map((wire, i) => [editKey(wire), i + 1]))
    this.#unacked.clear()
    this.session = newSession()
    this.#count = 0
    for (const edit of edits) {
      const undoes = counts.get(editKey({ session: edit.wire.session, count: edit.wire.undoes }))
      edit.wire = { ...edit.wire, session: this.session, count: ++this.#count, undoes }
      edit.stored = false
      this.#unacked.set(editKey(edit.wire), edit)
    }
    this.#unstored = edits
    this.#store(old)
  }

  /** Resolves once storage has all that it has been given. */
  async flushed(): Promise<void> {
    this.#store([])
    await this.#writing
  }

  /**
   * Sorts waiting edits by time, so that one tab's edit does not overwrite another's later one. A session keeps its
   * order.
   */
  #orderByTime(): void {
    const latest = new Map<string, number>()
    const timed = [...this.#unacked.values()].map((edit) => {
      const { session, time } = edit.wire
      latest.set(session, Math.max(time, latest.get(session) ?? time))
      return { edit, time: latest.get(session) ?? time }
    })
    this.edits = this.edits.filter(({ seq }) => seq !== undefined)
    this.#unacked.clear()
    for (const { edit } of timed.sort((a, b) => a.time - b.time)) this.#push(edit)
  }

  #push(edit: OwnEdit): void {
    this.edits.push(edit)
    if (edit.seq === undefined) this.#unacked.set(editKey(edit.wire), edit)
  }

  #store(removed: readonly WireEdit[]): void {
    const edits = this.#unstored.splice(0)
    const stored = (): void => {
      for (const edit of edits) edit.stored = true
      this.#ready()
    }
    if (this.#cache)
      this.#write(
        edits.map(({ wire }) => wire),
        removed,
      ).then(stored)
    else stored()
  }

  /** Storage that fails is reported, and must not keep edits from the server. */
  #write(added: readonly StoredEdit[], removed: readonly WireEdit[]): Promise<unknown> {
    if (this.#cache && added.length + removed.length > 0) {
      this.#writing = Promise.all([
        this.#writing,
        this.#cache.saveEdits(added, removed).catch(this.#failed),
      ]).then(() => undefined)
    }
    return this.#writing
  }
}
