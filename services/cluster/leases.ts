import { Bucket, type Entry } from '../log/bucket.ts'
import { escapeName } from '../log/names.ts'
import type { Nats } from '../log/nats.ts'
import type { Lease, Leases } from '../runtime/coordination.ts'
import { pack, unpack } from './packet.ts'
import { type Peers, refusedWith, subjectAt } from './peers.ts'

/** A holder is told when its lease is taken. This bounds how long it goes on if that message is lost. */
const CONFIRM_MS = 5000

export interface HeldLease extends Lease {
  /** Whether it was still ours at some moment after this call. If not, `lost` has fired. */
  confirm(): Promise<boolean>
}

/**
 * A lease is a ticket, `<server>.<number>`, under the job's key. It stands for as long as that server
 * answers for it, and whoever finds that it does not may swap in their own. So nothing is written to keep a
 * lease, no clocks are compared, and a crash frees it at once, since NATS knows that nobody listens.
 */
export class ClusterLeases implements Leases {
  readonly #nats: Nats
  readonly #peers: Peers
  readonly #bucket: Bucket
  /** By ticket. Undefined while the ticket is being written. */
  readonly #held = new Map<string, HeldLease | undefined>()
  readonly #timer = setInterval(() => this.#confirmAll(), CONFIRM_MS).unref()
  #count = 0

  static async open(nats: Nats, peers: Peers): Promise<ClusterLeases> {
    return new ClusterLeases(nats, peers, await Bucket.open(nats, 'wayloom_leases'))
  }

  private constructor(nats: Nats, peers: Peers, bucket: Bucket) {
    this.#nats = nats
    this.#peers = peers
    this.#bucket = bucket
    peers.serve(subjectAt(peers.id, 'holds'), (request) => pack(this.#held.has(unpack<string>(request)[0])))
    peers.listen(subjectAt(peers.id, 'taken'), () => this.#confirmAll())
    nats.onReconnect(() => this.#confirmAll())
  }

  async acquire(job: string): Promise<Lease | undefined> {
    const outcome = await this.claim(job)
    return typeof outcome === 'string' ? undefined : outcome
  }

  /** The lease, or else the server that holds it. */
  async claim(job: string): Promise<HeldLease | string> {
    const key = escapeName(job)
    for (;;) {
      const entry = await this.#bucket.get(key)
      if (await this.#stands(entry)) return serverOf(entry)
      const ticket = `${this.#peers.id}.${++this.#count}`
      let lease: HeldLease | undefined
      this.#held.set(ticket, undefined)
      try {
        if (await this.#bucket.swap(key, entry, ticket)) lease = this.#lease(key, ticket)
      } finally {
        this.#held.delete(ticket)
      }
      if (!lease) continue
      this.#held.set(ticket, lease)
      if (entry.value) this.#nats.tell(subjectAt(serverOf(entry), 'taken'), '')
      return lease
    }
  }

  close(): void {
    clearInterval(this.#timer)
    this.#held.clear()
  }

  async #stands(entry: Entry): Promise<boolean> {
    if (!entry.value) return false
    if (serverOf(entry) === this.#peers.id) return this.#held.has(entry.value)
    return this.#nats.persist(async () => {
      try {
        return unpack<boolean>(
          await this.#peers.call(subjectAt(serverOf(entry), 'holds'), pack(entry.value)),
        )[0]
      } catch (error) {
        if (!refusedWith(error, 'server-absent', 'server-silent')) throw error
        if (this.#nats.online) return false
        throw new Error('it is this server that is cut off')
      }
    })
  }

  #lease(key: string, ticket: string): HeldLease {
    const lost = new AbortController()
    const read = async (): Promise<boolean> => {
      next = undefined
      const { value } = await this.#bucket.get(key)
      if (value !== ticket && this.#held.delete(ticket)) lost.abort()
      return this.#held.has(ticket)
    }
    // All who ask while one read is under way share the next.
    let last: Promise<unknown> = Promise.resolve()
    let next: Promise<boolean> | undefined
    return {
      lost: lost.signal,
      release: async () => void this.#held.delete(ticket),
      confirm() {
        next ??= last.then(read, read)
        last = next
        return next
      },
    }
  }

  #confirmAll(): void {
    // While NATS is away nobody else can take a lease either.
    if (this.#nats.online) for (const lease of this.#held.values()) lease?.confirm().catch(() => {})
  }
}

const serverOf = (entry: Entry): string => entry.value.split('.')[0]
