import type { Service } from '../../log/service.ts'
import type { Parts } from '../parts.ts'

export function start(_: Parts): Service {
  return { routes: [], close: async () => {} }
}
