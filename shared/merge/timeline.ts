import type { Change, Link } from '../model/change.ts'
import { diffRefs, refsOf } from '../model/feature.ts'
import { type Graph, importedIn } from '../model/graph.ts'
import type { Id } from '../model/id.ts'
import type { Event } from '../protocol/event.ts'

/** What one event did to one object. */
export interface Step {
  readonly event: Event
  readonly change: Change
}

/** Who made an edit, as far as clashes go. */
export interface Author {
  readonly actor: string
  readonly session?: string
}

export function isOwn(event: Event, author: Author): boolean {
  return author.session !== undefined && event.session === author.session && event.actor === author.actor
}

export const sessionKey = ({ actor, session }: Author): string => `${session} ${actor}`

/** The latest stretch of a log, indexed by object. */
export class Timeline {
  #start: number
  #events: Event[] = []
  readonly #steps = new Map<Id, Step[]>()
  readonly #links = new Map<Id, { event: Event; link: Link }[]>()
  readonly #sessions = new Map<string, { event: Event }[]>()
  readonly #lastMerged = new Map<string, number>()
  /** The steps in which a parent let go of a child. */
  readonly #partings = new Map<Id, Step[]>()

  constructor(start: number) {
    this.#start = start
  }

  /** It holds every event after this `seq`. */
  get start(): number {
    return this.#start
  }

  get head(): number {
    return this.#start + this.#events.length
  }

  push(event: Event): void {
    this.#events.push(event)
    for (const change of event.changes) {
      const step = { event, change }
      append(this.#steps, change.id, step)
      for (const child of released(change)) append(this.#partings, child, step)
    }
    for (const link of event.links ?? []) {
      append(this.#links, link.from, { event, link })
      append(this.#links, link.to, { event, link })
    }
    if (event.session !== undefined) append(this.#sessions, sessionKey(event), { event })
    if (event.session !== undefined && event.merged) this.#lastMerged.set(sessionKey(event), event.seq)
  }

  /** Reaches further back. `older` must end at `start`. */
  prepend(older: readonly Event[]): void {
    this.#reset(this.#start - older.length, older.concat(this.#events))
  }

  /** Forgets all but the last `count` events. */
  trim(count: number): void {
    if (this.#events.length > count)
      this.#reset(this.head - count, this.#events.slice(this.#events.length - count))
  }

  event(seq: number): Event | undefined {
    return this.#events[seq - this.#start - 1]
  }

  /** An object's last step after `after` that passes the test. */
  last(id: Id, after: number, test: (step: Step) => boolean = () => true): Step | undefined {
    const steps = this.#steps.get(id) ?? []
    for (let i = steps.length - 1; i >= 0 && steps[i].event.seq > after; i--)
      if (test(steps[i])) return steps[i]
    return undefined
  }

  first(id: Id, after: number): Step | undefined {
    const steps = this.#steps.get(id)
    return steps?.[indexAfter(steps, after)]
  }

  partings(child: Id, after: number): Step[] {
    return since(this.#partings.get(child), after)
  }

  /** The links from and to an object. */
  links(id: Id, after: number): Link[] {
    return since(this.#links.get(id), after).map(({ link }) => link)
  }

  /** Whether an event had an object absorbed by another. */
  absorbed(id: Id, { seq }: Event): boolean {
    return since(this.#links.get(id), seq - 1).some(
      ({ event, link }) =>
        event.seq === seq && link.from === id && (link.kind === 'combine' || link.kind === 'merge'),
    )
  }

  eventsOf(author: Author, after: number): Event[] {
    if (author.session === undefined) return []
    return since(this.#sessions.get(sessionKey(author)), after).map(({ event }) => event)
  }

  /** Whether one of a session's edits may have come out otherwise than its author has seen. */
  hasMerged(author: Author, after: number): boolean {
    return author.session !== undefined && (this.#lastMerged.get(sessionKey(author)) ?? 0) > after
  }

  /** The map as it was at `seq`, given the map at the head. It stays true while both move on. */
  asOf(now: Graph, seq: number): Graph {
    const get: Graph['get'] = (id) => {
      const step = this.first(id, seq)
      return step ? (step.change.before ?? undefined) : now.get(id)
    }
    return {
      get,
      imported: (id) => importedIn(now, id),
      isDeleted: (id) => !this.first(id, seq) && now.isDeleted(id),
      parents: (id) => {
        const former = this.partings(id, seq).map(({ change }) => change.id)
        return [...new Set([...now.parents(id), ...former])].filter(
          (parent) => !this.first(parent, seq) || refsOf(get(parent)).includes(id),
        )
      },
    }
  }

  #reset(start: number, events: readonly Event[]): void {
    this.#start = start
    this.#events = []
    for (const index of [this.#steps, this.#links, this.#sessions, this.#lastMerged, this.#partings])
      index.clear()
    for (const event of events) this.push(event)
  }
}

function released({ id, before, after }: Change): Iterable<Id> {
  if (id[0] === 'n' || !before) return []
  return diffRefs(refsOf(before), refsOf(after)).removed
}

function append<Value>(index: Map<string, Value[]>, key: string, value: Value): void {
  const list = index.get(key)
  if (list) list.push(value)
  else index.set(key, [value])
}

function indexAfter(entries: readonly { event: Event }[], seq: number): number {
  let low = 0
  for (let high = entries.length; low < high; ) {
    const middle = (low + high) >>> 1
    if (entries[middle].event.seq > seq) high = middle
    else low = middle + 1
  }
  return low
}

function since<Entry extends { event: Event }>(entries: Entry[] | undefined, seq: number): Entry[] {
  return entries ? entries.slice(indexAfter(entries, seq)) : []
}
