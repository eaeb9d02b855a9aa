import type { Subscription } from '@nats-io/transport-node'
import type { Refusal } from '../../../shared/model/refusal.ts'
import type { Event } from '../../../shared/protocol/event.ts'
import { decodeCommit, encodeCommit } from '../commit.ts'
import type { Blobs, WorkspaceLog } from '../log.ts'
import type { Nats } from '../nats.ts'
import { notFound, unavailable } from '../refusals.ts'
import { Tail } from '../tail.ts'
import { Commits, type Mark, OVERSIZE } from './commits.ts'
import { Objects } from './objects.ts'

/** How long a lost echo can hold followers up. */
const POLL_MS = 1000
const MARK_BYTES = 16

export interface Registration {
  /** Whether the name still stands for this workspace. */
  current(): Promise<boolean>
  /** Marks a workspace of an older format as one of this format. */
  upgrade(): Promise<void>
  /** It has been removed, and no news of that came. */
  vanished(): void
  appended(): void
}

/**
 * An open workspace. Whoever appends echoes the commit to the other servers once it is stored, which spares
 * their followers a consumer and a read. An echo may be lost, so the stream is polled too.
 */
export class JetStreamWorkspace implements Omit<WorkspaceLog, 'close'> {
  readonly name: string
  readonly id: string
  readonly blobs: Blobs
  readonly #nats: Nats
  readonly #registration: Registration
  readonly #commits: Commits
  readonly #tail: Tail
  readonly #echoes: Subscription
  readonly #timer: NodeJS.Timeout
  /** The last `seq` that the followers have been told of. */
  #told = 0
  #appending = 0
  #polling = false
  #gone?: Refusal

  constructor(nats: Nats, name: string, id: string, registration: Registration) {
    this.name = name
    this.id = id
    this.#nats = nats
    this.#registration = registration
    const persist: Nats['persist'] = (work) => this.#persist(work)
    const objects = new Objects(nats, name, id, persist)
    this.blobs = {
      get: (key) => objects.get(key),
      put: (key, bytes) => objects.put(key, bytes),
      delete: (key) => objects.delete(key),
      list: async (prefix) => (await objects.list(prefix)).filter((key) => !key.startsWith(OVERSIZE)),
    }
    this.#commits = new Commits(nats, name, id, objects, persist)
    this.#tail = new Tail(name, (after, wanted) => this.#commits.read(after, wanted))
    this.#echoes = nats.connection.subscribe(`wayloom.echo.${id}`, {
      callback: (error, message) =>
        void (error ?? this.#hear(message.data).catch(() => this.#tail.recheck())),
    })
    this.#timer = setInterval(() => void this.#poll(), POLL_MS).unref()
  }

  async head(): Promise<number> {
    const { seq } = await this.#commits.refresh()
    // An append of our own that has landed is about to be pushed.
    if (seq > this.#told && this.#appending === 0) {
      this.#told = seq
      this.#tail.recheck()
    }
    return seq
  }

  async append(events: readonly Event[], bytes?: number): Promise<void> {
    if (events.length === 0) return
    await this.#registration.upgrade()
    const data = await encodeCommit(this.name, events)
    this.#appending++
    const mark = await this.#commits.append(events, data).finally(() => this.#appending--)
    this.#push(events, mark, bytes)
    const fits = MARK_BYTES + data.length <= this.#nats.maxPayload
    const echo = Buffer.allocUnsafe(MARK_BYTES + (fits ? data.length : 0))
    echo.writeDoubleBE(mark.position, 0)
    echo.writeDoubleBE(mark.seq, 8)
    if (fits) echo.set(data, MARK_BYTES)
    this.#nats.tell(`wayloom.echo.${this.id}`, echo)
    this.#registration.appended()
  }

  read(after: number, limit: number): Promise<Event[]> {
    return this.#tail.read(after, limit)
  }

  follow(...args: Parameters<WorkspaceLog['follow']>): () => void {
    return this.#tail.follow(...args)
  }

  close(why: Refusal = unavailable(`workspace ${this.name} has been closed`)): void {
    this.#gone ??= why
    clearInterval(this.#timer)
    this.#echoes.unsubscribe()
    this.#tail.recheck()
  }

  async #hear(bytes: Uint8Array): Promise<void> {
    const echo = Buffer.from(bytes.buffer, bytes.byteOffset, bytes.length)
    const mark = { position: echo.readDoubleBE(0), seq: echo.readDoubleBE(8) }
    this.#commits.advance(mark)
    if (echo.length === MARK_BYTES) this.#tail.recheck()
    else this.#push(await decodeCommit(this.name, echo.subarray(MARK_BYTES)), mark)
  }

  #push(events: readonly Event[], mark: Mark, bytes?: number): void {
    this.#told = Math.max(this.#told, mark.seq)
    this.#tail.push(events, bytes)
  }

  async #poll(): Promise<void> {
    if (this.#polling) return
    this.#polling = true
    // Followers sit out an outage: they have nothing to read until it ends.
    await this.head().catch(() => {})
    this.#polling = false
  }

  /** A stream seems to be missing while NATS starts up, too. Only the register knows if it has been removed. */
  #persist<Result>(work: (again: boolean) => Promise<Result>): Promise<Result> {
    return this.#nats.persist(async (again) => {
      if (again && !this.#gone && !(await this.#registration.current())) {
        this.close(notFound(this.name))
        this.#registration.vanished()
      }
      if (this.#gone) throw this.#gone
      return work(again)
    })
  }
}
