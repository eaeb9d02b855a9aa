import { excerptOf, excerptsOf } from '../../shared/history/by-author.ts'
import { type Range, type Segment, type Summary, summarize } from '../../shared/history/segment.ts'
import type { WorkspaceLog } from '../log/log.ts'
import { loadSnapshot, saveSnapshot } from '../log/snapshot.ts'

/** The number is the index's format. An index in a new format is built beside the old one, from the log. */
const FOLDER = 'history/1'
/** A volume holds the summaries of this many segments, so that few need to be in memory or read at the start. */
const VOLUME_SEGMENTS = 8
/** The most memory that cached blobs of all kinds take together. */
const CACHED_BYTES = 12 * 2 ** 20
const NO_BYTES = new Uint8Array()

type Kind = 'segment' | 'volume' | 'excerpt'
type Stored = Segment | readonly Summary[]

/** About how much memory a blob takes once it is read. */
const bytesOf = (value: Stored): number =>
  'ends' in value
    ? 500 + 90 * (value.ends.length + value.ids.length)
    : value.reduce((sum, { ids, actors }) => sum + 500 + ids.length + actors.length, 0)

/** Names a blob by its range of events. A volume has several excerpts, so those also have a number. */
type Part = Range & { readonly number?: number }

const nameOf = (kind: Kind, { first, last, number }: Part): string =>
  `${FOLDER}/${kind}/${first}-${last}${number === undefined ? '' : `/${number}`}`

export interface Mender {
  /** Makes the segments of a range anew, from the log. */
  rebuild(range: Range): Promise<Segment[]>
  unsaved(error: unknown): void
}

/**
 * The sealed part of a workspace's index, in its blobs. What a blob holds follows from the log alone and
 * never changes, so servers may write the same one in any order, and one that is lost is made again.
 */
export class SegmentStore {
  /** Oldest first, with no gap from event 1 on. Then come the segments that fill no volume yet. */
  volumes: readonly Range[] = []
  loose: readonly Summary[] = []
  readonly #log: WorkspaceLog
  readonly #mender: Mender
  readonly #cache = new Map<string, { readonly value: Promise<Stored>; bytes: number }>()

  constructor(log: WorkspaceLog, mender: Mender) {
    this.#log = log
    this.#mender = mender
  }

  get last(): number {
    return (this.loose.at(-1) ?? this.volumes.at(-1))?.last ?? 0
  }

  /** Finds what is stored, up to `head` or to the first gap. */
  async open(head: number): Promise<void> {
    const keys = await this.#log.blobs.list(`snapshot/${FOLDER}/`)
    const chain = (kind: Kind): Range[] => {
      const lasts = new Map<number, number>()
      for (const key of keys) {
        const [, found, first, last] = /(\w+)\/(\d+)-(\d+)$/.exec(key) ?? []
        if (found === kind && +first <= +last && +last <= head) lasts.set(+first, +last)
      }
      const ranges: Range[] = []
      for (
        let first = this.last + 1, last = lasts.get(first);
        last;
        first = last + 1, last = lasts.get(first)
      )
        ranges.push({ first, last })
      return ranges
    }
    this.volumes = chain('volume')
    for (const range of chain('segment')) {
      const segment = await this.#stored<Segment>('segment', range)
      if (!segment) break
      await this.#list(summarize(segment))
    }
  }

  /** `listed` is called at the moment when queries begin to find the segment here. */
  async seal(segment: Segment, listed: () => void): Promise<void> {
    const summary = summarize(segment)
    await this.#save('segment', summary, segment)
    void this.#cached('segment', summary, async () => segment)
    const listing = this.#list(summary)
    listed()
    await listing
  }

  segment(range: Range): Promise<Segment> {
    return this.#read('segment', range, async () => (await this.#mender.rebuild(range))[0])
  }

  volume(range: Range): Promise<readonly Summary[]> {
    return this.#read('volume', range, async () => (await this.#mender.rebuild(range)).map(summarize))
  }

  /** The excerpt of a volume that has all of an author's events there, or none of them. */
  excerpt(volume: Range, author: string): Promise<Segment> {
    const number = excerptOf(author)
    return this.#read('excerpt', { ...volume, number }, async () => (await this.#excerpts(volume))[number])
  }

  async #excerpts(volume: Range): Promise<Segment[]> {
    const segments: Segment[] = []
    for (const summary of await this.volume(volume)) segments.push(await this.segment(summary))
    return excerptsOf(segments)
  }

  async #list(summary: Summary): Promise<void> {
    const summaries = [...this.loose, summary]
    this.loose = summaries
    if (summaries.length < VOLUME_SEGMENTS) return
    const range = { first: summaries[0].first, last: summary.last }
    void this.#cached('volume', range, async () => summaries)
    this.volumes = [...this.volumes, range]
    this.loose = []
    await this.#save('volume', range, summaries)
    for (const [number, excerpt] of (await this.#excerpts(range)).entries())
      await this.#save('excerpt', { ...range, number }, excerpt)
  }

  #read<Value extends Stored>(kind: Kind, range: Part, make: () => Promise<Value>): Promise<Value> {
    return this.#cached(kind, range, async () => {
      const stored = await this.#stored<Value>(kind, range)
      if (stored) return stored
      const value = await make()
      await this.#save(kind, range, value)
      return value
    })
  }

  async #stored<Value>(kind: Kind, range: Part): Promise<Value | undefined> {
    return (await loadSnapshot<Value>(this.#log, nameOf(kind, range)))?.state
  }

  /** A full disk must not keep anyone from reading history. */
  async #save(kind: Kind, range: Part, state: unknown): Promise<void> {
    await saveSnapshot(this.#log, nameOf(kind, range), { seq: range.last, state, bytes: NO_BYTES }).catch(
      (error: unknown) => this.#mender.unsaved(error),
    )
  }

  /** Keeps the most recently used. */
  #cached<Value extends Stored>(kind: Kind, range: Part, load: () => Promise<Value>): Promise<Value> {
    const name = nameOf(kind, range)
    const entry = this.#cache.get(name) ?? { value: load(), bytes: 0 }
    this.#cache.delete(name)
    this.#cache.set(name, entry)
    const weigh = (value: Stored): void => {
      entry.bytes = bytesOf(value)
      this.#trim()
    }
    if (entry.bytes === 0) entry.value.then(weigh, () => this.#cache.delete(name))
    return entry.value as Promise<Value>
  }

  #trim(): void {
    let kept = 0
    for (const [name, { bytes }] of [...this.#cache].reverse()) {
      if (kept > CACHED_BYTES) this.#cache.delete(name)
      kept += bytes
    }
  }
}
