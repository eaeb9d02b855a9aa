import { Refusal } from '../../shared/model/refusal.ts'
import { escapeName, unescapeName } from '../log/names.ts'

/** A backup of all workspaces is a folder with a file for each, and this one for the members. */
export const TEAM_FILE = 'team.json'
const EXTENSION = '.wayloom'

/** Names that differ only in case are escaped, or on some disks one file would replace the other. */
export function fileOf(name: string, all: readonly string[]): string {
  const hasTwin = all.some((other) => other !== name && other.toLowerCase() === name.toLowerCase())
  return (hasTwin ? escapeName(name) : name) + EXTENSION
}

/** Undefined for a file that is no workspace's backup. */
export function workspaceOf(file: string): string | undefined {
  if (!file.endsWith(EXTENSION) || file.startsWith('.')) return undefined
  return unescapeName(file.slice(0, -EXTENSION.length))
}

/** Does every step, since one damaged workspace must not cost the others. Gives the exit code. */
export async function tryEach(
  command: string,
  steps: readonly (readonly [what: string, step: () => Promise<void>])[],
): Promise<number> {
  const failed: string[] = []
  for (const [what, step] of steps) {
    await step().catch((error: NodeJS.ErrnoException) => {
      if (!(error instanceof Refusal || error.syscall)) throw error
      console.error(`wayloom ${command}: ${what}: ${error.message}`)
      failed.push(what)
    })
  }
  if (failed.length > 0) console.error(`wayloom ${command}: failed for ${failed.join(', ')}`)
  return failed.length > 0 ? 1 : 0
}
