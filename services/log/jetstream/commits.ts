import { randomUUID } from 'node:crypto'
import type { StoredMsg } from '@nats-io/jetstream'
import { headers } from '@nats-io/transport-node'
import { jsonSize } from '../../../shared/model/json-size.ts'
import type { Event } from '../../../shared/protocol/event.ts'
import { decodeCommit, isPacked } from '../commit.ts'
import { type Blobs, PAGE_BYTES } from '../log.ts'
import { escapeName } from '../names.ts'
import type { Nats } from '../nats.ts'
import { conflict, damaged } from '../refusals.ts'

const LAST_SEQ = 'Wayloom-Last-Seq'
const COMMIT = 'Wayloom-Commit'
const OBJECT = 'Wayloom-Object'
/** Where commits too large for a message go, among the blobs. */
export const OVERSIZE = '.commits/'

const READS_AT_ONCE = 64
const READ_BYTES = 1 << 20
const MAX_BOOKMARKS = 256

/** A commit's sequence number in the stream, and the `seq` of its last event. */
export interface Mark {
  readonly position: number
  readonly seq: number
}

export const streamOf = (id: string): string => `WAYLOOM_${id}`
export const subjectOf = (name: string, id: string): string => `wayloom.log.${escapeName(name)}.${id}`

/** A workspace's stream. A commit is one message, which makes it atomic. */
export class Commits {
  /** The latest commit that is known of. The stream may be further on. */
  tip: Mark = { position: 0, seq: 0 }
  readonly #nats: Nats
  readonly #name: string
  readonly #id: string
  readonly #objects: Blobs
  readonly #persist: Nats['persist']
  /** Where reads ended, by `seq`, as the next one tends to start there. */
  readonly #bookmarks = new Map<number, number>()

  constructor(nats: Nats, name: string, id: string, objects: Blobs, persist: Nats['persist']) {
    this.#nats = nats
    this.#name = name
    this.#id = id
    this.#objects = objects
    this.#persist = persist
  }

  advance(mark: Mark): void {
    if (mark.position > this.tip.position) this.tip = mark
  }

  /** Asks the stream's leader for the tip. */
  async refresh(): Promise<Mark> {
    // Most often nothing is new, and this way nothing is sent.
    const next = await this.#persist(() => this.#message(this.tip.position + 1))
    if (!next) return this.tip
    const query = { last_by_subj: subjectOf(this.#name, this.#id) }
    const last = await this.#persist(() => this.#nats.jsm.streams.getMessage(streamOf(this.#id), query))
    this.advance(this.#markOf(last ?? next))
    return this.tip
  }

  async append(events: readonly Event[], data: Uint8Array): Promise<Mark> {
    const after = events[0].seq - 1
    const tip = this.tip.seq < after ? await this.refresh() : this.tip
    if (tip.seq !== after) throw conflict(this.#name, after + 1)
    const mark = { position: tip.position + 1, seq: after + events.length }
    const commit = randomUUID()
    const oversize = data.length > this.#nats.maxPayload
    const head = headers()
    head.set(LAST_SEQ, String(mark.seq))
    head.set(COMMIT, commit)
    if (isPacked(data)) head.set('Content-Encoding', 'gzip')
    if (oversize) {
      head.set(OBJECT, OVERSIZE + commit)
      await this.#objects.put(OVERSIZE + commit, data)
    }
    const options = { headers: head, expect: { lastSequence: tip.position } }
    const winner = await this.#persist(async (again) => {
      // The try before was fenced off, or was lost, or landed with no answer. The stream tells which.
      const found = again && (await this.#message(mark.position))
      if (found) return found
      await this.#nats.js.publish(subjectOf(this.#name, this.#id), oversize ? undefined : data, options)
    })
    if (winner && winner.header.get(COMMIT) !== commit) {
      if (oversize) await this.#objects.delete(OVERSIZE + commit)
      throw conflict(this.#name, after + 1)
    }
    this.advance(mark)
    return mark
  }

  /** Whole commits, from the one that holds event `after + 1`. */
  async read(after: number, wanted: number): Promise<Event[]> {
    const tip = after < this.tip.seq ? this.tip : await this.refresh()
    if (after >= tip.seq) return []
    const events: Event[] = []
    let position = await this.#locate(after, tip)
    let seq = after
    let [bytes, size] = [0, 0]
    const full = (): boolean => bytes >= READ_BYTES || size >= PAGE_BYTES
    for (let width = 1; position <= tip.position && seq - after < wanted && !full(); ) {
      const length = Math.min(width, tip.position - position + 1)
      const messages = await Promise.all(Array.from({ length }, (_, i) => this.#stored(position + i)))
      for (const message of messages) {
        const data = await this.#dataOf(message)
        for (const event of await decodeCommit(this.#name, data)) {
          events.push(event)
          size += jsonSize(event)
        }
        bytes += data.length
        position++
        if (full()) break
      }
      seq = events[events.length - 1].seq
      width = Math.min(width * 4, READS_AT_ONCE)
    }
    if (this.#bookmarks.size >= MAX_BOOKMARKS) this.#bookmarks.clear()
    this.#bookmarks.set(seq, position)
    return events
  }

  /** The position of the commit that holds event `after + 1`. */
  async #locate(after: number, tip: Mark): Promise<number> {
    const known = this.#bookmarks.get(after)
    if (known) return known
    // Every commit holds an event, which bounds the search from both ends.
    let low = Math.max(1, tip.position - (tip.seq - after - 1))
    let high = Math.min(tip.position, after + 1)
    while (low < high) {
      const middle = Math.floor((low + high) / 2)
      if (this.#markOf(await this.#stored(middle)).seq > after) high = middle
      else low = middle + 1
    }
    return low
  }

  #message(position: number): Promise<StoredMsg | null> {
    return this.#nats.jsm.streams.getMessage(streamOf(this.#id), { seq: position })
  }

  /** A message that is known to have been stored. */
  #stored(position: number): Promise<StoredMsg> {
    return this.#persist(async () => {
      const message = await this.#message(position)
      if (message) return message
      const { state } = await this.#nats.jsm.streams.info(streamOf(this.#id))
      if (state.last_seq < position)
        throw new Error(`the stream's new leader is not yet at message ${position}`)
      const late = await this.#message(position)
      if (!late) throw damaged(this.#name, `message ${position} has been taken out of its stream`)
      return late
    })
  }

  async #dataOf(message: StoredMsg): Promise<Uint8Array> {
    const key = message.header.get(OBJECT)
    const data = key ? await this.#objects.get(key) : message.data
    if (!data) throw damaged(this.#name, `blob ${key} is missing`)
    return data
  }

  #markOf(message: StoredMsg): Mark {
    const seq = Number(message.header.get(LAST_SEQ))
    if (!(seq > 0)) throw damaged(this.#name, `message ${message.seq} of its stream is not a commit`)
    return { position: message.seq, seq }
  }
}
