import { Refusal } from '../../shared/model/refusal.ts'
import type { RelayedReply, Route } from '../../shared/protocol/route.ts'
import { escapeName } from '../log/names.ts'
import type { KnownRoutes } from './known-routes.ts'
import { pack, unpack } from './packet.ts'
import { type Peers, refusedWith, type Source } from './peers.ts'

/** What the relay needs to know of an HTTP request. All of its other fields must be JSON, and travel with it. */
export interface Relayable {
  readonly method: string
  readonly segments: readonly string[]
  readonly stream: AsyncIterable<Uint8Array>
  readonly signal: AbortSignal
}

interface ReplyHead extends Pick<RelayedReply, 'status' | 'headers' | 'route'> {
  readonly type: string
  readonly source?: Source
}

/** NATS hangs up on a client whose subject is too long, and no route is known by more than this. */
const MAX_SEGMENTS = 16
const MAX_SEGMENT = 64
const READ_TRIES = 3

/** Passes a request for a service that this server lacks to one that runs it. A route is a NATS subject. */
export class Relay {
  readonly #peers: Peers
  readonly #known: KnownRoutes

  constructor(peers: Peers, known: KnownRoutes) {
    this.#peers = peers
    this.#known = known
  }

  /** Returns how to stop, which waits for the requests that have been taken. */
  async serve<Call extends Relayable>(
    routes: readonly Pick<Route, 'method' | 'path'>[],
    dispatch: (call: Call) => Promise<RelayedReply>,
  ): Promise<() => Promise<void>> {
    const patterns = [...new Set(routes.flatMap(patternsOf))]
    await this.#known.add(patterns)
    const stops = patterns.map((subject) =>
      this.#peers.serve(subject, async (request, signal) => {
        const [{ call, source }] = unpack<{ call: Call; source?: Source }>(request)
        const stream = source ? this.#peers.pull(source) : nothing()
        return this.#packReply(await dispatch({ ...call, stream, signal }))
      }),
    )
    await this.#peers.flush()
    return async () => {
      await Promise.all(stops.map((stop) => stop()))
      await this.#peers.drain()
    }
  }

  /** Undefined if no server has ever had a route for it. */
  async forward({ stream, signal, ...call }: Relayable): Promise<RelayedReply | undefined> {
    const reading = call.method === 'GET' || call.method === 'HEAD'
    if (!/^[A-Z]+$/.test(call.method)) return undefined
    const subject = subjectOf(
      reading ? 'GET' : call.method,
      call.segments.slice(0, MAX_SEGMENTS).map(tokenOf),
    )
    const source = reading ? undefined : this.#peers.offer(stream)
    try {
      for (let tries = 1; ; tries++) {
        try {
          return this.#unpackReply(await this.#peers.call(subject, pack({ call, source }), signal))
        } catch (error) {
          if (refusedWith(error, 'server-absent') && tries === 1) {
            if (await this.#known.has(subject)) throw serviceDown()
            return undefined
          }
          // Anything but a read may have taken effect, and is its caller's to repeat.
          if (!reading || tries === READ_TRIES || !refusedWith(error, 'server-silent')) throw error
        }
      }
    } finally {
      if (source) this.#peers.withdraw(source)
    }
  }

  #packReply(reply: RelayedReply): Uint8Array {
    const { type, body } =
      'json' in reply
        ? { type: 'application/json; charset=utf-8', body: JSON.stringify(reply.json ?? null) }
        : reply
    const head: ReplyHead = { status: reply.status, headers: reply.headers, route: reply.route, type }
    if (typeof body === 'string') return pack(head, Buffer.from(body))
    return body instanceof Uint8Array ? pack(head, body) : pack({ ...head, source: this.#peers.offer(body) })
  }

  #unpackReply(packet: Uint8Array): RelayedReply {
    const [{ source, ...head }, bytes] = unpack<ReplyHead>(packet)
    return { ...head, body: source ? this.#peers.pull(source) : bytes }
  }
}

const serviceDown = (): Refusal =>
  new Refusal('service-unavailable', 'No server runs the service behind this route just now', { status: 503 })

const subjectOf = (method: string, tokens: readonly string[]): string =>
  ['wayloom.http', method, ...tokens].join('.')
const tokenOf = (segment: string): string => escapeName(segment).slice(0, MAX_SEGMENT) || '='

function patternsOf({ method, path }: Pick<Route, 'method' | 'path'>): string[] {
  const parts = path.split('/').filter(Boolean)
  const rest = parts.at(-1)?.startsWith('*')
  const tokens = (rest ? parts.slice(0, -1) : parts).map((part) => (part[0] === ':' ? '*' : tokenOf(part)))
  return rest ? [subjectOf(method, tokens), subjectOf(method, [...tokens, '>'])] : [subjectOf(method, tokens)]
}

async function* nothing(): AsyncGenerator<Uint8Array> {}
