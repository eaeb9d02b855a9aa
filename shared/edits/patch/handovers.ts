import type { Steps } from '../../concurrency/steps.ts'
import { nodePairs, pairKey } from '../../geometry/node-graph.ts'
import type { Change } from '../../model/change.ts'
import { type Feature, isWay, refsOf, sameShape } from '../../model/feature.ts'
import { type Graph, importedIn } from '../../model/graph.ts'
import type { Id } from '../../model/id.ts'
import { diffTags, sameTags, type TagChanges } from '../../model/tags.ts'
import { reverseTags } from '../direction.ts'
import { parentRelations } from '../parents.ts'
import { isRestriction, viaNodes } from '../restriction.ts'
import { runsAgainst } from './lists.ts'

/** A stretch that a patch takes from one way and gives to another, as a split or a combine does. */
export interface Handover {
  readonly from: Change
  readonly to: Change
}

/** Ways that hand stretches to each other. Half of such a change would leave a gap or an overlap. */
export interface Group {
  readonly handovers: Handover[]
  /** The ways, and those of their nodes whose directional tags turn with them. */
  readonly changes: Set<Change>
}

type Version = Feature | null | undefined

function segmentsOf(way: Version): string[] {
  return isWay(way) ? nodePairs([way]).map(pairKey) : []
}

/** What `a` has more often than `b`. */
function surplus(a: readonly string[], b: readonly string[]): Set<string> {
  const counts = new Map<string, number>()
  for (const part of b) counts.set(part, (counts.get(part) ?? 0) + 1)
  return new Set(a.filter((part) => (counts.set(part, (counts.get(part) ?? 0) - 1).get(part) ?? 0) < 0))
}

/** A stretch is known by its segments, or by its nodes if the same edit has also reshaped it. */
function* findHandovers(changes: readonly Change[]): Steps<Handover[]> {
  const partsOf = (way: Version): string[] => [...new Set(refsOf(way)), ...segmentsOf(way)]
  const givers = new Map<string, Change[]>()
  const gains: string[][] = []
  for (const change of changes) {
    yield
    const [had, has] = [partsOf(change.before), partsOf(change.after)]
    for (const part of surplus(had, has)) givers.get(part)?.push(change) ?? givers.set(part, [change])
    gains.push([...surplus(has, had)])
  }
  return changes.flatMap((to, i) => {
    // Where several ways give up the same part, each taker is paired with one, which keeps this linear.
    const sources = gains[i].flatMap((part) => {
      const found = givers.get(part) ?? []
      return found.length > 1 ? found.splice(-1) : found
    })
    return [...new Set(sources)].map((from) => ({ from, to }))
  })
}

/** The group of each object that is in one. */
export function* findGroups(changes: ReadonlyMap<Id, Change>): Steps<Map<Id, Group>> {
  const touching = new Map<Change, Handover[]>()
  for (const handover of yield* findHandovers([...changes.values()].filter(({ id }) => id[0] === 'w')))
    for (const side of [handover.from, handover.to])
      touching.get(side)?.push(handover) ?? touching.set(side, [handover])
  const groups = new Map<Id, Group>()
  for (const first of touching.keys()) {
    if (groups.has(first.id)) continue
    const group: Group = { handovers: [], changes: new Set([first]) }
    for (const change of group.changes) {
      groups.set(change.id, group)
      for (const handover of touching.get(change) ?? []) {
        if (handover.from === change) group.handovers.push(handover)
        group.changes.add(handover.from).add(handover.to)
      }
      for (const id of refsOf(change.before)) {
        const node = changes.get(id)
        if (node && isTurned(node) && !groups.has(id)) group.changes.add(node)
      }
    }
  }
  return groups
}

function isTurned({ before, after }: Change): boolean {
  return !!before && !!after && sameShape(before, after) && sameTags(reverseTags(before.tags), after.tags)
}

/** Whether every way of the group gains and loses just the segments that the patch says, or all already have. */
export function isSeamless(
  group: Group,
  graph: Graph,
  trial: Graph,
  patched: ReadonlyMap<Id, Change>,
): boolean {
  const ways = [...group.changes].filter(({ id }) => id[0] === 'w')
  const balances = (gained: Version[], lost: Version[]): boolean =>
    gained.flatMap(segmentsOf).sort().join() === lost.flatMap(segmentsOf).sort().join()
  const isDone = (map: Graph): boolean => ways.every(({ id, after }) => balances([map.get(id)], [after]))
  if (isDone(graph) && isDone(trial)) return true
  // Only a way that comes back shows that the patch is old. A fresh one may mean to shorten a route.
  const givers = new Set(group.handovers.flatMap(({ from, to }) => (graph.isDeleted(to.id) ? from : [])))
  return (
    ways.every(({ id, before, after }) => balances([trial.get(id), before], [graph.get(id), after])) &&
    ![...givers].some((giver) => leavesRelationBehind(giver, graph, trial, patched))
  )
}

/** Whether a relation that took in the giving way after the patch was made would lose the stretch. */
function leavesRelationBehind(
  from: Change,
  graph: Graph,
  trial: Graph,
  patched: ReadonlyMap<Id, Change>,
): boolean {
  return parentRelations(trial, [from.id]).some((relation) => {
    const knew = [
      importedIn(graph, relation.id),
      patched.get(relation.id)?.before,
      patched.get(relation.id)?.after,
    ]
    if (knew.some((version) => refsOf(version).includes(from.id))) return false
    if (!isRestriction(relation)) return true
    const meetsVia = (map: Graph): boolean => {
      const junctions = viaNodes(map, relation)
      return refsOf(map.get(from.id)).some((node) => junctions.has(node))
    }
    const isVia = relation.members.some(({ ref, role }) => ref === from.id && role === 'via')
    return isVia || (meetsVia(graph) && !meetsVia(trial))
  })
}

/** Tags that the giving way has got since. They were meant for the stretch that it hands over too. */
export function laterTags({ from: { id, before }, to: { after } }: Handover, graph: Graph): TagChanges {
  const current = graph.get(id)
  if (!isWay(before) || !isWay(current) || !isWay(after) || sameTags(before.tags, current.tags)) return {}
  const turned = runsAgainst(before.nodes, current.nodes)
  const later = diffTags(turned ? reverseTags(before.tags) : before.tags, current.tags)
  return turned === runsAgainst(before.nodes, after.nodes) ? later : reverseTags(later)
}
