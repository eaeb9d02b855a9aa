import type { Service } from '../../log/service.ts'
import { createPanoramas } from '../../panorama/index.ts'
import type { Parts } from '../parts.ts'

export function start({ context }: Parts): Service {
  return createPanoramas(context)
}
