import { foundEventsJson } from '../../history/index.ts'
import type { Service } from '../../runtime/service.ts'
import { createWorkspaces } from '../../workspaces/index.ts'
import type { Parts } from '../parts.ts'

export function start({ context, indexes }: Parts): Service {
  return createWorkspaces(
    context,
    (name, search) => foundEventsJson(indexes, context.log, name, search),
    indexes,
  )
}
