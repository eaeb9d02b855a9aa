import { createOgc } from '../../ogc/index.ts'
import type { Service } from '../../runtime/service.ts'
import type { Parts } from '../parts.ts'

export function start({ maps }: Parts): Service {
  return createOgc(maps)
}
