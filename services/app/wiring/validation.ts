import type { Service } from '../../runtime/service.ts'
import { createValidation } from '../../validation/index.ts'
import type { Parts } from '../parts.ts'

export function start({ context, catalogues, pluginIssues }: Parts): Service {
  return createValidation(context, catalogues, pluginIssues)
}
