import { Refusal } from '../../shared/model/refusal.ts'

export interface Target {
  readonly path: string
  readonly segments: readonly string[]
  readonly query: Record<string, string>
}

export interface Match<R> {
  readonly route: R
  readonly params: Record<string, string>
}

const split = (path: string): string[] => path.replace(/\/$/, '').split('/').slice(1)

/** Takes a request's URL apart. The token is left out, so that no service can log or echo it. */
export function parseTarget(url: string): Target & { readonly token: string | undefined } {
  const mark = url.indexOf('?')
  const path = mark < 0 ? url : url.slice(0, mark)
  const { token, ...query } = Object.fromEntries(new URLSearchParams(mark < 0 ? '' : url.slice(mark)))
  try {
    return { path, segments: split(path).map(decodeURIComponent), query, token }
  } catch {
    throw new Refusal('invalid-url', 'The path has a % that is not UTF-8 percent-encoding', { status: 400 })
  }
}

/** Finds routes by path. A literal segment goes before a `:param`, and that before a `*rest`. */
export class Router<R extends { readonly path: string }> {
  readonly #entries: { readonly route: R; readonly pattern: readonly string[]; readonly rank: string }[] = []

  get routes(): R[] {
    return this.#entries.map(({ route }) => route)
  }

  add(routes: readonly R[]): void {
    for (const route of routes) {
      const pattern = split(route.path)
      const rank = pattern.map((part) => ':*'.indexOf(part[0]) + 1).join('')
      this.#entries.push({ route, pattern, rank })
    }
    this.#entries.sort((a, b) => (a.rank < b.rank ? -1 : a.rank > b.rank ? 1 : 0))
  }

  /** Best first. */
  match(segments: readonly string[]): Match<R>[] {
    const matches: Match<R>[] = []
    for (const { route, pattern } of this.#entries) {
      const params = bind(pattern, segments)
      if (params) matches.push({ route, params })
    }
    return matches
  }
}

function bind(pattern: readonly string[], segments: readonly string[]): Record<string, string> | undefined {
  if (pattern.length !== segments.length && pattern.at(-1)?.[0] !== '*') return undefined
  const params: Record<string, string> = {}
  for (const [i, part] of pattern.entries()) {
    if (part[0] === '*') params[part.slice(1)] = segments.slice(i).join('/')
    else if (part[0] === ':' && segments[i]) params[part.slice(1)] = segments[i]
    else if (part !== segments[i]) return undefined
  }
  return params
}
