import type { Logger } from 'pino'
import { z } from 'zod'
import type { Route } from '../../shared/protocol/route.ts'

export const IGNORED_HEADER = 'wayloom-ignored-parameters'
const MAX_NAMED = 20
const MAX_NAME_LENGTH = 64
const MAX_REMEMBERED = 1000

/** Finds the query parameters that a route does not take. To refuse them would break programs that send them. */
export class IgnoredQuery {
  readonly #logger: Logger
  readonly #known = new WeakMap<Route, ReadonlySet<string> | 'any'>()
  readonly #logged = new Set<string>()

  constructor(logger: Logger) {
    this.#logger = logger
  }

  /** The header's value, or '' if there are none. Each name is logged once for each route, without its value. */
  find(route: Route, query: Readonly<Record<string, string>>): string {
    const names = Object.keys(query)
    const known = names.length > 0 ? this.#namesOf(route) : 'any'
    if (known === 'any') return ''
    const ignored = names
      // The gateway itself reads `user`.
      .filter((name) => name !== 'user' && !known.has(name))
      .slice(0, MAX_NAMED)
      .map((name) => encodeURIComponent([...name].slice(0, MAX_NAME_LENGTH).join('')))
    for (const parameter of ignored) this.#log(route, parameter)
    return ignored.join(', ')
  }

  #namesOf(route: Route): ReadonlySet<string> | 'any' {
    const known = this.#known.get(route) ?? namesIn(route)
    this.#known.set(route, known)
    return known
  }

  #log({ method, path }: Route, parameter: string): void {
    const key = `${method} ${path} ${parameter}`
    if (this.#logged.has(key)) return
    // Past that, a client that makes names up would fill the log.
    const level = this.#logged.size < MAX_REMEMBERED ? 'warn' : 'debug'
    if (level === 'warn') this.#logged.add(key)
    this.#logger[level]({ method, route: path, parameter }, 'ignored an unknown query parameter')
  }
}

/** A route with a wildcard and no schema serves pages or a plugin's endpoints, which read the query themselves. */
function namesIn({ path, query }: Route): ReadonlySet<string> | 'any' {
  if (!query) return path.includes('*') || path === '/' ? 'any' : new Set()
  const { properties, additionalProperties } = z.toJSONSchema(query, { io: 'input', unrepresentable: 'any' })
  return !properties || additionalProperties ? 'any' : new Set(Object.keys(properties))
}
