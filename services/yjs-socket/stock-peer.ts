import { randomUUID } from 'node:crypto'
import { epochMark, type Mark, marksIn, markUpdate, withMark } from '../../shared/crdt/epoch-mark.ts'
import { decodeStateVector } from '../../shared/crdt/integrate.ts'
import { Refusal } from '../../shared/model/refusal.ts'
import type { Presence } from '../../shared/protocol/presence.ts'
import type { StockUpdate } from '../../shared/protocol/writer.ts'
import { awarenessFrame, bytesFrame, EMPTY_UPDATE, MESSAGE, SYNC } from '../../shared/protocol/yjs-wire.ts'
import { isForeign, keepUnsent } from './foreign-document.ts'
import { framedOnce, invalidMessage, Peer } from './peer.ts'
import type { Catchup, Delivery } from './room.ts'

/** One connection's Yjs updates that wait on missing ones. */
export const MAX_WAITING_UPDATES = 100
const MAX_WAITING_BYTES = 1024 * 1024
/** How long a foreign document has to arrive, and how often it is looked through for what was written meanwhile. */
const FOREIGN = { ms: 120_000, rounds: 3, laterBytes: 1024 * 1024 }

const frameAwareness = framedOnce(awarenessFrame)
const SYNCED = bytesFrame(MESSAGE.sync, SYNC.step2, EMPTY_UPDATE)
const NO_NEWS = awarenessFrame([])
const EMPTY_STATE_VECTOR = Uint8Array.of(0)
const steps2 = new WeakMap<Delivery, Uint8Array>()

const OUTDATED =
  'document-outdated: Start a new document: this one is from before a compaction, or from another workspace'

interface Handover {
  /** The whole document, and then its later updates. */
  readonly updates: Uint8Array[]
  readonly timer: NodeJS.Timeout
  laterBytes: number
  /** How many of the updates have been looked through. */
  read: number
  dismissed: boolean
}

/** A stock y-websocket client. */
export class StockPeer extends Peer {
  readonly #session = randomUUID()
  /** Updates that build on ones that have not arrived. */
  #waiting: Uint8Array[] = []
  /** What it had before it caught up, and so when it wrote whatever it brings. */
  #stateVector: Uint8Array | undefined
  /** The mark that it came with, or has been given. */
  #mark: Mark | undefined
  /** For each request of ours for its updates that is unanswered: whether it is the one made at joining. */
  readonly #asks: boolean[] = []
  /** Set once its document is known to be foreign. */
  #foreign: Handover | undefined
  #joining = 0
  #greeted = false
  #asked = false
  #askingAgain = false

  deliver({ stockFrame }: Delivery): void {
    if (stockFrame && this.#greeted && this.#joining === 0 && !this.#foreign)
      this.place.socket.send(stockFrame)
  }

  /** One that is still joining is given the new document, unless it has brought the old. */
  epochEnded(): void {
    if (this.#greeted && this.#joining === 0) this.#leave()
  }

  keepAlive(): void {
    void this.place.room.noteStockClient()
    this.place.socket.send(NO_NEWS)
  }

  override closed(): void {
    const foreign = this.#foreign
    clearTimeout(foreign?.timer)
    if (foreign?.dismissed && foreign.read < foreign.updates.length) {
      // These crossed the close on the wire, and their author is about to drop the document.
      this.gone = true
      void keepUnsent(this.place, this.#author, foreign.updates)
        .catch((error: unknown) => this.place.fault(error))
        .finally(() => super.closed())
    } else super.closed()
  }

  protected presenceFrame(changed: readonly Presence[]): Uint8Array {
    return frameAwareness(changed)
  }

  protected json(): void {
    throw invalidMessage('its type is unknown')
  }

  protected sync(kind: number, bytes: Uint8Array): void {
    this.#greeted = true
    if (kind === SYNC.step1) {
      this.#catchUp(bytes).catch((error: unknown) => this.refuse(error))
      return
    }
    if (kind !== SYNC.step2 && kind !== SYNC.update) throw invalidMessage('its sync step is unknown')
    const atJoining = kind === SYNC.step2 && (this.#asks.shift() ?? true)
    if (this.#foreign) this.#takeForeign(bytes.slice(), kind === SYNC.step2 && this.#asks.length === 0)
    // A viewer's writes are dropped and it goes on watching: its provider also relays other tabs' updates.
    else if (this.place.user.role !== 'viewer')
      this.#write(bytes, kind === SYNC.update, atJoining ? this.#stateVector : undefined)
  }

  async #catchUp(stateVector: Uint8Array): Promise<void> {
    const { room } = this.place
    this.#stateVector ??= stateVector
    this.#mark ??= marksIn(decodeStateVector(stateVector)).at(0)
    this.#joining++
    await room.noteStockClient()
    let catchup: Catchup | undefined
    while (catchup?.epoch.number !== room.epoch.number && !this.gone && !this.#foreign) {
      const { number } = room.epoch
      if (await isForeign(room, stateVector)) this.#leave()
      else if (number === room.epoch.number) catchup = await room.catchUp(stateVector)
      // The answer may be of an epoch that began since the check.
      if (catchup?.epoch.number !== number) catchup = undefined
    }
    this.#joining--
    if (catchup && !this.gone && !this.#foreign) this.#sendState(catchup)
  }

  #sendState(catchup: Catchup): void {
    const { room, socket, user } = this.place
    const mark = epochMark(room.log.id, catchup.epoch.number)
    // We ask before we tell: once a client knows of a rival write, Yjs may discard the value of its own.
    if (!this.#asked && user.role !== 'viewer') this.#ask(withMark(catchup.stateVector, mark), true)
    this.#asked = true
    if (!this.#mark) socket.send(bytesFrame(MESSAGE.sync, SYNC.update, markUpdate(mark)))
    this.#mark = mark
    const { state } = catchup
    const later = catchup.since().flatMap(({ stockFrame }) => (stockFrame ? [stockFrame] : []))
    if (later.length === 0) {
      const frame = steps2.get(state) ?? bytesFrame(MESSAGE.sync, SYNC.step2, state.update ?? EMPTY_UPDATE)
      steps2.set(state, frame)
      socket.send(frame)
    } else {
      // Step 2 is what makes a client say "synced", so it comes last.
      for (const frame of [state.stockFrame, ...later, SYNCED]) if (frame) socket.send(frame)
    }
  }

  /** Asks for all that the client has beyond a state vector. */
  #ask(stateVector: Uint8Array, atJoining = false): void {
    this.#asks.push(atJoining)
    this.place.socket.send(bytesFrame(MESSAGE.sync, SYNC.step1, stateVector))
  }

  get #author(): Pick<StockUpdate, 'actor' | 'session' | 'client'> {
    return { actor: this.place.user.name, session: this.#session, client: this.client }
  }

  #write(update: Uint8Array, askIfWaiting: boolean, stateVector?: Uint8Array): void {
    const { writer, room } = this.place
    const { actor, session, client } = this.#author
    writer
      .applyUpdate(room.log.name, { actor, session, client, mark: this.#mark?.client, update, stateVector })
      .then(
        (result) => {
          if (result === 'foreign') this.#leave()
          else if (result === 'waiting') this.#park(update.slice(), askIfWaiting)
          else this.#retry()
        },
        (error: unknown) => this.refuse(error),
      )
  }

  #park(update: Uint8Array, ask: boolean): void {
    const bytes = this.#waiting.reduce((sum, { length }) => sum + length, update.length)
    if (this.#waiting.push(update) > MAX_WAITING_UPDATES || bytes > MAX_WAITING_BYTES) {
      // Temporary, as a fresh sync brings what is missing.
      const message = `Over ${MAX_WAITING_UPDATES} updates or ${MAX_WAITING_BYTES} bytes wait on missing ones`
      this.refuse(new Refusal('too-many-waiting', message, { status: 429 }))
    } else if (ask) this.#askAgain().catch((error: unknown) => this.refuse(error))
  }

  /** What an update builds on may have come from another tab, which need never send it. This client has it too. */
  async #askAgain(): Promise<void> {
    const { writer, room } = this.place
    if (this.#askingAgain || this.#asks.length > 0 || this.#joining > 0 || !this.#mark) return
    this.#askingAgain = true
    const { stateVector } = await writer.overlay(room.log.name)
    this.#askingAgain = false
    if (!this.gone && !this.#foreign) this.#ask(withMark(stateVector, this.#mark))
  }

  #retry(): void {
    if (this.#waiting.length === 0 || this.gone) return
    // After the answers of this commit, which may park more.
    setImmediate(() => {
      for (const update of this.#waiting.splice(0)) this.#write(update, true)
    })
  }

  /** Its document cannot go on here. Only the whole of it tells which registers its unsent writes were for. */
  #leave(): void {
    if (this.#foreign || this.gone) return
    this.#foreign = {
      updates: [],
      laterBytes: 0,
      read: 0,
      dismissed: false,
      timer: setTimeout(() => this.#dismiss(), FOREIGN.ms).unref(),
    }
    if (this.place.user.role === 'viewer') this.#dismiss()
    else this.#ask(EMPTY_STATE_VECTOR)
  }

  #takeForeign(update: Uint8Array, whole: boolean): void {
    const foreign = this.#foreign
    if (!foreign || this.place.user.role === 'viewer') return
    if (foreign.updates.length > 0) {
      foreign.laterBytes += update.length
      if (foreign.laterBytes <= FOREIGN.laterBytes) foreign.updates.push(update)
    } else if (whole) {
      clearTimeout(foreign.timer)
      foreign.updates.push(update)
      if (!foreign.dismissed) this.#keepUnsent(foreign).catch((error: unknown) => this.refuse(error))
    }
  }

  async #keepUnsent(foreign: Handover): Promise<void> {
    const { updates } = foreign
    for (let round = 0; round < FOREIGN.rounds && foreign.read < updates.length; round++) {
      foreign.read = updates.length
      await keepUnsent(this.place, this.#author, [...updates])
    }
    this.#dismiss()
  }

  #dismiss(): void {
    if (!this.#foreign || this.gone) return
    this.#foreign.dismissed = true
    this.place.socket.close(4409, OUTDATED, true)
  }
}
