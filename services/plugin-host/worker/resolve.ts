import { extname } from 'node:path'

interface Resolved {
  readonly url: string
  readonly format?: string | null
}

/** In the build or in the sources, whichever this file is part of. */
const API = new URL(
  `../../../shared/plugin/index${extname(new URL(import.meta.url).pathname)}`,
  import.meta.url,
).href

let modulesUnder: string | undefined

/** The URL of a plugin's folder that has no package.json. Otherwise one further up would say what its .js files are. */
export function initialize(folder: string | undefined): void {
  modulesUnder = folder
}

function asModule(resolved: Resolved): Resolved {
  const path =
    modulesUnder && resolved.url.startsWith(modulesUnder) ? resolved.url.slice(modulesUnder.length) : ''
  return path.endsWith('.js') && !path.includes('node_modules/')
    ? { ...resolved, format: 'module' }
    : resolved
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
