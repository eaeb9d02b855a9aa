import { atOnce, type Steps } from '../concurrency/steps.ts'
import type { Command } from '../edits/index.ts'
import { type Change, reshapes } from '../model/change.ts'
import type { Graph } from '../model/graph.ts'
import { lostAreas, openedRings } from './areas.ts'
import { isSafeMove, selfCrossings } from './crossings.ts'
import { Difference } from './difference.ts'
import { brokenCoast, turnsTraffic, wrongWay } from './direction.ts'
import { brokenRestriction, deletedRestriction, emptyRelation } from './relations.ts'
import { rewires, routeGap } from './routes.ts'
import { spreadTags } from './tag-spread.ts'
import { MAX_WARNINGS, type Warning } from './warning.ts'
import { wideTransforms } from './wide-transform.ts'

export { withSpreadByMerge } from './tag-spread.ts'
export { refuseHarm, type Warning } from './warning.ts'

/**
 * The harm that `changes` do to `graph`, the map without them. `commands` tell what the author asked for in so
 * many words, which is no surprise to them.
 */
export function findWarnings(
  graph: Graph,
  changes: readonly Change[],
  commands: readonly Command[] = [],
): Warning[] {
  return atOnce(warningSteps(graph, changes, commands))
}

/** Whether it is plain at a glance that there is no warning: only tags change, or one node is nudged. */
export function isHarmless(graph: Graph, changes: readonly Change[]): boolean {
  return !changes.some(reshapes) || isSafeMove(graph, changes)
}

/** `findWarnings`, with chances to pause. `graph` must stay as it is meanwhile. */
export function* warningSteps(
  graph: Graph,
  changes: readonly Change[],
  commands: readonly Command[],
): Steps<Warning[]> {
  if (isHarmless(graph, changes)) return []
  const difference = new Difference(graph, changes, changes.filter(reshapes), commands)
  const warnings = wideTransforms(difference)
  if (difference.ways.length + difference.relations.length > 0) {
    for (const warning of [
      ...(yield* spreadTags(difference)),
      ...lostAreas(difference),
      ...brokenCoast(difference),
    ])
      warnings.push(warning)
    const turned = new Set(difference.ways.filter(turnsTraffic).map(({ id }) => id))
    const rewired = difference.ways
      .filter((way) => turned.has(way.id) || rewires(difference, way))
      .map(({ id }) => id)
    for (const relation of difference.relationsAround(rewired)) {
      yield
      const warning =
        emptyRelation(difference, relation) ??
        deletedRestriction(difference, relation) ??
        brokenRestriction(difference, relation) ??
        (yield* routeGap(difference, relation)) ??
        (yield* wrongWay(difference, relation, turned)) ??
        openedRings(difference, relation)
      if (warning) warnings.push(warning)
    }
  }
  const crossings = yield* selfCrossings(difference)
  // An outline that has fallen apart needs no second warning.
  const fresh = crossings.filter(
    ({ ids }) => !warnings.some((other) => other.code === 'area-lost' && other.ids[0] === ids[0]),
  )
  return warnings.concat(fresh).slice(0, MAX_WARNINGS)
}
