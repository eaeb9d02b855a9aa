import { once } from 'node:events'
import { createServer, IncomingMessage, type Server, type ServerResponse } from 'node:http'
import type { AddressInfo } from 'node:net'
import type { Logger } from 'pino'
import { Refusal } from '../../shared/model/refusal.ts'
import type { RelayedReply, Route } from '../../shared/protocol/route.ts'
import type { Service } from '../runtime/service.ts'
import type { GatewayOptions, State } from './context.ts'
import type { Call } from './dispatch.ts'
import type { ServerMetrics } from './metrics.ts'
import { openApiRoute } from './openapi.ts'
import { Requests } from './requests.ts'
import { accessRoutes, operationRoutes } from './routes.ts'
import { Sockets } from './sockets.ts'
import { Tokens } from './tokens.ts'
import { Unread } from './unread.ts'

/** Longer than the minute for which load balancers keep an idle connection, so that they close it first. */
const KEEP_ALIVE_MS = 65_000
const UPLOAD_MS = 30 * 60_000
/** Room for everyone to come back at once after a restart. */
const BACKLOG = 8192

/** Node takes any Upgrade for ours, and Java's HttpClient offers `h2c` with every plain request. */
class Incoming extends IncomingMessage {
  get upgrade(): boolean {
    return (
      this.headers.upgrade?.toLowerCase() === 'websocket' && /upgrade/i.test(this.headers.connection ?? '')
    )
  }
  set upgrade(_offered: boolean) {}
}

/** The one door to a server: HTTP and WebSockets, with access and limits checked before any service. */
export class Gateway {
  /** Asked about a call that no route here takes. Undefined leaves it at 404 or 405. */
  fallback: ((call: Call) => Promise<RelayedReply | undefined>) | undefined
  readonly #server: Server<typeof Incoming, typeof ServerResponse<Incoming>>
  readonly #requests: Requests
  readonly #sockets: Sockets
  readonly #logger: Logger
  #state: State = 'starting'

  constructor(options: GatewayOptions, logger: Logger, metrics: ServerMetrics) {
    const tokens = options.secret === undefined ? undefined : new Tokens(options.secret, options.roster)
    const unread = new Unread(options.limits.unreadBytes)
    const around = { unread, options, tokens, logger, metrics, state: () => this.#state }
    const always = operationRoutes(around)
    this.#logger = logger
    this.#requests = new Requests(around, always, async (call) => this.fallback?.(call))
    this.#sockets = new Sockets(around)
    this.add({
      routes: [...always, ...accessRoutes(around), openApiRoute(() => this.routes, options.version)],
    })
    this.#server = createServer(
      { IncomingMessage: Incoming, keepAliveTimeout: KEEP_ALIVE_MS, requestTimeout: UPLOAD_MS },
      (request, response) => this.#requests.take(request, response),
    )
    this.#server.on('upgrade', (request, raw, head) => this.#sockets.upgrade(request, raw, head))
  }

  get routes(): Route[] {
    return this.#requests.dispatcher.router.routes
  }

  add({ routes, sockets = [] }: Omit<Service, 'close'>): void {
    this.#requests.dispatcher.router.add(routes)
    this.#sockets.router.add(sockets)
  }

  /** Answers a call with the routes of this server, never the fallback. An error is a reply too. */
  async dispatch(call: Call): Promise<RelayedReply> {
    const { dispatcher } = this.#requests
    const match = dispatcher.find(call)
    return { ...(await dispatcher.dispatch(call, match)), route: match?.route.path }
  }

  /** Resolves with the address. Until `ready`, only the probes and metrics answer. */
  async listen(host: string, port: number): Promise<string> {
    this.#server.listen({ host, port, backlog: BACKLOG })
    await once(this.#server, 'listening').catch((error: NodeJS.ErrnoException) => {
      const why =
        error.code === 'EADDRINUSE' ? 'the port is in use. Choose another with --port' : error.message
      throw new Refusal('cannot-listen', `Cannot listen on ${host}:${port}: ${why}`)
    })
    // Running out of file descriptors loses that one connection, not the server.
    this.#server.on('error', (err) => this.#logger.error({ err }, 'could not accept a connection'))
    const shown = host === '0.0.0.0' || host === '::' ? '127.0.0.1' : host.includes(':') ? `[${host}]` : host
    return `http://${shown}:${(this.#server.address() as AddressInfo).port}`
  }

  ready(): void {
    if (this.#state === 'starting') this.#state = 'ready'
  }

  /** Takes no new work, and resolves once the requests under way are answered. Sockets can still be sent to. */
  drain(): Promise<void> {
    this.#state = 'draining'
    this.#sockets.stopReading()
    return this.#requests.finished()
  }

  /** Closes the sockets in good order. */
  dismiss(): Promise<void> {
    return this.#sockets.close()
  }

  /** Cuts whatever is left. */
  async close(): Promise<void> {
    const closed = new Promise((resolve) => this.#server.close(resolve))
    this.#sockets.terminate()
    this.#server.closeAllConnections()
    await closed
  }
}
