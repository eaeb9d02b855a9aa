import { type IncomingMessage, STATUS_CODES } from 'node:http'
import type { Duplex } from 'node:stream'
import { type ServerOptions, WebSocket, WebSocketServer } from 'ws'
import { Refusal } from '../../shared/model/refusal.ts'
import type { SocketRoute } from '../../shared/protocol/route.ts'
import { authorize, identify } from './access.ts'
import { Connection, type ConnectionHost } from './connection.ts'
import type { GatewayContext } from './context.ts'
import { checkOrigin } from './origins.ts'
import { notFound, refusalOf, unavailable } from './refusals.ts'
import { parseTarget, Router } from './router.ts'

const CLOSE_HANDSHAKE_MS = 5000

/** Admits WebSockets and keeps count of them. */
export class Sockets {
  readonly router = new Router<SocketRoute>()
  readonly #around: GatewayContext
  readonly #server: WebSocketServer
  readonly #host: ConnectionHost
  readonly #connections = new Set<Connection>()
  readonly #perUser = new Map<string, number>()
  #admitted = 0

  constructor(around: GatewayContext) {
    const { options, logger, metrics } = around
    this.#around = around
    this.#host = {
      limits: options.limits,
      unread: around.unread,
      refusalOf(error) {
        const refusal = refusalOf(error, logger, 'socket')
        metrics.socketRefusals.inc({ code: refusal.code })
        logger.debug({ code: refusal.code }, 'socket refused')
        return refusal
      },
    }
    this.#server = webSocketServer(this.#host)
    metrics.gauge('connections', {}, () => this.#admitted)
  }

  upgrade(request: IncomingMessage, raw: Duplex, head: Buffer): void {
    try {
      checkOrigin(this.#around.options, request.headers)
    } catch (error) {
      refuseUpgrade(raw, this.#host.refusalOf(error))
      return
    }
    // Other refusals come after the upgrade: a browser hides an HTTP status from the page, which then retries.
    this.#server.handleUpgrade(request, raw, head, (ws) => {
      const connection = new Connection(ws, raw, this.#host)
      this.#connections.add(connection)
      void connection.ended.then(() => this.#connections.delete(connection))
      this.#open(connection, request).catch((error: unknown) => connection.refuse(error))
    })
  }

  stopReading(): void {
    for (const connection of this.#connections) connection.stopReading()
  }

  /** Asks all clients to come back later. */
  async close(): Promise<void> {
    const connections = [...this.#connections]
    for (const connection of connections) connection.refuse(unavailable('draining'))
    await Promise.all(connections.map(({ ended }) => ended))
  }

  terminate(): void {
    for (const connection of this.#connections) connection.terminate()
  }

  async #open(connection: Connection, { url = '/', headers }: IncomingMessage): Promise<void> {
    const { path, segments, query, token } = parseTarget(url)
    const user = await identify(this.#around.tokens, { headers, query, token })
    const state = this.#around.state()
    if (state !== 'ready') throw unavailable(state)
    const [match] = this.router.match(segments)
    if (!match) throw notFound(path)
    authorize(user, 'viewer', match.params.name)
    this.#admit(connection, user.name)
    connection.user = user.name
    if (user.expires !== undefined) connection.expireAt(user.expires)
    const unwatch = this.#around.options.roster?.watch(user, (refusal) => connection.refuse(refusal))
    void connection.ended.then(unwatch)
    connection.attach(await match.route.open(connection, { params: match.params, query, user }))
  }

  #admit(connection: Connection, user: string): void {
    const { connections, userConnections } = this.#host.limits
    if (this.#admitted >= connections) throw tooMany(`The server has its limit of ${connections} sockets`)
    if ((this.#perUser.get(user) ?? 0) >= userConnections) {
      throw tooMany(`One user may have ${userConnections} sockets`)
    }
    this.#count(user, 1)
    void connection.ended.then(() => this.#count(user, -1))
  }

  #count(user: string, step: number): void {
    const count = (this.#perUser.get(user) ?? 0) + step
    if (count === 0) this.#perUser.delete(user)
    else this.#perUser.set(user, count)
    this.#admitted += step
  }
}

const tooMany = (message: string): Refusal => new Refusal('too-many-connections', message, { status: 429 })

function webSocketServer(host: ConnectionHost): WebSocketServer {
  const limit = host.limits.messageBytes
  const tooLarge = new Refusal('message-too-large', `A message may have ${limit} bytes`, { status: 413 })
  /** `ws` closes with 1009, on which y-websocket would reconnect and send the same message for ever. */
  class SizedSocket extends WebSocket {
    override close(code?: number, reason?: string | Buffer): void {
      if (code === 1009) super.close(4413, `${host.refusalOf(tooLarge).code}: ${tooLarge.message}`)
      else super.close(code, reason)
    }
  }
  const options: ServerOptions & { closeTimeout: number } = {
    noServer: true,
    clientTracking: false,
    // Each socket would compress a broadcast by itself.
    perMessageDeflate: false,
    maxPayload: limit,
    closeTimeout: CLOSE_HANDSHAKE_MS,
    WebSocket: SizedSocket as typeof WebSocket,
  }
  return new WebSocketServer(options)
}

function refuseUpgrade(raw: Duplex, refusal: Refusal): void {
  const body = JSON.stringify({ error: refusal })
  const head = [
    `HTTP/1.1 ${refusal.status} ${STATUS_CODES[refusal.status]}`,
    'connection: close',
    'content-type: application/json; charset=utf-8',
    `content-length: ${Buffer.byteLength(body)}`,
  ]
  raw.on('error', () => raw.destroy())
  raw.end(`${head.join('\r\n')}\r\n\r\n${body}`, () => raw.destroy())
}
