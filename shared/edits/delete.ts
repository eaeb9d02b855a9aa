import { isWay } from '../model/feature.ts'
import type { Draft } from '../model/graph.ts'
import type { Id } from '../model/id.ts'
import { hasTags } from '../model/tags.ts'
import { need } from './checks.ts'
import { collapses, withoutNodes } from './node-list.ts'
import { parentRelations, parentWays } from './parents.ts'
import { isHalved } from './restriction.ts'
import type { CommandOf } from './schema.ts'

/** Deletes an object, and with it whatever cannot stand without it. */
export function deleteFeature(draft: Draft, command: CommandOf<'delete'>): void {
  const doomed = new Set([need(draft, command.id).id])
  const vertices = new Set<Id>()
  for (const id of doomed) {
    const feature = draft.get(id)
    if (isWay(feature)) for (const node of feature.nodes) vertices.add(node)
    draft.remove(id)
    for (const way of parentWays(draft, [id])) {
      const nodes = withoutNodes(way, (node) => node === id)
      if (collapses(way, nodes)) doomed.add(way.id)
      else draft.put({ ...way, nodes })
    }
    for (const relation of parentRelations(draft, [id])) {
      const members = relation.members.filter((member) => member.ref !== id)
      if (isHalved(relation, members)) doomed.add(relation.id)
      else draft.put({ ...relation, members })
    }
  }
  // Last, because a restriction that has just gone may have been a node's only other user.
  for (const id of vertices) {
    const node = draft.get(id)
    if (node && !hasTags(node.tags) && draft.parents(id).length === 0) draft.remove(id)
  }
}
