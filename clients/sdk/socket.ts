import * as decoding from 'lib0/decoding'
import { WebsocketProvider } from 'y-websocket'
import type * as Y from 'yjs'
import { Refusal } from '../../shared/model/refusal.ts'
import { type AuthorList, readAuthors } from '../../shared/protocol/authors.ts'
import type { Presence } from '../../shared/protocol/presence.ts'
import { jsonFrame, MESSAGE, type SdkNews, type WireEdit } from '../../shared/protocol/yjs-wire.ts'
import type { Server } from './server.ts'

export interface SocketListener {
  /** The socket has opened. Edits that are sent from this call go ahead of the request to sync. */
  opened(): void
  news(news: SdkNews): void
  commit(seq: number, update: Uint8Array, authors: AuthorList): void
  /** `final` is set if the server does not want another try. */
  lost(final: Refusal | undefined): void
  /** What the client has, for the next attempt to connect. */
  position(): Record<string, string>
}

const MESSAGE_CHARACTERS = 256 * 1024
const MESSAGE_TOO_LARGE = 4413
const RENEW_RETRY_MS = 2000

/** The socket: a y-websocket provider, which reconnects with backoff, and the SDK's two extra messages. */
export class MapSocket {
  readonly #provider: WebsocketProvider
  /** Lowered for a server that takes less. */
  #messageCharacters = MESSAGE_CHARACTERS
  /** The largest message of edits on this socket. */
  #largest = { characters: 0, edits: 0 }
  /** Rises when the application connects or disconnects, which ends a renewal of the token. */
  #turn = 0
  /** Whether the token was fetched for this attempt to connect. To be refused with it is final. */
  #renewed = false
  #retry: ReturnType<typeof setTimeout> | undefined

  constructor(server: Server, doc: Y.Doc, listener: SocketListener) {
    const provider = new WebsocketProvider(
      `${server.socketUrl}/v1/yjs`,
      encodeURIComponent(server.workspace),
      doc,
      {
        connect: false,
        disableBc: true,
        WebSocketPolyfill: server.WebSocket,
        // Spread out, so that a restarted server is not met by everyone at once.
        maxBackoffTime: 2000 + Math.random() * 3000,
      },
    )
    this.#provider = provider
    Object.defineProperty(provider, 'params', {
      get: () => ({ sdk: '1', ...server.identity, ...listener.position() }),
    })
    // The document is only read here, and the server notices a closed socket by itself.
    doc.off('update', provider._updateHandler)
    globalThis.process?.off?.('exit', provider._exitHandler)
    provider.messageHandlers[MESSAGE.commit] = (_encoder, decoder) =>
      listener.commit(
        decoding.readVarUint(decoder),
        decoding.readVarUint8Array(decoder),
        readAuthors(decoder),
      )
    provider.messageHandlers[MESSAGE.json] = (_encoder, decoder) => {
      const news: SdkNews = JSON.parse(decoding.readVarString(decoder))
      this.#renewed = false
      if (news.type === 'synced') provider.synced = true
      listener.news(news)
    }
    const isTemporary = provider.shouldReconnect
    provider.shouldReconnect = (event) => isTemporary(event, provider) || this.#canSendLess(event)
    provider.on('status', ({ status }) => {
      if (status !== 'connected') return
      this.#largest = { characters: 0, edits: 0 }
      listener.opened()
    })
    provider.on('connection-close', (event) => {
      if (event && this.#canSendLess(event)) this.#messageCharacters = this.#largest.characters / 2
      const final = event && !provider.shouldReconnect(event, provider) ? refusalIn(event) : undefined
      const renew = final?.status === 401 && server.token.renewable && !this.#renewed
      this.#renewed = renew
      // Deferred, since the provider is half way through closing.
      queueMicrotask(() => {
        if (renew) void this.#renew(server, listener)
        else listener.lost(final)
      })
    })
  }

  get open(): boolean {
    return this.#provider.wsconnected
  }

  get synced(): boolean {
    return this.#provider.synced
  }

  get client(): number {
    return this.#provider.doc.clientID
  }

  connect(): void {
    const { awareness } = this.#provider
    this.#stopRenewing()
    // Raises the presence's clock. Others were told at the present clock that this client left, and only a later one
    // undoes that.
    awareness.setLocalState(awareness.getLocalState())
    this.#provider.connect()
  }

  disconnect(): void {
    this.#stopRenewing()
    this.#provider.disconnect()
  }

  send(edits: readonly WireEdit[]): void {
    let batch = ''
    let count = 0
    const flush = (): void => {
      if (batch) this.#provider.ws?.send(jsonFrame(`{"type":"edits","edits":[${batch}]}`))
      if (batch.length > this.#largest.characters) this.#largest = { characters: batch.length, edits: count }
      batch = ''
      count = 0
    }
    for (const edit of edits) {
      const json = JSON.stringify(edit)
      if (batch.length + json.length > this.#messageCharacters) flush()
      count++
      batch += batch ? `,${json}` : json
    }
    flush()
  }

  setPresence(state: NonNullable<Presence['state']>): void {
    this.#provider.awareness.setLocalState(state)
  }

  destroy(): void {
    this.#stopRenewing()
    this.#provider.destroy()
    this.#provider.awareness.destroy()
  }

  /** Connects again with a new token, or tries later if none can be had now. */
  async #renew(server: Server, listener: SocketListener): Promise<void> {
    const turn = this.#turn
    const renewing = server.token.renew()
    listener.lost(undefined)
    try {
      await renewing
      if (turn === this.#turn) this.connect()
    } catch (error) {
      if (turn !== this.#turn) return
      if (error instanceof Refusal && !error.temporary) listener.lost(error)
      else this.#retry = setTimeout(() => this.#renew(server, listener), RENEW_RETRY_MS)
    }
  }

  #stopRenewing(): void {
    this.#turn++
    clearTimeout(this.#retry)
  }

  /** Whether the socket was closed for a message of several edits that was too large. Each may fit by itself. */
  #canSendLess({ code }: CloseEvent): boolean {
    return code === MESSAGE_TOO_LARGE && this.#largest.edits > 1
  }
}

function refusalIn({ code, reason }: CloseEvent): Refusal {
  const [, name = 'refused', message = reason] = /^([a-z-]+): (.*)$/s.exec(reason) ?? []
  return new Refusal(name, message, { status: code - 4000 })
}
