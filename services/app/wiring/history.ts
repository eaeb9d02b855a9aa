import { createHistory } from '../../history/index.ts'
import type { Service } from '../../runtime/service.ts'
import type { Parts } from '../parts.ts'

export function start({ context, indexes }: Parts): Service {
  return createHistory(context, indexes)
}
