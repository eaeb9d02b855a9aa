import { createRequire } from 'node:module'
import { dirname, join } from 'node:path'
import type { Service } from '../../runtime/service.ts'
import { createWeb } from '../../web/index.ts'
import type { Parts } from '../parts.ts'

export function start({ config }: Parts): Promise<Service> {
  // Found by the package's own name, since the sources and their build lie at different depths.
  const root = dirname(createRequire(import.meta.url).resolve('wayloom/package.json'))
  return createWeb({
    folder: process.env.WAYLOOM_EDITOR || join(root, 'dist', 'web'),
    imagery: config.imagery,
  })
}
