import type { Notice } from '../../shared/protocol/event.ts'
import type { Listeners } from './events.ts'

interface Noticed {
  readonly seq: number
  readonly notices: readonly Notice[]
}

/** Tells each notice once, and only when the map shows what it is about. */
export class Notices {
  readonly #listeners: Listeners
  /** The events whose notices have been told: they come both with an ack and with their commit. */
  readonly #told = new Set<number>()
  #untold: Noticed[] = []

  constructor(listeners: Listeners) {
    this.#listeners = listeners
  }

  add(event: Noticed): void {
    if (event.notices.length > 0) this.#untold.push(event)
  }

  tellUpTo(shown: number): void {
    const due = this.#untold.filter(({ seq }) => seq <= shown)
    if (due.length === 0) return
    this.#untold = this.#untold.filter(({ seq }) => seq > shown)
    for (const { seq, notices } of due) {
      if (this.#told.has(seq)) continue
      this.#told.add(seq)
      for (const notice of notices) this.#listeners.emit('notice', { ...notice, seq })
    }
  }

  /** For another workspace, whose `seq`s mean other events. */
  clear(): void {
    this.#told.clear()
    this.#untold = []
  }
}
