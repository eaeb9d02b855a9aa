import type { Command, Warning } from '../../sdk/index.ts'
import { type Namer, withNames } from './wording.ts'

/** Warnings worded as what would happen, for the question before an edit. Their own messages are in the past tense. */
const WARNINGS: Readonly<Record<string, (name: string) => string>> = {
  'self-crossing': () => 'The outline would cross itself.',
  'area-lost': (name) => `${name} would no longer be an area.`,
  'ring-opens': (name) => `The outline of ${name} would no longer be closed.`,
  'route-gap': (name) => `The route ${name} would get a gap.`,
  'empty-relation': (name) => `${name} would be left with no members.`,
  'restriction-broken': (name) => `The turn restriction ${name} would no longer work.`,
  'restriction-deleted': (name) => `The turn restriction ${name} would be deleted too.`,
  'wide-transform': (name) => `This would move everything in ${name}, and all that is joined to it.`,
}

export function warningWords({ code, message, ids }: Warning, nameOf: Namer): string {
  const name = nameOf(ids[0])
  return WARNINGS[code]?.(name ? `“${name}”` : 'It') ?? withNames(message, nameOf)
}

/** Another way to make an edit, which does not do the harm that was warned of. */
export interface Remedy {
  readonly label: string
  amend(commands: readonly Command[]): Command[]
}

/** Undefined for most warnings, whose harm can be avoided only by not making the edit. */
export function remedyFor(warnings: readonly Warning[]): Remedy | undefined {
  const emptied = warnings.flatMap(({ code, ids }) => (code === 'empty-relation' ? ids[0] : []))
  if (emptied.length === 0) return undefined
  return {
    label: emptied.length > 1 ? 'Delete the relations too' : 'Delete the relation too',
    amend: (commands) => [...commands, ...emptied.map((id): Command => ({ op: 'delete', id }))],
  }
}
