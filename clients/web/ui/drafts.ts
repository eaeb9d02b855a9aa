import { signal } from '@preact/signals'
import type { Id, SharedMap } from '../../sdk/index.ts'
import { Kept } from '../kept.ts'
import type { Inbox } from './inbox.ts'

/** Text that has been typed into a field and is not saved yet. */
export interface Draft {
  readonly text: string
  /** The map's `seq` when the field was entered. */
  readonly seen: number
  /** What the field held before. */
  readonly was: string
  /** The object that it is for, and the words for the field and the object. */
  readonly id: Id
  readonly about: string
}

/**
 * The drafts of one tab, by the place of their field. They outlive a reload. One that loses its field becomes a
 * notice.
 */
export class Drafts {
  readonly #kept: Kept<[string, Draft][]>
  readonly #map: SharedMap
  readonly #inbox: Inbox
  readonly #all = signal<ReadonlyMap<string, Draft>>(new Map())
  readonly #shown = new Set<string>()

  constructor(scope: string, map: SharedMap, inbox: Inbox) {
    this.#kept = new Kept('tab', `drafts/${scope}`)
    this.#map = map
    this.#inbox = inbox
    this.#all.value = new Map(this.#kept.read())
  }

  get count(): number {
    return this.#all.value.size
  }

  get(place: string): Draft | undefined {
    return this.#all.value.get(place)
  }

  /** The rest of each place that has a draft and starts with `prefix`. */
  under(prefix: string): string[] {
    return [...this.#all.value.keys()].flatMap((place) =>
      place.startsWith(prefix) ? place.slice(prefix.length) : [],
    )
  }

  set(place: string, draft: Draft | undefined): void {
    const all = new Map(this.#all.value)
    if (draft) all.set(place, draft)
    else if (!all.delete(place)) return
    this.#all.value = all
    this.#kept.write([...all])
  }

  /** Notes that a field is on the page. Gives the function to call when it has gone. */
  show(place: string): () => void {
    this.#shown.add(place)
    return () => {
      this.#shown.delete(place)
      // The same rendering may put it back elsewhere.
      queueMicrotask(() => this.#abandon(place))
    }
  }

  abandonUnshown(): void {
    for (const place of this.#all.value.keys()) this.#abandon(place)
  }

  /** A draft with no field can be neither finished nor cancelled, so its text goes into a notice. */
  #abandon(place: string): void {
    const draft = this.get(place)
    if (!draft || this.#shown.has(place)) return
    this.set(place, undefined)
    const { text, id, about } = draft
    const { seq, user } = this.#map
    const gone = !this.#map.get(id)
    const why = gone ? ' The object has been deleted, or made part of another.' : ''
    const message = `You had typed “${text}” as ${about}.${why}`
    this.#inbox.add({ code: 'typing-unsaved', message, author: user, value: text, seq, ...(!gone && { id }) })
  }
}
