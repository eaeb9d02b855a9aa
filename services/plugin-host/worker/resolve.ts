/** In the build or in the sources, whichever this file is part of. */
const API = new URL(
  `../../../shared/plugin/index${import.meta.url.match(/\.[jt]s/g)?.at(-1)}`,
  import.meta.url,
).href

/** A module hook by which `wayloom/plugin` is the running server's own, wherever a plugin lies. */
export function resolve<Context, Result>(
  specifier: string,
  context: Context,
  next: (specifier: string, context: Context) => Result,
): Result {
  return next(specifier === 'wayloom/plugin' ? API : specifier, context)
}

export const HOOK_URL = import.meta.url
