import { z } from 'zod'
import { Refusal } from '../../shared/model/refusal.ts'
import type { Log } from '../log/log.ts'
import { withLog } from '../log/with-log.ts'

/** A workspace with its `seq`, or with why it cannot be opened. */
export const listedSchema = z.object({
  name: z.string(),
  seq: z.int().optional(),
  error: z.object({ code: z.string(), message: z.string() }).optional(),
})
export type ListedWorkspace = z.infer<typeof listedSchema>

export async function listWorkspaces(log: Log, wanted = (_name: string) => true): Promise<ListedWorkspace[]> {
  const listed: ListedWorkspace[] = []
  for (const name of (await log.list()).filter(wanted).sort()) {
    try {
      listed.push({ name, seq: await withLog(log, name, (workspace) => workspace.head()) })
    } catch (error) {
      if (!(error instanceof Refusal)) throw error
      if (error.code !== 'workspace-not-found') listed.push({ name, error: error.toJSON() })
    }
  }
  return listed
}
