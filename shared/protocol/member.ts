import { z } from 'zod'
import { grant } from './session.ts'

const time = z.iso.datetime().nullable()

/** A line of `GET /v1/members`. */
export const memberSchema = z.object({
  user: z.string(),
  status: z.enum(['active', 'expired', 'removed']),
  role: grant.role.nullable(),
  workspaces: z.array(z.string()),
  invitedBy: z.string().nullable(),
  invited: time,
  expires: time,
  /** The name under which they may sign in at the provider. */
  account: z.string().nullable(),
  lastSeen: time,
  removedBy: z.string().nullable(),
  removed: time,
})
export type Member = z.infer<typeof memberSchema>
