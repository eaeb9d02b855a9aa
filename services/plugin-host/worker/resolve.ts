import { readFileSync } from 'node:fs'
import { createRequire } from 'node:module'
import { extname } from 'node:path'
import { fileURLToPath } from 'node:url'

interface Resolved {
  readonly url: string
  readonly format?: string | null
}

/** What `wayloom/plugin` resolves to: in the build or in the sources, whichever this file is part of. */
const API = new URL(
  `../../../shared/plugin/index${extname(new URL(import.meta.url).pathname)}`,
  import.meta.url,
).href

/** The plugin's folder. */
export interface Place {
  readonly url: string
  /** Without a package.json of its own, one further up would decide whether its .js files are modules. */
  readonly hasPackageJson: boolean
}

let place: Place | undefined

export function initialize(given: Place): void {
  place = given
}

/** Whether a module is the plugin's own code, with that ending. */
function isOwn(url: string, ending: RegExp): boolean {
  const path = place && url.startsWith(place.url) ? url.slice(place.url.length) : ''
  return ending.test(path) && !path.includes('node_modules/')
}

function asModule(resolved: Resolved): Resolved {
  return !place?.hasPackageJson && isOwn(resolved.url, /\.js$/) ? { ...resolved, format: 'module' } : resolved
}

/** A module hook that runs a plugin's TypeScript. Types become blanks, so a stack has the lines of the source. */
export function load<Context>(
  url: string,
  context: Context,
  next: (url: string, context: Context) => unknown,
): unknown {
  if (!isOwn(url, /\.m?ts$/)) return next(url, context)
  const { transformSync }: typeof import('@swc/wasm-typescript') = createRequire(import.meta.url)(
    '@swc/wasm-typescript',
  )
  const text = new TextDecoder().decode(readFileSync(fileURLToPath(url)))
  try {
    return { format: 'module', source: transformSync(text, { mode: 'strip-only' }).code, shortCircuit: true }
  } catch (error) {
    const { message = error, startLine } = error as { message?: string; startLine?: number }
    throw new Error(`${message} (${url.slice(place?.url.length)}, line ${startLine})`)
  }
}

/** A module hook, of either of Node's kinds, by which `wayloom/plugin` is the running server's own. */
export function resolve<Context>(
  specifier: string,
  context: Context,
  next: (specifier: string, context: Context) => Resolved | Promise<Resolved>,
): Resolved | Promise<Resolved> {
  const resolved = next(specifier === 'wayloom/plugin' ? API : specifier, context)
  return resolved instanceof Promise ? resolved.then(asModule) : asModule(resolved)
}

export const HOOK_URL = import.meta.url
