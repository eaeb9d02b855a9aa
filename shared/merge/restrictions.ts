import { endsOf } from '../edits/node-list.ts'
import { parentRelations } from '../edits/parents.ts'
import { breaksRestriction, isFromOrTo, isRestriction, viaNodes } from '../edits/restriction.ts'
import { isRelation, isWay, type Relation } from '../model/feature.ts'
import type { Graph } from '../model/graph.ts'
import type { Id } from '../model/id.ts'
import type { Refusal } from '../model/refusal.ts'
import type { Rebase } from './rebase.ts'

/** Whether a from or to way no longer ends at the via. */
function isAdrift(graph: Graph, id: Id): boolean {
  const relation = graph.get(id)
  if (!isRelation(relation) || !isRestriction(relation)) return false
  const via = viaNodes(graph, relation)
  const ways = relation.members.filter(isFromOrTo).map(({ ref }) => graph.get(ref))
  return via.size > 0 && ways.filter(isWay).some((way) => !endsOf(way).some((end) => via.has(end)))
}

/** The restrictions in which a way leads to or from a node. */
export function turnsAt(graph: Graph, way: Id, node: Id): Relation[] {
  return parentRelations(graph, [way]).filter(
    (relation) =>
      isRestriction(relation) &&
      relation.members.some((member) => member.ref === way && isFromOrTo(member)) &&
      viaNodes(graph, relation).has(node),
  )
}

/** Two edits that are each sound can break a restriction between them. The later one gives way. */
export function brokenByMerging({ draft, saw }: Rebase): Refusal | undefined {
  const edited = [...draft.edited.keys()]
  const suspects = [
    ...edited.filter((id) => id[0] === 'r'),
    ...parentRelations(
      draft,
      edited.filter((id) => id[0] === 'w'),
    ).map(({ id }) => id),
  ]
  const id = suspects.find(
    (suspect) => isAdrift(draft, suspect) && !isAdrift(draft.under, suspect) && !isAdrift(saw, suspect),
  )
  return id ? breaksRestriction(draft.get(id) as Relation, 'its ways would no longer meet') : undefined
}
