import { setTimeout as delay } from 'node:timers/promises'
import {
  JetStreamApiCodes,
  type JetStreamClient,
  type JetStreamManager,
  jetstream,
  jetstreamManager,
} from '@nats-io/jetstream'
import { type ConnectionOptions, connect, type NatsConnection } from '@nats-io/transport-node'
import type { Logger } from 'pino'
import { Refusal } from '../../shared/model/refusal.ts'
import { connectionOptions, type NatsAddress } from './nats-connection.ts'
import { apiCode, cannotEverConnect, lastingRefusal, shortcomingsOf } from './nats-faults.ts'
import { reason, unavailable } from './refusals.ts'

export interface NatsOptions extends NatsAddress {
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

const CONNECTION: ConnectionOptions = {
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
  #version?: string

  static async connect(options: NatsOptions, logger: Logger): Promise<Nats> {
    const settings = { ...connectionOptions(options), ...CONNECTION }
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
        if (performance.now() > deadline || cannotEverConnect(error)) {
          const advice =
            settings.tls && !options.cert ? '. If it asks for a certificate, give --nats-cert' : ''
          throw unavailable(
            `cannot connect to NATS at ${settings.servers} (${reason(error).trim()})${advice}`,
          )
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
    this.#checkVersion()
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
        const refusal = error instanceof Refusal ? error : lastingRefusal(error)
        if (refusal) throw refusal
        why = reason(error)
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

  /** Warns once of each version, since the nodes of a cluster may differ. */
  #checkVersion(): void {
    const { info } = this.connection
    if (!info || info.version === this.#version) return
    this.#version = info.version
    for (const warning of shortcomingsOf(info.version, !!info.cluster)) this.logger.warn(warning)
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
        this.#checkVersion()
        for (const listener of this.#reconnected) listener()
      }
    }
  }
}

export function unlessStreamMissing(error: unknown): undefined {
  if (apiCode(error) !== JetStreamApiCodes.StreamNotFound) throw error
}
