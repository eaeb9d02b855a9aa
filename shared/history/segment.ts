import { fromBase64, toBase64 } from 'lib0/buffer'
import type { BBox } from '../geometry/bbox.ts'
import type { Id } from '../model/id.ts'
import type { Event } from '../protocol/event.ts'
import { bloomOf, mayHold } from './bloom.ts'
import type { Place } from './places.ts'
import { type EventQuery, type Hit, revertedBy } from './query.ts'

/** A segment is full at either limit. Both count only what the log holds, so all servers cut at the same events. */
export const SEGMENT_EVENTS = 4096
const SEGMENT_OBJECTS = 8192

export interface Range {
  readonly first: number
  readonly last: number
}

/** The index of a run of events, as columns. It is stored as it is, in JSON. */
export interface Segment {
  readonly first: number
  /** Only in an excerpt, whose events do not follow each other. */
  readonly seqs?: number[]
  /** One for each event. `ends` says where its rows end. */
  readonly actors: string[]
  readonly kinds: string[]
  readonly times: number[]
  readonly reverts: number[]
  readonly ends: number[]
  /** One row for each place: an id, and four edges in units of 10^-7 degrees. */
  readonly ids: string[]
  readonly edges: number[]
  changes: number
}

/** Enough about a segment to tell that a query need not read it. */
export interface Summary extends Range {
  readonly kinds: readonly string[]
  readonly times: Span
  readonly reverts: Span
  readonly edges: readonly number[]
  /** Bloom filters, in base64. */
  readonly actors: string
  readonly ids: string
}

type Span = readonly [least: number, most: number]

/** Edges that meet no box. */
const NOWHERE = [2e9, 2e9, -2e9, -2e9]

const edgesOf = (box: BBox): number[][] =>
  box.parts().map((part) => part.toArray().map((degrees) => Math.round(degrees * 1e7)))

export function emptySegment(first: number): Segment {
  return { first, actors: [], kinds: [], times: [], reverts: [], ends: [], ids: [], edges: [], changes: 0 }
}

export const lastOf = ({ first, ends }: Segment): number => first + ends.length - 1

export const isFull = ({ ends, changes }: Segment): boolean =>
  ends.length >= SEGMENT_EVENTS || changes >= SEGMENT_OBJECTS

export function addEvent(segment: Segment, event: Event, places: readonly Place[]): void {
  for (const { id, box } of places) {
    for (const edges of box.isValid ? edgesOf(box) : [NOWHERE]) {
      segment.ids.push(id)
      segment.edges.push(...edges)
    }
  }
  segment.actors.push(event.actor)
  segment.kinds.push(event.kind)
  segment.times.push(Date.parse(event.time) || 0)
  segment.reverts.push(revertedBy(event))
  segment.ends.push(segment.ids.length)
  segment.changes += event.changes.length
}

export function summarize(segment: Segment): Summary {
  const span = (values: number[]): Span =>
    values.length > 0 ? [Math.min(...values), Math.max(...values)] : [0, 0]
  const edges = [...NOWHERE]
  for (const [at, edge] of segment.edges.entries()) {
    const side = at % 4
    edges[side] = side < 2 ? Math.min(edges[side], edge) : Math.max(edges[side], edge)
  }
  return {
    first: segment.first,
    last: lastOf(segment),
    actors: toBase64(bloomOf(new Set(segment.actors))),
    kinds: [...new Set(segment.kinds)],
    times: span(segment.times),
    reverts: span(segment.reverts.filter(Boolean)),
    edges,
    ids: toBase64(bloomOf(new Set(segment.ids))),
  }
}

/** A query, made ready to run on many segments. */
export class Matcher {
  readonly #query: Required<Pick<EventQuery, 'after' | 'before' | 'since' | 'until'>> & EventQuery
  readonly #boxes: number[][] | undefined

  /** Events after `head` are left out. */
  constructor(query: EventQuery, head: number) {
    const { after = 0, before = Infinity, since = -Infinity, until = Infinity } = query
    this.#query = { ...query, after, before: Math.min(before, head + 1), since, until }
    this.#boxes = query.bbox && edgesOf(query.bbox)
  }

  overlaps({ first, last }: Range): boolean {
    return last > this.#query.after && first < this.#query.before
  }

  mayMatch(summary: Summary): boolean {
    const { actor, kind, ids, since, until, reverting } = this.#query
    const { times, reverts } = summary
    if (!this.overlaps(summary) || times[1] < since || times[0] >= until) return false
    if (actor !== undefined && !mayHold(fromBase64(summary.actors), actor)) return false
    if (kind !== undefined && !summary.kinds.includes(kind)) return false
    if (reverting && ![...reverting].some((seq) => seq >= reverts[0] && seq <= reverts[1])) return false
    if (!this.#meets(summary.edges, 0)) return false
    if (!ids) return true
    const filter = fromBase64(summary.ids)
    for (const id of ids) if (mayHold(filter, id)) return true
    return false
  }

  *hits(segment: Segment): Generator<Hit> {
    const { after, before, actor, kind, since, until, reverting, newestFirst } = this.#query
    const { first, seqs, actors, kinds, times, reverts } = segment
    for (let step = 0, count = actors.length; step < count; step++) {
      const at = newestFirst ? count - 1 - step : step
      const [seq, time] = [seqs?.[at] ?? first + at, times[at]]
      if (seq <= after || seq >= before || time < since || time >= until) continue
      if ((actor !== undefined && actors[at] !== actor) || (kind !== undefined && kinds[at] !== kind))
        continue
      const ids = reverting?.has(reverts[at]) === false ? undefined : this.#objects(segment, at)
      if (ids) yield { seq, actor: actors[at], kind: kinds[at], time, reverts: reverts[at], ids }
    }
  }

  /** The objects of an event that meet the query. Undefined if the event does not. */
  #objects({ ends, ids, edges }: Segment, at: number): Id[] | undefined {
    const wanted = this.#query.ids
    let found: Id[] | undefined = wanted || this.#boxes ? undefined : []
    for (let row = at > 0 ? ends[at - 1] : 0; row < ends[at]; row++) {
      if ((wanted && !wanted.has(ids[row])) || !this.#meets(edges, 4 * row)) continue
      found ??= []
      if (ids[row] && found.at(-1) !== ids[row]) found.push(ids[row])
    }
    return found
  }

  #meets(edges: readonly number[], at: number): boolean {
    if (!this.#boxes) return true
    for (const box of this.#boxes) {
      if (
        edges[at] <= box[2] &&
        edges[at + 1] <= box[3] &&
        edges[at + 2] >= box[0] &&
        edges[at + 3] >= box[1]
      )
        return true
    }
    return false
  }
}
