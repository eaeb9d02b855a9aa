import type { Meta } from '../../shared/model/feature.ts'
import type { Id } from '../../shared/model/id.ts'
import { changesetAt } from './calls.ts'
import { uidOf } from './users.ts'

/** What only the versions of an upload through the API have. */
interface UploadStamp {
  readonly changeset: number
  /** It holds what an editor sent, which need not be what the map came to hold. */
  readonly uploaded?: true
  /** The earlier splits and combines that it does not show. */
  readonly unseen?: readonly number[]
}

/** Where a version came from. What it holds stays in the log. */
export interface Stamp extends Meta, Partial<UploadStamp> {
  readonly seq: number
}

/** With `words`: the table of stamps, then for each of `ids` the count of its versions and their stamps. */
export interface StoredStamps {
  readonly count: number
  readonly users: readonly string[]
  readonly uploads: readonly [number, UploadStamp][]
  readonly ids: readonly Id[]
}

/** `seq`, time and user. */
const WORDS_A_STAMP = 3

/** The stamps of each object's versions since the import. There is one for every change ever made, so they are numbers in a table. */
export class Stamps {
  #table = new Uint32Array(64 * WORDS_A_STAMP)
  #count = 0
  readonly #users: string[] = []
  readonly #uids: number[] = []
  readonly #userNumbers = new Map<string, number>()
  #uploads = new Map<number, UploadStamp>()
  readonly #versions = new Map<Id, number[]>()

  static restore({ count, users, uploads, ids }: StoredStamps, words: Uint32Array): Stamps {
    const stamps = new Stamps()
    let at = count * WORDS_A_STAMP
    stamps.#table = words.slice(0, at)
    stamps.#count = count
    stamps.#uploads = new Map(uploads)
    for (const user of users) stamps.#numberOf(user)
    for (const id of ids) {
      const list = new Array<number>(words[at++])
      for (let i = 0; i < list.length; i++) list[i] = words[at++]
      stamps.#versions.set(id, list)
    }
    return stamps
  }

  save(): { stored: StoredStamps; words: Uint32Array } {
    let at = this.#count * WORDS_A_STAMP
    let size = at
    for (const list of this.#versions.values()) size += 1 + list.length
    const words = new Uint32Array(size)
    words.set(this.#table.subarray(0, at))
    for (const list of this.#versions.values()) {
      words[at++] = list.length
      words.set(list, at)
      at += list.length
    }
    const [users, uploads, ids] = [[...this.#users], [...this.#uploads], [...this.#versions.keys()]]
    return { stored: { count: this.#count, users, uploads, ids }, words }
  }

  /** Gives the number by which `add` knows the new stamp. */
  make(seq: number, timestamp: number, user: string, upload?: UploadStamp): number {
    const at = this.#count * WORDS_A_STAMP
    if (at === this.#table.length) {
      const table = new Uint32Array(at + (64 + (this.#count >> 2)) * WORDS_A_STAMP)
      table.set(this.#table)
      this.#table = table
    }
    this.#table[at] = seq
    this.#table[at + 1] = timestamp
    this.#table[at + 2] = this.#numberOf(user)
    if (upload) this.#uploads.set(this.#count, upload)
    return this.#count++
  }

  /** Gives an object one more version. */
  add(id: Id, stamp: number): void {
    if (!this.#versions.get(id)?.push(stamp)) this.#versions.set(id, [stamp])
  }

  has(id: Id): boolean {
    return this.#versions.has(id)
  }

  /** Of an object's versions since the import, from 0. */
  get(id: Id, index: number): Stamp | undefined {
    const stamp = this.#versions.get(id)?.[index]
    if (stamp === undefined) return undefined
    const [seq, timestamp, user] = this.#table.subarray(stamp * WORDS_A_STAMP)
    const mapper = { user: this.#users[user], uid: this.#uids[user] }
    return { seq, timestamp, ...mapper, changeset: changesetAt(seq), ...this.#uploads.get(stamp) }
  }

  countUpTo(id: Id, seq: number): number {
    return (
      (this.#versions.get(id) ?? []).findLastIndex((stamp) => this.#table[stamp * WORDS_A_STAMP] <= seq) + 1
    )
  }

  #numberOf(user: string): number {
    let number = this.#userNumbers.get(user)
    if (number === undefined) {
      number = this.#users.push(user) - 1
      this.#uids.push(uidOf(user))
      this.#userNumbers.set(user, number)
    }
    return number
  }
}
