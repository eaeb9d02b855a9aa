import type { Service } from '../../runtime/service.ts'
import { createSpatial } from '../../spatial/index.ts'
import type { Parts } from '../parts.ts'

export function start({ maps, catalogues }: Parts): Service {
  return createSpatial(maps, catalogues)
}
