import { type KV, Kvm } from '@nats-io/kv'
import type { Nats } from './nats.ts'

export interface Entry {
  /** Empty where there is none. */
  readonly value: string
  readonly revision: number
}

/** A JetStream key-value bucket that is read from its leader only, and written by compare-and-set. */
export class Bucket {
  readonly #nats: Nats
  readonly #name: string
  readonly #kv: KV

  static async open(nats: Nats, name: string): Promise<Bucket> {
    const options = { history: 1, replicas: nats.replicas, allow_direct: false }
    return new Bucket(nats, name, await nats.persist(() => new Kvm(nats.js).create(name, options)))
  }

  private constructor(nats: Nats, name: string, kv: KV) {
    this.#nats = nats
    this.#name = name
    this.#kv = kv
  }

  get(key: string): Promise<Entry> {
    return this.#nats.persist(() => this.#read(key))
  }

  /** Whether the key went from `seen` to `value`. No two writers may use the same value, unless it is empty. */
  swap(key: string, seen: Entry, value: string): Promise<boolean> {
    return this.#nats.persist(async (again) => {
      // The try before was beaten to it, or landed with no answer.
      const now = again ? await this.#read(key) : seen
      if (now.revision !== seen.revision) return now.value === value
      await this.#kv.put(key, value, { previousSeq: seen.revision })
      return true
    })
  }

  /** For a key that will never be written again: leaves no trace of it. */
  async forget(key: string): Promise<void> {
    const { revision } = await this.get(key)
    if (revision > 0) await this.#nats.deleteMessage(`KV_${this.#name}`, revision)
  }

  /** What follows `<group>.` in each key that has a value, and that value. */
  async entries(group: string): Promise<[string, string][]> {
    const prefix = this.#subject(`${group}.`)
    const { state } = await this.#nats.persist(() =>
      this.#nats.jsm.streams.info(`KV_${this.#name}`, { subjects_filter: `${prefix}*` }),
    )
    const names = Object.keys(state.subjects ?? {}).map((subject) => subject.slice(prefix.length))
    const entries = await Promise.all(names.map((name) => this.get(`${group}.${name}`)))
    return names.flatMap((name, i) => (entries[i].value ? [[name, entries[i].value]] : []))
  }

  #subject(key: string): string {
    return `$KV.${this.#name}.${key}`
  }

  async #read(key: string): Promise<Entry> {
    const entry = await this.#kv.get(key)
    return { value: entry?.string() ?? '', revision: entry?.revision ?? 0 }
  }
}
