import type { Service } from '../../log/service.ts'
import { createSync } from '../../sync/index.ts'
import type { Parts } from '../parts.ts'

export function start({ context, presences }: Parts): Service {
  return createSync(context, presences)
}
