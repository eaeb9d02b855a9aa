import { createPanoramas } from '../../panorama/index.ts'
import type { Service } from '../../runtime/service.ts'
import type { Parts } from '../parts.ts'

export function start({ context }: Parts): Service {
  return createPanoramas(context)
}
