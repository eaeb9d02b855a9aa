import { unescape as percentDecode } from 'node:querystring'
import { setTimeout as delay } from 'node:timers/promises'
import {
  JetStreamApiCodes,
  JetStreamApiError,
  type JetStreamClient,
  type JetStreamManager,
  jetstream,
  jetstreamManager,
} from '@nats-io/jetstream'
import { type ConnectionOptions, connect, type NatsConnection } from '@nats-io/transport-node'
import type { Logger } from 'pino'
import { Refusal } from '../../shared/model/refusal.ts'
import { full, reason, unavailable } from './refusals.ts'

export interface NatsOptions {
  readonly urls: readonly string[]
  /** Copies of each stream. By default 3 on a cluster and 1 on a single node. */
  readonly replicas?: number
  /** How long a call keeps trying. The default outlasts the election of a NATS leader. */
  readonly patienceMs?: number
}

const PATIENCE_MS = 20_000
const REQUEST_MS = 2500
const RETRY_MS = 150
/** Left free in each message, for its headers. */
const HEADER_ROOM = 1024
/** The account's or the server's storage is used up. */
const NO_ROOM = [10002, 10023, 10047]
const STORE_FAILED = 10077
/** Asked for replicas that one node cannot give. */
const NOT_CLUSTERED = 10074

/** A server's one connection to NATS. It does not hear its own messages. */
export class Nats {
  readonly connection: NatsConnection
  readonly js: JetStreamClient
  readonly jsm: JetStreamManager
  readonly replicas: number
  readonly logger: Logger
  readonly patienceMs: number
  readonly #reconnected = new Set<() => void>()
  #offlineSince?: number

  static async connect(options: NatsOptions, logger: Logger): Promise<Nats> {
    const settings = settingsFor(options.urls)
    const deadline = performance.now() + (options.patienceMs ?? PATIENCE_MS) / 2
    for (;;) {
      try {
        const connection = await connect(settings)
        const jsm = await jetstreamManager(connection, { timeout: REQUEST_MS, checkAPI: false })
        const nats = new Nats(connection, jsm, options, logger)
        if (connection.info?.jetstream) return nats
        await nats.close()
        throw unavailable(`NATS at ${settings.servers} has no JetStream. Start it with --jetstream`)
      } catch (error) {
        if (error instanceof Refusal) throw error
        if (performance.now() > deadline || /authoriz/i.test(reason(error))) {
          throw unavailable(`cannot connect to NATS at ${settings.servers} (${reason(error)})`)
        }
        await delay(RETRY_MS)
      }
    }
  }

  private constructor(
    connection: NatsConnection,
    jsm: JetStreamManager,
    options: NatsOptions,
    logger: Logger,
  ) {
    this.connection = connection
    this.js = jetstream(connection, { timeout: REQUEST_MS })
    this.jsm = jsm
    this.replicas = options.replicas ?? (connection.info?.cluster ? 3 : 1)
    this.patienceMs = options.patienceMs ?? PATIENCE_MS
    this.logger = logger
    void this.#watchStatus()
  }

  get online(): boolean {
    return this.#offlineSince === undefined && !this.connection.isClosed()
  }

  /** The most that one message may carry. */
  get maxPayload(): number {
    return Math.min(this.connection.info?.max_payload ?? Infinity, 1 << 20) - HEADER_ROOM
  }

  /** Whatever was sent to this server while it was away is lost, so whoever listens should look again. */
  onReconnect(listener: () => void): () => void {
    this.#reconnected.add(listener)
    return () => this.#reconnected.delete(listener)
  }

  /** Sends a message that may be lost. */
  tell(subject: string, payload: string | Uint8Array): void {
    try {
      if (this.online) this.connection.publish(subject, payload)
    } catch (err) {
      this.logger.warn({ err, subject }, 'dropped a message')
    }
  }

  /** Repeats `work` through reconnects and elections, until it ends or throws a `Refusal`. */
  async persist<Result>(work: (again: boolean) => Promise<Result>): Promise<Result> {
    let failingSince = this.#offlineSince
    let why = 'not connected'
    for (let again = false; ; await delay(RETRY_MS)) {
      if (this.connection.isClosed()) throw unavailable('the connection to NATS has been closed')
      try {
        if (this.online) return await work(again)
      } catch (error) {
        if (error instanceof Refusal) throw error
        const code = apiCode(error)
        why = reason(error)
        if (NO_ROOM.includes(code) || (code === STORE_FAILED && /maximum|no space/.test(why))) {
          throw full(`JetStream is out of storage (${why})`)
        }
        if (code === NOT_CLUSTERED) throw unavailable(`${why}. Set --nats-replicas 1`)
        again = true
      }
      failingSince ??= performance.now()
      if (performance.now() - failingSince > this.patienceMs)
        throw unavailable(`NATS does not answer (${why})`)
    }
  }

  /**
   * Never purge a subject instead: on a restart, a NATS 2.9 cluster replays that as a purge of the whole
   * stream.
   */
  async deleteMessage(stream: string, seq: number): Promise<void> {
    await this.persist(async (again) => {
      if (again && !(await this.jsm.streams.getMessage(stream, { seq }).catch(unlessStreamMissing))) return
      await this.jsm.streams.deleteMessage(stream, seq, false)
    })
  }

  /** Waits, briefly, until NATS has taken all that was sent. */
  async flush(): Promise<void> {
    if (!this.online) return
    await Promise.race([this.connection.flush().catch(() => {}), delay(1000, undefined, { ref: false })])
  }

  async close(): Promise<void> {
    await this.flush()
    await this.connection.close()
  }

  async #watchStatus(): Promise<void> {
    for await (const status of this.connection.status()) {
      if (status.type === 'error') this.logger.warn({ err: status.error }, 'NATS reported an error')
      if (status.type === 'disconnect') {
        this.#offlineSince ??= performance.now()
        this.logger.warn({ server: status.server }, 'lost NATS')
      } else if (status.type === 'reconnect') {
        this.#offlineSince = undefined
        this.logger.info({ server: status.server }, 'reconnected to NATS')
        for (const listener of this.#reconnected) listener()
      }
    }
  }
}

function apiCode(error: unknown): number {
  return error instanceof JetStreamApiError ? error.code : 0
}

export function unlessStreamMissing(error: unknown): undefined {
  if (apiCode(error) !== JetStreamApiCodes.StreamNotFound) throw error
}

/** nats.js ignores what stands before the `@` of a URL, which is where other NATS clients take credentials. */
function settingsFor(texts: readonly string[]): ConnectionOptions {
  const urls = texts.map((text, i) => {
    const url = URL.parse(text.includes('://') ? text : `nats://${text}`)
    if (url?.hostname && ['nats:', 'tls:'].includes(url.protocol)) return url
    const message = `--nats: address ${i + 1} is not of the form nats://[user:password@]host:port or tls://host:port`
    throw new Refusal('invalid-config', message, { status: 400 })
  })
  const secured = urls.find((url) => url.username)
  const [user, pass] = [secured?.username, secured?.password].map((part) => part && percentDecode(part))
  return {
    servers: urls.map((url) => url.host),
    ...(user && (pass ? { user, pass } : { token: user })),
    ...(urls.some((url) => url.protocol === 'tls:') && { tls: {} }),
    name: 'wayloom',
    noEcho: true,
    // Otherwise each request pays for a stack trace.
    noAsyncTraces: true,
    timeout: REQUEST_MS,
    maxReconnectAttempts: -1,
    reconnectTimeWait: 250,
    ignoreAuthErrorAbort: true,
    pingInterval: 2000,
    maxPingOut: 3,
  }
}
