import { isMultipolygon } from '../geometry/area.ts'
import { type Feature, isWay, type Relation, type Way } from '../model/feature.ts'
import type { Graph } from '../model/graph.ts'
import type { Id } from '../model/id.ts'

const RING_ROLES = new Set(['outer', 'inner', '', 'exclave', 'enclave'])

/** The ways that a multipolygon's rings are made of. */
export function ringWaysOf({ members }: Relation): Set<Id> {
  const refs = new Set<Id>()
  for (const { ref, role } of members) if (ref[0] === 'w' && RING_ROLES.has(role)) refs.add(ref)
  return refs
}

/** Those of `ringWaysOf` that the map has, and the ids of those that it lacks. */
export function outlineOf(get: Graph['get'], relation: Relation): { ways: Way[]; lacking: Id[] } {
  const outline = { ways: [] as Way[], lacking: [] as Id[] }
  for (const ref of ringWaysOf(relation)) {
    const way = get(ref)
    if (isWay(way)) outline.ways.push(way)
    else outline.lacking.push(ref)
  }
  return outline
}

/** The ways of a multipolygon's outline, or a way itself. */
export function waysOfArea(get: Graph['get'], area: Feature | undefined): Way[] {
  return area && isMultipolygon(area) ? outlineOf(get, area).ways : [area].filter(isWay)
}

/** Rings close exactly when an even number of way ends meets at every node. Gives the other nodes, each with a way. */
export function looseEnds(ways: readonly Way[]): Map<Id, Way> {
  const loose = new Map<Id, Way>()
  for (const way of ways) {
    if (way.nodes.length < 2) continue
    for (const end of [way.nodes[0], way.nodes[way.nodes.length - 1]])
      if (!loose.delete(end)) loose.set(end, way)
  }
  return loose
}
