import { createLive } from '../../live/index.ts'
import type { Service } from '../../log/service.ts'
import type { Parts } from '../parts.ts'
import { mapsOf } from './spatial.ts'

export function start(parts: Parts): Service {
  return createLive(parts.context, mapsOf(parts), parts.presences)
}
