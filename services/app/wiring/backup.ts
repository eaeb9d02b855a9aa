import { createBackup } from '../../backup/index.ts'
import type { Service } from '../../runtime/service.ts'
import { checkName } from '../../workspaces/names.ts'
import type { Parts } from '../parts.ts'

export function start({ context, pluginChoices }: Parts): Service {
  return createBackup(context, checkName, pluginChoices)
}
