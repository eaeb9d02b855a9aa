import type { Command, Warning } from '../../sdk/index.ts'

/** Another way to make an edit, which does not do the harm that was warned of. */
export interface Remedy {
  readonly label: string
  amend(commands: readonly Command[]): Command[]
}

/** Most harm is avoided only by leaving the edit undone, and has none. */
export function remedyFor(warnings: readonly Warning[]): Remedy | undefined {
  const emptied = warnings.flatMap(({ code, ids }) => (code === 'empty-relation' ? ids[0] : []))
  if (emptied.length === 0) return undefined
  return {
    label: emptied.length > 1 ? 'Delete the relations too' : 'Delete the relation too',
    amend: (commands) => [...commands, ...emptied.map((id): Command => ({ op: 'delete', id }))],
  }
}
