import type { Command } from '../edits/index.ts'
import type { Change } from '../model/change.ts'
import { isRelation } from '../model/feature.ts'
import type { Graph } from '../model/graph.ts'
import type { Warning } from './warning.ts'

export { refuseHarm, type Warning } from './warning.ts'

/**
 * The harm that `changes` do to `graph`, the map without them. `commands` tell what the author asked for in so
 * many words, which is no surprise to them.
 */
export function findWarnings(
  _graph: Graph,
  changes: readonly Change[],
  _commands: readonly Command[] = [],
): Warning[] {
  return changes.flatMap(({ id, before, after }) =>
    isRelation(before) && isRelation(after) && before.members.length > 0 && after.members.length === 0
      ? [{ code: 'empty-relation', message: `${id} is left with no members`, ids: [id] }]
      : [],
  )
}
