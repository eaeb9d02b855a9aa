import type { Service } from '../../log/service.ts'
import { createPresets } from '../../presets/index.ts'
import type { Parts } from '../parts.ts'

export function start({ context, catalogues }: Parts): Service {
  return createPresets(context, catalogues)
}
