import type { Change } from '../../shared/model/change.ts'
import type { Refusal } from '../../shared/model/refusal.ts'
import type { Authors } from '../../shared/protocol/authors.ts'
import type { Notice } from '../../shared/protocol/event.ts'
import type { Presence } from '../../shared/protocol/presence.ts'
import type { Warning } from '../../shared/warnings/warning.ts'

export interface Status {
  readonly state: 'saved' | 'saving' | 'offline' | 'closed'
  /** Edits that are not on the server's disk yet. */
  readonly waiting: number
  /** Edits in storage that nobody is sending: made under another name, or by someone who is now a viewer. */
  readonly stranded?: readonly { readonly user: string; readonly count: number }[]
  /** Why it has stopped trying to connect, or why edits would not survive a reload. */
  readonly error?: Refusal
}

/** Someone else who has the workspace open. */
export interface Peer {
  readonly client: number
  readonly user: string
  readonly state: NonNullable<Presence['state']>
}

export interface MapEvents {
  /**
   * `local` is true for the direct result of `edit`, `undo` or `redo`. Objects being loaded count as new.
   * `authors` says who changed each object, for edits made while this client was connected.
   */
  change: { readonly changes: readonly Change[]; readonly local: boolean; readonly authors: Authors }
  notice: Notice & { readonly seq: number }
  /** What the server found in one of this client's edits. It knows the whole map, and what the edit met. */
  warning: Warning & { readonly seq: number }
  presence: readonly Peer[]
  status: Status
}

export type Listener<Name extends keyof MapEvents> = (event: MapEvents[Name]) => void

const MOST_UNHEARD = 10_000

export class Listeners {
  /** Notices can come before `connect` has resolved, so they wait for the first listener. */
  #unheard: MapEvents['notice'][] | undefined = []
  readonly #all: { [Name in keyof MapEvents]: Set<Listener<Name>> } = {
    change: new Set(),
    notice: new Set(),
    warning: new Set(),
    presence: new Set(),
    status: new Set(),
  }

  of<Name extends keyof MapEvents>(name: Name): Set<Listener<Name>> {
    if (!Object.hasOwn(this.#all, name)) throw new TypeError(`A map has no "${name}" event`)
    return this.#all[name]
  }

  add<Name extends keyof MapEvents>(name: Name, listener: Listener<Name>): void {
    this.of(name).add(listener)
    if (name !== 'notice') return
    queueMicrotask(() => {
      const unheard = this.#unheard ?? []
      this.#unheard = undefined
      for (const notice of unheard) this.emit('notice', notice)
    })
  }

  emit<Name extends keyof MapEvents>(name: Name, event: MapEvents[Name]): void {
    if (name === 'notice' && this.#unheard) {
      if (this.#unheard.length < MOST_UNHEARD) this.#unheard.push(event as MapEvents['notice'])
      return
    }
    for (const listener of [...this.#all[name]]) {
      try {
        listener(event)
      } catch (error) {
        // The listener's fault is the application's to hear of, and must not leave a sync half done.
        queueMicrotask(() => {
          throw error
        })
      }
    }
  }
}
