import { randomUUID } from 'node:crypto'
import { Refusal } from '../../shared/model/refusal.ts'
import type { Presence } from '../../shared/protocol/presence.ts'
import { awarenessFrame, bytesFrame, EMPTY_UPDATE, MESSAGE, SYNC } from '../../shared/protocol/yjs-wire.ts'
import { framedOnce, invalidMessage, Peer } from './peer.ts'
import type { Delivery } from './room.ts'

/** One connection's Yjs updates that wait on missing ones. */
export const MAX_WAITING_UPDATES = 100
const MAX_WAITING_BYTES = 1024 * 1024

const frameAwareness = framedOnce(awarenessFrame)
const SYNCED = bytesFrame(MESSAGE.sync, SYNC.step2, EMPTY_UPDATE)
const steps2 = new WeakMap<Delivery, Uint8Array>()

/** A stock y-websocket client. */
export class StockPeer extends Peer {
  readonly #session = randomUUID()
  /** Updates that build on ones that have not arrived. */
  #waiting: Uint8Array[] = []
  /** What it had before it caught up, and so when it wrote whatever it brings. */
  #stateVector: Uint8Array | undefined
  #joining = 0
  #greeted = false
  #asked = false

  deliver({ stockFrame }: Delivery): void {
    if (stockFrame && this.#greeted && this.#joining === 0) this.place.socket.send(stockFrame)
  }

  protected presenceFrame(changed: readonly Presence[]): Uint8Array {
    return frameAwareness(changed)
  }

  protected json(): void {
    throw invalidMessage('its type is unknown')
  }

  protected sync(kind: number, bytes: Uint8Array): void {
    this.#greeted = true
    if (kind === SYNC.step1) this.#catchUp(bytes).catch((error: unknown) => this.refuse(error))
    else if (kind !== SYNC.step2 && kind !== SYNC.update) throw invalidMessage('its sync step is unknown')
    // A viewer's writes are dropped and it goes on watching: its provider also relays other tabs' updates.
    else if (this.place.user.role !== 'viewer')
      this.#write(bytes, kind === SYNC.step2 ? this.#stateVector : undefined)
  }

  async #catchUp(stateVector: Uint8Array): Promise<void> {
    const { room, socket, user } = this.place
    this.#stateVector ??= stateVector
    this.#joining++
    const catchup = await room.catchUp(stateVector)
    this.#joining--
    if (this.gone) return
    // We ask before we tell: once a client knows of a rival write, Yjs may discard the value of its own.
    if (!this.#asked && user.role !== 'viewer')
      socket.send(bytesFrame(MESSAGE.sync, SYNC.step1, catchup.stateVector))
    this.#asked = true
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

  #write(update: Uint8Array, stateVector?: Uint8Array): void {
    const { writer, room, user } = this.place
    writer.applyUpdate(room.log.name, { actor: user.name, session: this.#session, update, stateVector }).then(
      (result) => (result === 'waiting' ? this.#park(update) : this.#retry()),
      (error: unknown) => this.refuse(error),
    )
  }

  #park(update: Uint8Array): void {
    const bytes = this.#waiting.reduce((sum, { length }) => sum + length, update.length)
    if (this.#waiting.push(update) <= MAX_WAITING_UPDATES && bytes <= MAX_WAITING_BYTES) return
    // Temporary, as a fresh sync brings what is missing.
    const message = `Over ${MAX_WAITING_UPDATES} updates or ${MAX_WAITING_BYTES} bytes wait on missing ones`
    this.refuse(new Refusal('too-many-waiting', message, { status: 429 }))
  }

  #retry(): void {
    if (this.#waiting.length === 0 || this.gone) return
    // After the answers of this commit, which may park more.
    setImmediate(() => {
      for (const update of this.#waiting.splice(0)) this.#write(update)
    })
  }
}
