import * as Y from 'yjs'
import { MERGE_REACH } from '../../shared/merge/reach.ts'
import { Refusal } from '../../shared/model/refusal.ts'
import { withAuthors } from '../../shared/protocol/authors.ts'
import { type Epoch, epochStartedBy } from '../../shared/protocol/epoch.ts'
import type { Event } from '../../shared/protocol/event.ts'
import type { OverlayState, Writer } from '../../shared/protocol/writer.ts'
import { bytesFrame, EMPTY_UPDATE, MESSAGE, SYNC } from '../../shared/protocol/yjs-wire.ts'
import type { WorkspaceLog } from '../log/log.ts'
import { pages } from '../log/pages.ts'
import { noteStockClient } from '../runtime/stock-clients.ts'

export type Noticed = Pick<Event, 'seq' | 'notices'>

const noticedIn = (events: readonly Event[]): Noticed[] =>
  events.flatMap(({ seq, notices }) => (notices.length > 0 ? [{ seq, notices }] : []))

/** The overlay's way to `seq`, framed at most once for each kind of client. */
export class Delivery {
  readonly seq: number
  readonly update: Uint8Array | undefined
  /** Those of its events that are an SDK client's edits, by session. */
  readonly sessions = new Map<string, Event[]>()
  readonly noticed: readonly Noticed[]
  next: Delivery | undefined
  #stock: Uint8Array | undefined
  #sdk: Uint8Array | undefined
  /** Kept only until the SDK's frame has named their authors. */
  #events: readonly Event[]

  constructor(seq: number, update: Uint8Array | undefined, events: readonly Event[] = []) {
    this.seq = seq
    this.update = update
    this.#events = events
    this.noticed = noticedIn(events)
    for (const event of events) {
      if (event.count === undefined || event.session === undefined) continue
      const own = this.sessions.get(event.session)
      if (own) own.push(event)
      else this.sessions.set(event.session, [event])
    }
  }

  get stockFrame(): Uint8Array | undefined {
    this.#stock ??= this.update && bytesFrame(MESSAGE.sync, SYNC.update, this.update)
    return this.#stock
  }

  get sdkFrame(): Uint8Array {
    this.#sdk ??= withAuthors(bytesFrame(MESSAGE.commit, this.seq, this.update ?? EMPTY_UPDATE), this.#events)
    this.#events = []
    return this.#sdk
  }
}

export interface Member {
  deliver(delivery: Delivery): void
  /** A compaction has ended the document that it follows. */
  epochEnded(): void
  /** Called every few seconds. */
  keepAlive?(): void
  refuse(error: unknown): void
}

/** What a joiner lacks: the overlay as of some moment, then the commits since. */
export interface Catchup {
  readonly epoch: Epoch
  readonly state: Delivery
  readonly stateVector: Uint8Array
  /** Read it at the moment of sending, as it grows. */
  since(): Delivery[]
}

/** Clients that join within this time with the same state share one encoding of the overlay. */
const SHARE_MS = 2000
const NOTICES_KEPT = 5000
/** y-websocket gives up on a connection that has been silent for 30 s. */
const KEEP_ALIVE_MS = 12_000
const NOTE_STOCK_CLIENTS_MS = 3600_000

/** The y-websocket clients of one workspace on this server. It follows the log and holds no document. */
export class Room {
  readonly log: WorkspaceLog
  readonly members = new Set<Member>()
  epoch: Epoch
  readonly #writer: Writer
  readonly #timer: NodeJS.Timeout
  #stockNoted = { at: 0, done: Promise.resolve() }
  readonly #catchups = new Map<string, Promise<Catchup>>()
  readonly #waiting = new Set<() => void>()
  readonly #stop: () => void
  /** Every event with notices after `#noticedAfter`, which spares most returning clients a read of the log. */
  readonly #noticed: Noticed[] = []
  #noticedAfter: number
  #last: Delivery
  #closed = false

  constructor(
    log: WorkspaceLog,
    { seq: head, epoch }: OverlayState,
    writer: Writer,
    failed: (error: unknown) => void,
  ) {
    this.log = log
    this.epoch = epoch
    this.#writer = writer
    this.#last = new Delivery(head, undefined)
    this.#noticedAfter = head
    this.#stop = log.follow(head, (events) => this.#take(events), failed)
    this.#timer = setInterval(() => {
      for (const member of this.members) member.keepAlive?.()
    }, KEEP_ALIVE_MS).unref()
  }

  /** Waits until the room has got to `seq` or, without one, to all that the log holds now. */
  async reach(seq?: number): Promise<void> {
    const target = seq ?? (await this.log.head())
    while (this.#last.seq < target && !this.#closed)
      await new Promise<void>((resolve) => this.#waiting.add(resolve))
  }

  /** Keeps compaction from running unasked. A store that takes no note still serves the client. */
  noteStockClient(): Promise<void> {
    if (Date.now() - this.#stockNoted.at > NOTE_STOCK_CLIENTS_MS)
      this.#stockNoted = { at: Date.now(), done: noteStockClient(this.log).catch(() => undefined) }
    return this.#stockNoted.done
  }

  /** Resolves once `since()` reaches all that was in the log when this was called. Its epoch may have ended by then. */
  async catchUp(stateVector: Uint8Array): Promise<Catchup> {
    const [catchup, head] = await Promise.all([this.#shared(stateVector), this.log.head()])
    // Up to the state too, so that no later delivery overlaps it.
    await this.reach(Math.max(head, catchup.state.seq))
    return catchup
  }

  async noticed(after: number, until: number): Promise<Noticed[]> {
    const recent = this.#noticed.filter(({ seq }) => seq > after && seq <= until)
    const older: Noticed[] = []
    for await (const events of pages(
      this.log,
      Math.max(after, until - MERGE_REACH),
      Math.min(until, this.#noticedAfter),
    )) {
      older.push(...noticedIn(events))
    }
    return older.concat(recent)
  }

  async close(): Promise<void> {
    this.#closed = true
    this.#stop()
    clearInterval(this.#timer)
    this.#wake()
    // If it has been removed, they hear so when they come back.
    const refusal = new Refusal('workspace-closed', `Workspace ${this.log.name} was closed here`, {
      status: 503,
    })
    for (const member of this.members) member.refuse(refusal)
    await this.log.close()
  }

  #shared(stateVector: Uint8Array): Promise<Catchup> {
    const key = Buffer.from(stateVector).toString('latin1')
    let catchup = this.#catchups.get(key)
    if (catchup) return catchup
    const from = this.#last
    catchup = this.#writer.overlay(this.log.name, stateVector).then((state) => catchupFrom(state, from))
    this.#catchups.set(key, catchup)
    const forget = (): void => void (this.#catchups.get(key) === catchup && this.#catchups.delete(key))
    catchup.then(() => setTimeout(forget, SHARE_MS).unref(), forget)
    return catchup
  }

  #take(events: readonly Event[]): void {
    let from = 0
    for (let at = 0; at < events.length; at++) {
      const epoch = epochStartedBy(events[at])
      if (!epoch) continue
      this.#broadcast(events.slice(from, at))
      from = at
      this.epoch = epoch
      this.#catchups.clear()
      for (const member of this.members) member.epochEnded()
    }
    this.#broadcast(from === 0 ? events : events.slice(from))
  }

  #broadcast(events: readonly Event[]): void {
    if (events.length === 0) return
    const updates = events.flatMap(({ update }) => (update ? [update] : []))
    const update = updates.length > 1 ? Y.mergeUpdates(updates) : updates[0]
    const delivery = new Delivery(events[events.length - 1].seq, update, events)
    this.#last.next = delivery
    this.#last = delivery
    for (const noticed of delivery.noticed) this.#noticed.push(noticed)
    if (this.#noticed.length > 2 * NOTICES_KEPT)
      this.#noticedAfter = this.#noticed.splice(0, NOTICES_KEPT)[NOTICES_KEPT - 1].seq
    for (const member of this.members) member.deliver(delivery)
    this.#wake()
  }

  #wake(): void {
    for (const resolve of this.#waiting) resolve()
    this.#waiting.clear()
  }
}

function catchupFrom({ seq, epoch, update, stateVector }: OverlayState, from: Delivery): Catchup {
  const since = (): Delivery[] => {
    const later: Delivery[] = []
    for (let delivery = from.next; delivery; delivery = delivery.next)
      if (delivery.seq > seq) later.push(delivery)
    return later
  }
  return { epoch, state: new Delivery(seq, update), stateVector, since }
}
