import { isRelation, isWay, type Relation, type Way } from '../model/feature.ts'
import type { Graph } from '../model/graph.ts'
import { compareIds, type Id } from '../model/id.ts'

/** Sorted, so that a command does the same on every copy of a graph, whatever order that keeps them in. */
function parentsOf(graph: Graph, ids: Iterable<Id>, type: 'w' | 'r'): Id[] {
  const found = new Set<Id>()
  for (const id of ids) for (const parent of graph.parents(id)) if (parent[0] === type) found.add(parent)
  return [...found].sort(compareIds)
}

export function parentWays(graph: Graph, ids: Iterable<Id>): Way[] {
  return parentsOf(graph, ids, 'w')
    .map((id) => graph.get(id))
    .filter(isWay)
}

export function parentRelations(graph: Graph, ids: Iterable<Id>): Relation[] {
  return parentsOf(graph, ids, 'r')
    .map((id) => graph.get(id))
    .filter(isRelation)
}
