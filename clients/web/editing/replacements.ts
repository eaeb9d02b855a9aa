import { isNode, isWay, sameShape } from '../../../shared/model/feature.ts'
import { diffTags, tagOf } from '../../../shared/model/tags.ts'
import type { Change, Feature, Id } from '../../sdk/index.ts'

/** Something on the map that an edit would overwrite, in words. */
export interface Replacement {
  readonly id: Id
  readonly words: string
}

/**
 * What changes would overwrite. `known` gives an object as it was when they were proposed: what has stayed the
 * same since is meant to be overwritten, and is left out. Without it, all that is not merely added counts.
 */
export function replacements(
  changes: readonly Change[],
  known?: (id: Id) => Feature | null | undefined,
): Replacement[] {
  return changes.flatMap(({ id, before, after }) => {
    if (!before) return []
    const then = known?.(id)
    const tags = Object.entries(diffTags(before.tags, after?.tags ?? {})).flatMap(([key, next]) => {
      const now = tagOf(before.tags, key)
      if (now === (then ? tagOf(then.tags, key) : undefined)) return []
      const held = now === undefined ? `${key} has been removed` : `${key} is “${now}”`
      return `${held}, and would ${next === null ? 'be removed' : `become “${next}”`}`
    })
    const spared = (after && sameShape(before, after)) || (then && sameShape(before, then))
    const part = isNode(before) ? 'position' : isWay(before) ? 'nodes' : 'members'
    const shape = spared ? [] : [after ? `its ${part} would change` : 'it would be deleted']
    return [...tags, ...shape].map((words) => ({ id, words }))
  })
}
