import type { Service } from '../../runtime/service.ts'
import { createYjsSocket } from '../../yjs-socket/index.ts'
import type { Parts } from '../parts.ts'

export function start({ context, presences }: Parts): Service {
  return createYjsSocket(context, presences)
}
