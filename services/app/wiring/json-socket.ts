import { createJsonSocket } from '../../json-socket/index.ts'
import type { Service } from '../../runtime/service.ts'
import type { Parts } from '../parts.ts'

export function start(parts: Parts): Service {
  return createJsonSocket(parts.context, parts.maps, parts.presences)
}
