import { refusalOf } from '../../../shared/merge/rebase.ts'
import type { Command, Feature, Id } from '../../sdk/index.ts'
import { replacements } from '../editing/replacements.ts'
import { Note } from './kit/controls.tsx'
import { ask } from './kit/dialog.tsx'
import type { Workspace } from './workspace.ts'

const MOST_LISTED = 10

/**
 * Asks before an edit overwrites what the person may not know of, and gives their answer. Undefined if there is
 * nothing to ask, as for an edit that will be refused anyway. `known` is as for `replacements`.
 */
export function askToReplace(
  { map, forms }: Workspace,
  commands: readonly Command[],
  known?: (id: Id) => Feature | null | undefined,
): Promise<boolean> | undefined {
  let lines: string[] = []
  refusalOf(() => {
    lines = replacements(map.preview(commands), known).map(
      ({ id, words }) => `${forms.nameOf(id)}: ${words}.`,
    )
  })
  if (lines.length === 0) return undefined
  const body = (
    <>
      {lines.slice(0, MOST_LISTED).map((line) => (
        <p key={line}>{line}</p>
      ))}
      {lines.length > MOST_LISTED && <Note>And {lines.length - MOST_LISTED} more.</Note>}
    </>
  )
  return ask(known ? 'This has been changed since' : 'Replace what is there?', body, 'Replace')
}
