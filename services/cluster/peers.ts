import { randomBytes } from 'node:crypto'
import { setTimeout as delay } from 'node:timers/promises'
import type { Msg, Subscription } from '@nats-io/transport-node'
import { Refusal } from '../../shared/model/refusal.ts'
import type { Nats } from '../log/nats.ts'
import { BodyStreams, type Chunks } from './body-streams.ts'
import { pack, received, type SentRefusal, sendable, unpack } from './packet.ts'

const BEAT_MS = 250
/** Counted, not timed, so that a pause of our own is not taken for the other server's. */
const MISSED_BEATS = 7
/** For the next call to a server that has just been silent. */
const MISSED_AGAIN = 3
const DRAIN_MS = 3000
/** Room for an envelope. */
const MARGIN = 256

/** Where to pull a body from. */
export interface Source {
  readonly server: string
  readonly key: string
}

/** Heads each message. With none of these, the bytes that follow are the request or the answer. */
interface Envelope {
  readonly working?: true
  readonly source?: Source
  readonly refusal?: SentRefusal
}

type Handler = (request: Uint8Array, signal: AbortSignal) => Uint8Array | Promise<Uint8Array>

interface Pending {
  /** Undefined for a call that any server may take. */
  readonly server: string | undefined
  missed: number
  settle(answer: Uint8Array | Promise<Uint8Array>): void
}

/**
 * Calls between servers, of any size and length. A server at work on a call says so four times a second,
 * which tells a slow answer from a dead or paused server.
 */
export class Peers {
  /** New at each start. */
  readonly id = randomBytes(8).toString('hex')
  readonly #nats: Nats
  readonly #bodies = new BodyStreams()
  readonly #subscriptions = new Set<Subscription>()
  /** Both by the subject that the answer goes to. */
  readonly #pending = new Map<string, Pending>()
  readonly #working = new Map<string, AbortController>()
  readonly #silent = new Set<string | undefined>()
  readonly #timer = setInterval(() => this.#beat(), BEAT_MS).unref()
  #count = 0

  constructor(nats: Nats) {
    this.#nats = nats
    this.listen(subjectAt(this.id, 'answer.*'), (message) => this.#hear(message))
    this.listen(subjectAt(this.id, 'withdraw'), (message) => this.#bodies.withdraw(message.string()))
    this.listen(subjectAt(this.id, 'probe'), () => {})
    this.listen('wayloom.cancel', (message) => this.#working.get(message.string())?.abort())
    this.serve(subjectAt(this.id, 'pull'), (request) => this.#bodies.next(unpack<string>(request)[0]))
  }

  /** Returns how to stop. */
  listen(subject: string, listener: (message: Msg) => void): () => void {
    const subscription = this.#subscribe(subject, listener)
    return () => subscription.unsubscribe()
  }

  /** Each call goes to one of the servers that serve its subject. To stop is to take those on their way first. */
  serve(subject: string, handler: Handler): () => Promise<void> {
    const subscription = this.#subscribe(subject, (message) => void this.#answer(message, handler), 'wayloom')
    return () => this.#unsubscribe([subscription])
  }

  /** Refused with `server-absent` if no server serves the subject, and `server-silent` if one stops answering. */
  call(subject: string, request: Uint8Array, signal?: AbortSignal): Promise<Uint8Array> {
    if (!this.#nats.online) return Promise.reject(silent())
    const reply = subjectAt(this.id, `answer.${++this.#count}`)
    const server = /^wayloom\.server\.(\w+)/.exec(subject)?.[1]
    const missed = this.#silent.delete(server) ? MISSED_BEATS - MISSED_AGAIN : 0
    const { message, source } = this.#wrap(request)
    const cancel = (): void => this.#nats.tell('wayloom.cancel', reply)
    signal?.addEventListener('abort', cancel)
    return new Promise<Uint8Array>((settle) => {
      this.#pending.set(reply, { server, missed, settle })
      this.#nats.connection.publish(subject, message, { reply })
    }).finally(() => {
      this.#pending.delete(reply)
      signal?.removeEventListener('abort', cancel)
      if (source) this.withdraw(source)
    })
  }

  offer(chunks: Chunks): Source {
    return { server: this.id, key: this.#bodies.add(chunks, this.#nats.maxPayload - MARGIN) }
  }

  withdraw({ server, key }: Source): void {
    if (server === this.id) this.#bodies.withdraw(key)
    else this.#nats.tell(subjectAt(server, 'withdraw'), key)
  }

  async *pull(source: Source): AsyncGenerator<Uint8Array> {
    try {
      for (;;) {
        const piece = await this.call(subjectAt(source.server, 'pull'), pack(source.key))
        if (piece.length === 0) return
        yield piece
      }
    } finally {
      this.withdraw(source)
    }
  }

  /** Resolves once NATS has taken this server's subscriptions, or is away. */
  flush(): Promise<void> {
    return this.#nats.flush()
  }

  /** Waits a while for the answers that other servers are still owed. */
  async drain(): Promise<void> {
    const deadline = performance.now() + DRAIN_MS
    while (this.#working.size + this.#bodies.size > 0 && performance.now() < deadline) await delay(10)
  }

  async close(): Promise<void> {
    await this.drain()
    await this.#unsubscribe([...this.#subscriptions])
    await this.drain()
    clearInterval(this.#timer)
    for (const pending of this.#pending.values()) pending.settle(Promise.reject(silent()))
    this.#pending.clear()
    for (const work of this.#working.values()) work.abort()
    this.#bodies.close()
  }

  #subscribe(subject: string, listener: (message: Msg) => void, queue?: string): Subscription {
    const subscription = this.#nats.connection.subscribe(subject, {
      queue,
      callback: (error, message) => {
        try {
          if (error) throw error
          listener(message)
        } catch (err) {
          this.#nats.logger.error({ err, subject }, 'could not take a message')
        }
      },
    })
    this.#subscriptions.add(subscription)
    void subscription.closed.then(() => this.#subscriptions.delete(subscription))
    return subscription
  }

  /** A call that was dropped on its way here would cost its caller the wait for a silent server. */
  async #unsubscribe(subscriptions: readonly Subscription[]): Promise<void> {
    for (const subscription of subscriptions) subscription.drain().catch(() => {})
    await this.#nats.flush()
    for (const subscription of subscriptions) subscription.unsubscribe()
  }

  async #answer({ reply, data }: Msg, handler: Handler): Promise<void> {
    if (!reply) return
    const work = new AbortController()
    this.#working.set(reply, work)
    try {
      const answer = await handler(await this.#unwrap(...unpack<Envelope>(data)), work.signal)
      this.#nats.tell(reply, this.#wrap(answer).message)
    } catch (error) {
      const refusal = sendable(error, (err) => this.#nats.logger.error({ err }, 'could not answer a server'))
      this.#nats.tell(reply, pack({ refusal }))
    } finally {
      this.#working.delete(reply)
    }
  }

  #hear({ subject, headers, data }: Msg): void {
    const [envelope, bytes] = headers?.code === 503 ? [{ refusal: ABSENT }, data] : unpack<Envelope>(data)
    const pending = this.#pending.get(subject)
    if (!pending) return
    pending.missed = 0
    if ('working' in envelope) return
    this.#pending.delete(subject)
    pending.settle(this.#unwrap(envelope, bytes))
  }

  #beat(): void {
    for (const reply of this.#working.keys()) this.#nats.tell(reply, pack({ working: true }))
    for (const [reply, pending] of this.#pending) {
      const { server } = pending
      if (++pending.missed > MISSED_BEATS) {
        if (server) this.#silent.add(server)
        this.#pending.delete(reply)
        pending.settle(Promise.reject(silent()))
      } else if (server && pending.missed > 1 && this.#nats.online) {
        // If that server has died since it took the call, NATS answers that nobody listens.
        this.#nats.connection.publish(subjectAt(server, 'probe'), '', { reply })
      }
    }
  }

  #wrap(bytes: Uint8Array): { message: Uint8Array; source?: Source } {
    if (bytes.length <= this.#nats.maxPayload - MARGIN) return { message: pack({}, bytes) }
    const source = this.offer([bytes])
    return { message: pack({ source }), source }
  }

  async #unwrap({ refusal, source }: Envelope, bytes: Uint8Array): Promise<Uint8Array> {
    if (refusal) throw received(refusal)
    if (!source) return bytes
    const pieces: Uint8Array[] = []
    for await (const piece of this.pull(source)) pieces.push(piece)
    return Buffer.concat(pieces)
  }
}

export const subjectAt = (server: string, topic: string): string => `wayloom.server.${server}.${topic}`

const ABSENT = { code: 'server-absent', message: 'No server is there to do this', status: 503 }

function silent(): Refusal {
  return new Refusal('server-silent', 'The server that does this has stopped answering', { status: 503 })
}

export function refusedWith(error: unknown, ...codes: string[]): boolean {
  return error instanceof Refusal && codes.includes(error.code)
}
