import type { Service } from '../../runtime/service.ts'
import { createWorkspaces } from '../../workspaces/index.ts'
import type { Parts } from '../parts.ts'

export const start = ({ context }: Parts): Service => createWorkspaces(context)
