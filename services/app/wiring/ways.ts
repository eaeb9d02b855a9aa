import type { Service } from '../../runtime/service.ts'
import { createWays } from '../../ways/index.ts'
import type { Parts } from '../parts.ts'

export function start({ context }: Parts): Service {
  return createWays(context)
}
