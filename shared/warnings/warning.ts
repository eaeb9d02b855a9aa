import type { Feature } from '../model/feature.ts'
import { type Id, typeOf } from '../model/id.ts'
import { Refusal } from '../model/refusal.ts'

/** An edit was done, and did harm. */
export interface Warning {
  /** In kebab-case. Programs match on it, so it never changes. */
  readonly code: string
  readonly message: string
  /** The harmed object first, then those at which the harm is. */
  readonly ids: readonly Id[]
  /** For `tag-spread`: the keys to settle in the combine's `tags`. */
  readonly keys?: readonly string[]
}

/** They are stored with the event and sent to clients. */
export const MAX_WARNINGS = 100

/** What `strict` does: refuses an edit that has warnings, and hands them over in `details`. */
export function refuseHarm(warnings: readonly Warning[]): void {
  if (warnings.length === 0) return
  const more = warnings.length > 1 ? ` (and ${warnings.length - 1} more)` : ''
  throw new Refusal('harmful-edit', `A strict edit may do no harm: ${warnings[0].message}${more}`, {
    details: { warnings },
  })
}

const MAX_IDS = 20

/** `message` follows the name of the first object. */
export function warn(code: string, subject: Feature, message: string, others: Iterable<Id> = []): Warning {
  const ids = [...new Set([subject.id, ...others])].slice(0, MAX_IDS)
  return { code, message: `${nameOf(subject)} ${message}`, ids }
}

/** As a mapper knows it, such as `Route r7 (Bus 2)`. */
function nameOf({ id, tags }: Feature): string {
  const kind =
    id[0] === 'r' && /^(route|multipolygon|boundary|restriction)$/.test(tags.type ?? '')
      ? tags.type
      : typeOf(id)
  const name = tags.name ?? tags.ref
  return `${kind[0].toUpperCase()}${kind.slice(1)} ${id}${name ? ` (${[...name].slice(0, 60).join('')})` : ''}`
}

/** The first few, for a message. */
export function some(items: readonly string[]): string {
  return items.slice(0, 6).join(', ') + (items.length > 6 ? ` and ${items.length - 6} more` : '')
}
