import type { Id } from '../model/id.ts'
import { Refusal } from '../model/refusal.ts'

/** An edit was done, and did harm. */
export interface Warning {
  /** In kebab-case. Programs match on it, so it never changes. */
  readonly code: string
  readonly message: string
  /** The harmed object first, then those at which the harm is. */
  readonly ids: readonly Id[]
}

/** What `strict` does: refuses an edit that has warnings, and hands them over in `details`. */
export function refuseHarm(warnings: readonly Warning[]): void {
  if (warnings.length === 0) return
  const more = warnings.length > 1 ? ` (and ${warnings.length - 1} more)` : ''
  throw new Refusal('harmful-edit', `A strict edit may do no harm: ${warnings[0].message}${more}`, {
    details: { warnings },
  })
}
