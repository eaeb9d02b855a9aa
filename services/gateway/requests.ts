import type { IncomingMessage, ServerResponse } from 'node:http'
import { Refusal } from '../../shared/model/refusal.ts'
import type { RelayedReply, Reply, Route } from '../../shared/protocol/route.ts'
import { identify } from './access.ts'
import type { GatewayContext } from './context.ts'
import { type Call, Dispatcher } from './dispatch.ts'
import { checkOrigin, corsHeaders } from './origins.ts'
import { Rates } from './rate.ts'
import { unavailable } from './refusals.ts'
import { type Recipient, replied, sendReply } from './reply.ts'
import { type Match, parseTarget } from './router.ts'

type Fallback = (call: Call) => Promise<RelayedReply | undefined>

/** To hang up on a caller who is still sending would wipe out the refusal before they have read it. */
const LINGER_MS = 5000

/** Sees each HTTP request through, from its socket to the dispatcher and back. */
export class Requests {
  readonly dispatcher: Dispatcher
  readonly #around: GatewayContext
  readonly #always: readonly Route[]
  readonly #fallback: Fallback
  readonly #rates: Rates
  readonly #underWay = new Set<Promise<void>>()

  /** The routes in `always` answer while starting and draining too. */
  constructor(around: GatewayContext, always: readonly Route[], fallback: Fallback) {
    this.#around = around
    this.#always = always
    this.#fallback = fallback
    this.#rates = new Rates(around.options.limits.requestsPerSecond)
    this.dispatcher = new Dispatcher(around.options.limits, around.logger)
  }

  take(request: IncomingMessage, response: ServerResponse): void {
    const work = this.#serve(request, response)
      .catch((err: unknown) => {
        this.#around.logger.error({ err }, 'could not reply')
        response.destroy()
      })
      .then(() => void this.#underWay.delete(work))
    this.#underWay.add(work)
  }

  async finished(): Promise<void> {
    await Promise.all(this.#underWay)
  }

  async #serve(request: IncomingMessage, response: ServerResponse): Promise<void> {
    const started = performance.now()
    const { method = 'GET', url = '/', headers } = request
    let match: Match<Route> | undefined
    let passedOn: RelayedReply | undefined
    const to = { user: '', workspace: '', unread: this.#around.unread }
    response.setHeader('x-content-type-options', 'nosniff')
    try {
      checkOrigin(this.#around.options, headers)
      for (const [name, value] of Object.entries(corsHeaders(headers))) response.setHeader(name, value)
      if (method === 'OPTIONS' && headers.origin) return void response.writeHead(204).end()
      const target = parseTarget(url)
      match = this.dispatcher.find({ method, segments: target.segments })
      const call = await this.#call(request, response, target)
      to.user = 'name' in call.user ? call.user.name : ''
      to.workspace = match?.params.name ?? ''
      this.#admit(call, match, request)
      passedOn = match ? undefined : await this.#fallback(call)
      await this.#send(response, passedOn ?? (await this.dispatcher.dispatch(call, match)), to)
    } catch (error) {
      if (!response.headersSent) await this.#send(response, this.dispatcher.refuse(error, match), to)
      else if ((error as NodeJS.ErrnoException).code !== 'ERR_STREAM_PREMATURE_CLOSE') throw error
    }
    if (!request.complete) discardRest(request)
    await replied(response)

    // The route's pattern, never the URL, which may hold a token.
    const labels = {
      method,
      route: match?.route.path ?? passedOn?.route ?? 'none',
      status: response.statusCode,
    }
    const ms = performance.now() - started
    this.#around.metrics.requests.observe(labels, ms / 1000)
    this.#around.logger.debug({ ...labels, workspace: match?.params.name, ms: Math.round(ms) }, 'request')
  }

  async #call(
    request: IncomingMessage,
    response: ServerResponse,
    { token, ...target }: ReturnType<typeof parseTarget>,
  ): Promise<Call> {
    const { authorization: _, cookie: _cookie, 'set-cookie': _list, ...headers } = request.headers
    const gone = new AbortController()
    response.once('close', () => response.writableFinished || gone.abort())
    const credentials = { headers: request.headers, query: target.query, token }
    const user = await identify(this.#around.tokens, credentials).catch(
      ({ code, message, status }: Refusal) => ({
        code,
        message,
        status,
      }),
    )
    return {
      ...target,
      method: request.method ?? 'GET',
      headers: headers as Call['headers'],
      user,
      // A reader that stops early must leave the socket open for the refusal.
      stream: { [Symbol.asyncIterator]: () => request.iterator({ destroyOnReturn: false }) },
      signal: gone.signal,
    }
  }

  #admit({ user }: Call, match: Match<Route> | undefined, { socket }: IncomingMessage): void {
    if (match && this.#always.includes(match.route)) return
    const state = this.#around.state()
    if (state !== 'ready') throw unavailable(state)
    if (this.#rates.admit('name' in user ? `user ${user.name}` : `address ${socket.remoteAddress}`)) return
    const message = `Over ${this.#around.options.limits.requestsPerSecond} requests a second`
    throw new Refusal('rate-limited', message, { status: 429 })
  }

  #send(response: ServerResponse, reply: Reply, to: Recipient): Promise<void> {
    if (reply.status === 429 || reply.status === 503) response.setHeader('retry-after', '1')
    if (reply.status === 401) {
      // JOSM sends a password only when asked for one. Elsewhere, Basic would open a browser's dialog.
      const scheme = response.req.url?.startsWith('/osm/') ? 'Basic' : 'Bearer'
      response.setHeader('www-authenticate', `${scheme} realm="Wayloom"`)
    }
    if (this.#around.state() === 'draining') response.setHeader('connection', 'close')
    return sendReply(response, reply, to)
  }
}

function discardRest(request: IncomingMessage): void {
  request.removeAllListeners('readable').resume()
  setTimeout(() => request.complete || request.socket.destroy(), LINGER_MS).unref()
}
