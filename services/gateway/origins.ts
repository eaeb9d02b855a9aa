import type { IncomingHttpHeaders } from 'node:http'
import { Refusal } from '../../shared/model/refusal.ts'

export interface OriginPolicy {
  readonly secret?: string
  /** Pages that may call the server, besides its own. `*` is any. */
  readonly origins: readonly string[]
}

const LOOPBACK = /^(([\w-]+\.)*localhost|(::ffff:)?127(\.\d{1,3}){3}|::1|\[::1\])$/i

export const isLoopback = (host: string): boolean => LOOPBACK.test(host)

const withoutPort = (host: string): string => host.replace(/:\d+$/, '')

/** Throws unless the page behind a request, if there is one, may call this server. */
export function checkOrigin({ secret, origins }: OriginPolicy, headers: IncomingHttpHeaders): void {
  const open = secret === undefined
  // A page that points its own name at 127.0.0.1 is its own origin, and only Host gives it away.
  if (open && !isLoopback(withoutPort(headers.host ?? ''))) {
    const message = 'A server with no secret answers only as localhost or 127.0.0.1. Set WAYLOOM_SECRET'
    throw new Refusal('host-not-allowed', message, { status: 403 })
  }
  const origin = headers.origin ?? (open ? embeddingOrigin(headers) : undefined)
  if (origin === undefined || origins.includes(origin) || origins.includes('*')) return
  const host = /^https?:\/\/(.+)$/.exec(origin)?.[1]
  if (host && (isOwnHost(host, headers) || (open && isLoopback(withoutPort(host))))) return
  const message = `Pages from ${origin.slice(0, 200)} may not call this server. --origins (WAYLOOM_ORIGINS) lists those that may`
  throw new Refusal('origin-not-allowed', message, { status: 403 })
}

/**
 * nginx's `$host` leaves out the port. So where Host has none, a page on any port of that host counts as our
 * own, unless the proxy or the browser says that it is another.
 */
function isOwnHost(host: string, headers: IncomingHttpHeaders): boolean {
  if (host === headers.host) return true
  const { 'x-forwarded-port': port, 'sec-fetch-site': site = 'same-origin' } = headers
  if (withoutPort(host) !== headers.host || site !== 'same-origin') return false
  return port === undefined || host === `${headers.host}:${port}`
}

/** Images, scripts and frames are fetched without an Origin. A link that is followed is no such case. */
function embeddingOrigin(headers: IncomingHttpHeaders): string | undefined {
  if (headers['sec-fetch-site'] !== 'cross-site' || headers['sec-fetch-dest'] === 'document') return undefined
  return URL.canParse(headers.referer ?? '') ? new URL(headers.referer ?? '').origin : 'null'
}

/** The CORS headers for a request that has passed `checkOrigin`. */
export function corsHeaders(headers: IncomingHttpHeaders): Record<string, string> {
  if (headers.origin === undefined) return {}
  const allowed = { 'access-control-allow-origin': headers.origin, 'access-control-expose-headers': '*' }
  if (!headers['access-control-request-method']) return allowed
  return {
    ...allowed,
    'access-control-allow-methods': 'GET, HEAD, POST, PUT, DELETE',
    'access-control-allow-headers': headers['access-control-request-headers'] ?? 'authorization',
    'access-control-max-age': '3600',
  }
}
