import { Bucket } from '../log/bucket.ts'
import type { Nats } from '../log/nats.ts'

const KEY = 'format-1'

/** One text that all servers of a cluster share, and that outlives them. It is empty until first written. */
export class SharedValue {
  readonly #nats: Nats
  readonly #name: string
  #bucket: Bucket | undefined

  constructor(nats: Nats, bucket: string) {
    this.#nats = nats
    this.#name = bucket
  }

  get maxBytes(): number {
    return this.#nats.maxPayload
  }

  async read(): Promise<string> {
    return (await (await this.#open()).get(KEY)).value
  }

  /** `change` is called again if another server writes first. */
  async update(change: (value: string) => string): Promise<void> {
    const bucket = await this.#open()
    for (;;) {
      const seen = await bucket.get(KEY)
      const value = change(seen.value)
      if (value === seen.value || (await bucket.swap(KEY, seen, value))) return
    }
  }

  async #open(): Promise<Bucket> {
    this.#bucket ??= await Bucket.open(this.#nats, this.#name)
    return this.#bucket
  }
}
