import { nodePairs, pairKey } from '../geometry/node-graph.ts'
import type { Change } from '../model/change.ts'
import { type Feature, isWay, refsOf, sameShape } from '../model/feature.ts'
import { type Graph, Layer } from '../model/graph.ts'
import type { Id } from '../model/id.ts'
import { diffTags, sameTags, type TagChanges } from '../model/tags.ts'
import { reverseTags } from './direction.ts'
import { endsOf } from './node-list.ts'
import { parentRelations } from './parents.ts'
import { runsAgainst } from './patch-lists.ts'
import { isRestriction, viaNodes } from './restriction.ts'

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

function findHandovers(changes: Iterable<Change>): Handover[] {
  const givers = new Map<string, Change[]>()
  const gains: [Change, string[]][] = []
  for (const change of changes) {
    if (change.id[0] !== 'w') continue
    const [had, has] = [change.before, change.after].map(
      (way) => new Set([...refsOf(way), ...segmentsOf(way)]),
    )
    for (const part of had) if (!has.has(part)) givers.get(part)?.push(change) ?? givers.set(part, [change])
    gains.push([change, [...has].filter((part) => !had.has(part))])
  }
  return gains.flatMap(([to, parts]) => {
    // Several ways may give up one node, their joint. It says nothing of who gave the stretch.
    const sources = parts.map((part) => givers.get(part) ?? []).filter((found) => found.length === 1)
    const shared = parts
      .filter((part) => part.lastIndexOf('n') > 0)
      .flatMap((part) => givers.get(part)?.slice(0, 8) ?? [])
    return [...new Set([...sources.flat(), ...shared])].map((from) => ({ from, to }))
  })
}

/** The group of each object that is in one. */
export function findGroups(changes: ReadonlyMap<Id, Change>): Map<Id, Group> {
  const touching = new Map<Change, Handover[]>()
  for (const handover of findHandovers(changes.values()))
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
  if (ways.every(({ id, after }) => balances([graph.get(id)], [after]))) return true
  return (
    ways.every(({ id, before, after }) => balances([trial.get(id), before], [graph.get(id), after])) &&
    !group.handovers.some((handover) => leavesRelationBehind(handover, graph, trial, patched))
  )
}

/** Whether a relation that took in the giving way after the patch was made would lose the stretch. */
function leavesRelationBehind(
  { from, to }: Handover,
  graph: Graph,
  trial: Graph,
  patched: ReadonlyMap<Id, Change>,
): boolean {
  // Only a way that comes back shows that the patch is old. A fresh one may mean to shorten a route.
  if (!graph.isDeleted(to.id)) return false
  let imported = graph
  while (imported instanceof Layer) imported = imported.under
  return parentRelations(trial, [from.id]).some((relation) => {
    const knew = [
      imported.get(relation.id),
      patched.get(relation.id)?.before,
      patched.get(relation.id)?.after,
    ]
    if (knew.some((version) => refsOf(version).includes(from.id))) return false
    if (!isRestriction(relation)) return true
    const meetsVia = (map: Graph): boolean => {
      const junctions = viaNodes(map, relation)
      return endsOf({ nodes: refsOf(map.get(from.id)) }).some((end) => junctions.has(end))
    }
    const isVia = relation.members.some(({ ref, role }) => ref === from.id && role === 'via')
    return isVia || (meetsVia(graph) && !meetsVia(trial))
  })
}

/** Tags that the giving way has got since. They were meant for the stretch that it hands over too. */
export function laterTags({ from: { id, before }, to: { after } }: Handover, graph: Graph): TagChanges {
  const current = graph.get(id)
  if (!isWay(before) || !isWay(current) || !isWay(after)) return {}
  const turned = runsAgainst(before.nodes, current.nodes)
  const later = diffTags(turned ? reverseTags(before.tags) : before.tags, current.tags)
  return turned === runsAgainst(before.nodes, after.nodes) ? later : reverseTags(later)
}
