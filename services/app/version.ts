import { createRequire } from 'node:module'

/** Found by the package's own name, since the sources and their build lie at different depths. */
export const VERSION: string = createRequire(import.meta.url)('wayloom/package.json').version
