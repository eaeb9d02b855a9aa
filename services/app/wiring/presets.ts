import { createPresets } from '../../presets/index.ts'
import type { Service } from '../../runtime/service.ts'
import type { Parts } from '../parts.ts'

export function start({ context, catalogues }: Parts): Service {
  return createPresets(context, catalogues)
}
