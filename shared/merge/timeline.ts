import { type Change, type Link, reshapes } from '../model/change.ts'
import { diffRefs, refsOf } from '../model/feature.ts'
import { type Graph, importedIn } from '../model/graph.ts'
import type { Id } from '../model/id.ts'
import { jsonSize } from '../model/json-size.ts'
import type { Event } from '../protocol/event.ts'
import { SharedLists } from './shared-lists.ts'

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

const NO_LINKS: readonly Link[] = []

/** The latest stretch of a log, indexed by object. */
export class Timeline {
  #start: number
  #events: Event[] = []
  /** What each event takes in memory, roughly. */
  #sizes: number[] = []
  #size = 0
  readonly #lists = new SharedLists()
  readonly #steps = new Map<Id, Step[]>()
  readonly #links = new Map<Id, { event: Event; link: Link }[]>()
  /** By `session` alone, which two actors may share. */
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

  /** In bytes, roughly. */
  get size(): number {
    return this.#size
  }

  /** `size` is the event's `jsonSize`, for a caller who knows it. */
  push(whole: Event, size = jsonSize(whole)): void {
    const { saved } = this.#lists
    const event = this.#lean(whole)
    const kept = size - (this.#lists.saved - saved) - (whole.update ? jsonSize(whole.update) : 0)
    this.#events.push(event)
    this.#sizes.push(kept)
    this.#size += kept
    for (let i = 0; i < event.changes.length; i++) {
      const step = { event, change: event.changes[i] }
      append(this.#steps, step.change.id, step)
      if (step.change.id[0] !== 'n' && reshapes(whole.changes[i]))
        for (const child of released(whole.changes[i])) append(this.#partings, child, step)
    }
    for (const link of event.links ?? NO_LINKS) {
      append(this.#links, link.from, { event, link })
      append(this.#links, link.to, { event, link })
    }
    if (event.session !== undefined) append(this.#sessions, event.session, { event })
    if (event.session !== undefined && event.merged) this.#lastMerged.set(sessionKey(event), event.seq)
  }

  /** Reaches further back. `older` must end at `start`. */
  prepend(older: Timeline): void {
    this.#start = older.#start
    this.#events = older.#events.concat(this.#events)
    this.#sizes = older.#sizes.concat(this.#sizes)
    this.#size += older.#size
    prependAll(this.#steps, older.#steps)
    prependAll(this.#links, older.#links)
    prependAll(this.#sessions, older.#sessions)
    prependAll(this.#partings, older.#partings)
    for (const [key, seq] of older.#lastMerged) if (!this.#lastMerged.has(key)) this.#lastMerged.set(key, seq)
  }

  /** Forgets the oldest events, until at most `count` of them and `bytes` are left. */
  trim(count: number, bytes: number): void {
    let dropped = 0
    while (dropped < this.#events.length && (this.#events.length - dropped > count || this.#size > bytes))
      this.#size -= this.#sizes[dropped++]
    if (dropped === 0) return
    this.#start += dropped
    this.#events = this.#events.slice(dropped)
    this.#sizes = this.#sizes.slice(dropped)
    for (const id of dropUpTo(this.#steps, this.#start)) this.#lists.forget(id)
    for (const index of [this.#links, this.#sessions, this.#partings])
      dropUpTo<{ event: Event }>(index, this.#start)
    for (const [key, seq] of this.#lastMerged) if (seq <= this.#start) this.#lastMerged.delete(key)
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

  changedByOthers(id: Id, author: Author, after: number): boolean {
    const steps = after < this.head ? this.#steps.get(id) : undefined
    if (!steps) return false
    for (let i = steps.length - 1; i >= 0 && steps[i].event.seq > after; i--)
      if (!isOwn(steps[i].event, author)) return true
    return false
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
    return since(this.#sessions.get(author.session), after)
      .map(({ event }) => event)
      .filter(({ actor }) => actor === author.actor)
  }

  /** Whether one of a session's edits may have come out otherwise than its author has seen. */
  hasMerged(author: Author, after: number): boolean {
    if (author.session === undefined || this.#lastMerged.size === 0) return false
    return (this.#lastMerged.get(sessionKey(author)) ?? 0) > after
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

  /** The event without its Yjs update, and with its long lists shared. */
  #lean(event: Event): Event {
    const changes = this.#lists.share(event.changes)
    const isLean = changes === event.changes && !event.update && !event.commands.some(isPatch)
    return isLean ? event : this.#withSharedLists(event, changes)
  }

  #withSharedLists(event: Event, changes: readonly Change[]): Event {
    const commands = event.commands.map((command) =>
      command.op === 'patch'
        ? ({ ...command, changes: this.#lists.share(command.changes) } as typeof command)
        : command,
    )
    return { ...event, commands, changes, update: undefined }
  }
}

const isPatch = ({ op }: Event['commands'][number]): boolean => op === 'patch'

function released({ before, after }: Change): Iterable<Id> {
  return diffRefs(refsOf(before), refsOf(after)).removed
}

function append<Value>(index: Map<string, Value[]>, key: string, value: Value): void {
  const list = index.get(key)
  if (list) list.push(value)
  else index.set(key, [value])
}

function prependAll<Value>(index: Map<string, Value[]>, older: ReadonlyMap<string, Value[]>): void {
  for (const [key, list] of older) index.set(key, list.concat(index.get(key) ?? []))
}

/** Gives the keys that have nothing left. */
function dropUpTo<Entry extends { event: Event }>(index: Map<string, Entry[]>, seq: number): string[] {
  const emptied: string[] = []
  for (const [key, entries] of index) {
    if (entries[entries.length - 1].event.seq <= seq) emptied.push(key)
    else if (entries[0].event.seq <= seq) index.set(key, since(entries, seq))
  }
  for (const key of emptied) index.delete(key)
  return emptied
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
