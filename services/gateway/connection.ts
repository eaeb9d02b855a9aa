import type { Duplex } from 'node:stream'
import { WebSocket } from 'ws'
import { Refusal } from '../../shared/model/refusal.ts'
import type { Socket, SocketHandler } from '../../shared/protocol/route.ts'
import { isFramed, post } from './frame-writer.ts'
import type { Limits } from './limits.ts'
import { Rate } from './rate.ts'
import { tokenExpired } from './tokens.ts'
import { type Backlog, NOTABLE_BYTES, type Unread } from './unread.ts'

const MAX_REASON_BYTES = 123
const MAX_TIMER_MS = 2 ** 31 - 1
/** A sender that has been held back this long without a break is refused. */
const MAX_PAUSED_MS = 10_000
/** A ping waits its turn behind a large message, so a peer that is being sent one gets more beats. */
const BEATS_WHILE_SENDING = 10

export interface ConnectionHost {
  readonly limits: Limits
  readonly unread: Unread
  /** Counts an error, logs it if it is ours, and says what to tell the client. */
  refusalOf(error: unknown): Refusal
}

/** One WebSocket, between the wire and a service's handler: rate, send buffer, heartbeat and expiry. */
export class Connection implements Socket {
  /** Resolves once the wire has closed. */
  readonly ended: Promise<void>
  /** Who it belongs to, once that is known. */
  user = ''
  readonly #ws: WebSocket
  readonly #raw: Duplex
  readonly #host: ConnectionHost
  readonly #rate: Rate
  readonly #heartbeat: NodeJS.Timeout
  #handler: SocketHandler | undefined
  #early: (string | Uint8Array)[] = []
  #expiry: NodeJS.Timeout | undefined
  #resume: NodeJS.Timeout | undefined
  #paused = { since: 0, until: Number.NEGATIVE_INFINITY }
  #silence = 0
  #largestQueued = 0
  /** What has been sent since nothing waited, bar broadcasts, whose bytes all their sockets share. */
  #ownBytes = 0
  #backlog: Backlog | undefined
  #reading = true
  #closed = false

  constructor(ws: WebSocket, raw: Duplex, host: ConnectionHost) {
    this.#ws = ws
    this.#raw = raw
    this.#host = host
    this.#rate = new Rate(host.limits.messagesPerSecond)
    this.#heartbeat = setInterval(() => this.#beat(), host.limits.silenceMs / 2).unref()
    this.ended = new Promise((resolve) => ws.once('close', () => resolve()))
    ws.on('message', (data: Buffer, binary) => this.#receive(binary ? data : data.toString()))
    ws.on('pong', () => {
      this.#silence = 0
    })
    // A broken frame. `ws` has already sent the close code for it.
    ws.on('error', () => this.#leave())
    ws.on('close', () => this.#leave())
    ws.pause()
  }

  /** Starts reading. */
  attach(handler: SocketHandler): void {
    this.#handler = handler
    if (this.#closed) this.#release()
    for (const data of this.#early.splice(0)) this.#deliver(data)
    if (!this.#resume) this.#ws.resume()
  }

  expireAt(time: number): void {
    if (this.#closed) return
    const left = time - Date.now()
    if (left <= 0) this.refuse(tokenExpired())
    else this.#expiry = setTimeout(() => this.expireAt(time), Math.min(left, MAX_TIMER_MS)).unref()
  }

  /** From here on messages are dropped, and their senders will send them again elsewhere. */
  stopReading(): void {
    this.#reading = false
  }

  send(data: string | Uint8Array, asText = typeof data === 'string'): void {
    if (this.#ws.readyState !== WebSocket.OPEN) return
    if (this.#raw.writableLength === 0) this.#largestQueued = this.#ownBytes = 0
    const shared = isFramed(data)
    const size = post(this.#raw, data, asText)
    this.#largestQueued = Math.max(this.#largestQueued, size)
    if (!shared) this.#own(size)
    const limit = this.#host.limits.sendBufferBytes
    if (this.#raw.writableLength - this.#largestQueued <= limit) return
    this.refuse(new Refusal('too-slow', `Over ${limit} bytes were waiting to be read`, { status: 503 }))
  }

  close(code: number, reason: string, readOn = false): void {
    const fits = new TextEncoder().encodeInto(reason, new Uint8Array(MAX_REASON_BYTES)).read
    this.#ws.close(code, reason.slice(0, fits))
    // The peer's answer to the close has to be read.
    this.#ws.resume()
    if (!readOn) this.#leave()
  }

  /** Closes for good with 4000 plus the HTTP status, or else with a code that invites another try. */
  refuse(error: unknown): void {
    const { code, message, status, temporary } = this.#host.refusalOf(error)
    const later = status === 500 ? 1011 : code === 'shutting-down' ? 1012 : 1013
    this.close(temporary ? later : 4000 + status, `${code}: ${message}`)
  }

  terminate(): void {
    this.#ws.terminate()
  }

  #own(size: number): void {
    this.#ownBytes += size
    if (this.#ownBytes < NOTABLE_BYTES) return
    this.#backlog ??= {
      user: this.user,
      bytes: () => (this.#raw.destroyed ? 0 : Math.min(this.#ownBytes, this.#raw.writableLength)),
      // A close frame would wait behind all that is unread.
      cut: () => this.terminate(),
    }
    this.#host.unread.add(this.#backlog, size)
  }

  #receive(data: string | Uint8Array): void {
    this.#silence = 0
    if (!this.#reading) return
    const wait = this.#rate.charge()
    if (wait > 0) this.#holdBack(wait)
    if (this.#handler) this.#deliver(data)
    else this.#early.push(data)
  }

  #deliver(data: string | Uint8Array): void {
    try {
      if (this.#reading) this.#handler?.message(data)
    } catch (error) {
      this.refuse(error)
    }
  }

  /** Reading stops for a while, so that TCP slows the sender down and nothing is lost. */
  #holdBack(wait: number): void {
    const now = performance.now()
    const since = now - this.#paused.until > 1000 ? now : this.#paused.since
    this.#paused = { since, until: now + wait }
    if (now + wait - since > MAX_PAUSED_MS) {
      const message = `Over ${this.#host.limits.messagesPerSecond} messages a second for too long`
      this.refuse(new Refusal('rate-limited', message, { status: 429 }))
      return
    }
    this.#ws.pause()
    clearTimeout(this.#resume)
    this.#resume = setTimeout(() => {
      this.#resume = undefined
      if (this.#handler) this.#ws.resume()
    }, wait)
  }

  #beat(): void {
    // While we are not reading, silence is not the peer's doing.
    if (this.#ws.isPaused) return
    if (this.#silence >= BEATS_WHILE_SENDING) {
      this.terminate()
      return
    }
    this.#silence += this.#raw.writableLength > 0 ? 1 : BEATS_WHILE_SENDING
    this.#ws.ping()
  }

  #leave(): void {
    if (this.#closed) return
    this.#closed = true
    this.#reading = false
    this.#early = []
    clearInterval(this.#heartbeat)
    clearTimeout(this.#expiry)
    clearTimeout(this.#resume)
    // Not at once: the handler may be in the middle of the `send` or `close` that led here.
    if (this.#handler) queueMicrotask(() => this.#release())
  }

  #release(): void {
    try {
      this.#handler?.closed()
    } catch (error) {
      this.#host.refusalOf(error)
    }
  }
}
