import { type Feature, sameShape } from './feature.ts'
import type { Id } from './id.ts'

/** `before` is null for a new object, `after` for a deleted one. */
export interface Change {
  readonly id: Id
  readonly before: Feature | null
  readonly after: Feature | null
}

/**
 * Where (part of) an object went, so that an edit made without knowing can follow it.
 * - `split`: a stretch of way `from` became way `to`.
 * - `combine`: way `from` was absorbed by way `to`.
 * - `merge`: node `from` was absorbed by node `to`.
 * - `disconnect`: some ways use the new node `to` where they used `from`.
 */
export interface Link {
  readonly kind: 'split' | 'combine' | 'merge' | 'disconnect'
  readonly from: Id
  readonly to: Id
}

export function invert(changes: readonly Change[]): Change[] {
  return changes.map(({ id, before, after }) => ({ id, before: after, after: before }))
}

/** Whether an object is made, deleted or moved, or gets another list. Otherwise only its tags change. */
export function reshapes({ before, after }: Change): boolean {
  return !before || !after || !sameShape(before, after)
}
