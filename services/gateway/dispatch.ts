import type { Logger } from 'pino'
import { z } from 'zod'
import { Refusal } from '../../shared/model/refusal.ts'
import type { Reply, Request, Route, User } from '../../shared/protocol/route.ts'
import { Places } from '../runtime/places.ts'
import { authorize } from './access.ts'
import { readJson, unpackBody } from './body.ts'
import { IGNORED_HEADER, IgnoredQuery } from './ignored-query.ts'
import type { Limits } from './limits.ts'
import { invalidInput, notFound, refusalOf } from './refusals.ts'
import { type Match, Router, type Target } from './router.ts'

/** A request that has left its socket behind. All but `stream` and `signal` is JSON, so it can be passed on. */
export interface Call extends Target {
  readonly method: string
  /** Without the credentials. */
  readonly headers: Request['headers']
  /** Who is calling or, if nobody is known to be, why not. Such a call reaches only public routes. */
  readonly user: User | { readonly code: string; readonly message: string; readonly status: number }
  /** The body as it was sent. */
  readonly stream: AsyncIterable<Uint8Array>
  readonly signal: AbortSignal
}

/** The large JSON bodies of one user that are read at once. */
const LARGE_BODIES = 2

const NOBODY: User = { name: 'anonymous', role: 'viewer', workspaces: [] }

/** Otherwise zod describes each of a million bad items, while every other caller waits. */
const FIRST_PROBLEM: z.core.ParseContextInternal<z.core.$ZodIssue> = { abortEarly: true }

function errorReply(refusal: Refusal): Reply {
  return { status: refusal.status, json: { error: refusal.toJSON() } }
}

function naming(ignored: string, reply: Reply): Reply {
  return ignored ? { ...reply, headers: { ...reply.headers, [IGNORED_HEADER]: ignored } } : reply
}

/** Takes a call to its route, once access and input are checked. */
export class Dispatcher {
  readonly router = new Router<Route>()
  readonly #limits: Limits
  readonly #logger: Logger
  readonly #ignored: IgnoredQuery
  readonly #largeBodies = new Places(LARGE_BODIES)

  constructor(limits: Limits, logger: Logger) {
    this.#limits = limits
    this.#logger = logger
    this.#ignored = new IgnoredQuery(logger)
  }

  find({ method, segments }: Pick<Call, 'method' | 'segments'>): Match<Route> | undefined {
    const wanted = method === 'HEAD' ? 'GET' : method
    return this.router.match(segments).find(({ route }) => route.method === wanted)
  }

  /** Never rejects: an error is a reply too. */
  async dispatch(call: Call, match = this.find(call)): Promise<Reply> {
    if (!match) return this.#unrouted(call)
    let ignored = ''
    try {
      const request = await this.#request(call, match)
      ignored = this.#ignored.find(match.route, call.query)
      return naming(ignored, await match.route.handle(request))
    } catch (error) {
      const gone = call.signal.aborted && !(error instanceof Refusal)
      const cause = gone ? new Refusal('cancelled', 'The caller has gone', { status: 499 }) : error
      return naming(ignored, this.refuse(cause, match))
    }
  }

  refuse(error: unknown, match: Match<Route> | undefined): Reply {
    const refusal = refusalOf(error, this.#logger, match?.route.path ?? 'none')
    return match?.route.refuse?.(refusal) ?? errorReply(refusal)
  }

  async #request(call: Call, { route, params }: Match<Route>): Promise<Request> {
    const { headers, signal } = call
    if ('code' in call.user && route.role !== 'public') {
      throw new Refusal(call.user.code, call.user.message, { status: call.user.status })
    }
    const user = 'code' in call.user ? NOBODY : call.user
    if (route.role !== 'public') authorize(user, route.role, params.name)
    const query = route.query ? parse(route.query, call.query, 'query') : call.query
    const { messageBytes, uploadBytes } = this.#limits
    const limit = Math.min(route.upload ?? messageBytes, uploadBytes)
    const stream = unpackBody(call.stream, headers, limit)
    const body = route.body && parse(route.body, await readJson(stream, this.#largeBodies, user.name), 'body')
    return { params, query, body, stream, limit, headers, user, signal }
  }

  #unrouted({ method, path, segments }: Call): Reply {
    const methods = new Set<string>(this.router.match(segments).map(({ route }) => route.method))
    if (methods.size === 0) return errorReply(notFound(path))
    if (methods.has('GET')) methods.add('HEAD')
    const allow = [...methods].sort().join(', ')
    const refusal = new Refusal('method-not-allowed', `This path takes ${allow}, not ${method}`, {
      status: 405,
    })
    return { ...errorReply(refusal), headers: { allow } }
  }
}

function parse<T>(schema: z.ZodType<T>, input: unknown, where: string): T {
  try {
    return schema.parse(input, FIRST_PROBLEM)
  } catch (error) {
    if (error instanceof z.core.$ZodError) throw invalidInput(error, where)
    if (!(error instanceof RangeError)) throw error
    throw new Refusal('invalid-request', `${where}: too deeply nested, or wrong in too many places`, {
      status: 400,
    })
  }
}
