import { byAge } from '../edits/merge-tags.ts'
import { BBox } from '../geometry/bbox.ts'
import { type Change, reshapes } from '../model/change.ts'
import { isNode, refsOf } from '../model/feature.ts'
import type { Graph } from '../model/graph.ts'
import type { Id } from '../model/id.ts'
import { hasTags } from '../model/tags.ts'
import type { Buildings } from './buildings.ts'
import type { Check, Checks } from './checks.ts'
import { pointOf, type Road, type Roads, stretchOf } from './roads.ts'
import { padMetres, REACH } from './rules/almost-junction.ts'
import { overlapOf } from './rules/overlapping-buildings.ts'
import type { IssueStore } from './store.ts'

/** Adds the checks that one object's change calls for, apart from those of the roads around it. */
export function addForChange(due: Set<Check>, change: Change, graph: Graph, checks: Checks): void {
  const { id, before, after } = change
  const parents = graph.parents(id)
  const touch = (touched: Id): void => {
    for (const reader of checks.takeReaders(touched)) due.add(reader)
    if (touched[0] === 'n' && (touched !== id || !before || !after || checks.endsRoad(parents, id)))
      due.add(`end ${touched}`)
  }
  if (!isNode(before) || !isNode(after) || hasTags(before.tags) || hasTags(after.tags)) due.add(`tags ${id}`)
  touch(id)
  const reshaped = reshapes(change)
  if (id[0] === 'r' && (reshaped || !before || !after || !checks.sameForMembers(before, after)))
    due.add(`members ${id}`)
  if (reshaped && id[0] !== 'n') {
    const left = new Set(refsOf(before))
    for (const child of new Set(refsOf(after))) if (!left.delete(child)) touch(child)
    for (const child of left) touch(child)
  }
  let differs: boolean | undefined
  for (const parent of parents) {
    if (parent[0] !== 'r') continue
    differs ??= !before || !after || !checks.rulebook.sameAsMember(before, after)
    if (differs || (reshaped && id[0] === 'w' && checks.readsLists(`members ${parent}`)))
      due.add(`members ${parent}`)
  }
}

/** Adds the checks of the ends near a road, for the stretch that differs. Gives the box of that stretch now. */
export function addForRoad(due: Set<Check>, roads: Roads, before?: Road, after?: Road, whole = true): BBox {
  const road = after ?? before
  if (!road) return BBox.EMPTY
  const [start, end] = before && after && !whole ? movedStretch(before, after) : [0, Infinity]
  const old = before ? stretchOf(before.points, start, end) : BBox.EMPTY
  const now = after ? stretchOf(after.points, start, end) : BBox.EMPTY
  // After a small move one box does for both. After a far one, it would hold all that lies between.
  for (const box of old.intersects(now) ? [old.add(now)] : [old, now]) {
    const reach = padMetres(box, REACH)
    for (const other of roads.meeting(reach)) {
      const first = pointOf(other, 0)
      const last = pointOf(other, other.points.length / 2 - 1)
      if (reach.containsPoint(first.lon, first.lat)) due.add(`end ${other.first}`)
      if (reach.containsPoint(last.lon, last.lat)) due.add(`end ${other.last}`)
    }
  }
  if (before && whole) due.add(`end ${before.first}`).add(`end ${before.last}`)
  return now
}

/** The nodes that moved, and one more on each side. */
function movedStretch({ points: a }: Road, { points: b }: Road): [start: number, end: number] {
  const differs = (value: number, i: number): boolean => !Object.is(value, b[i])
  return [(a.findIndex(differs) >> 1) - 1, (a.findLastIndex(differs) >> 1) + 2]
}

/**
 * Adds the checks of the buildings around a way or relation that may have another outline, or other tags, than it
 * had. A newer neighbour that had nothing to report is left alone, unless this one now overlaps it.
 */
export function addForBuilding(due: Set<Check>, buildings: Buildings, issues: IssueStore, id: Id): void {
  const boxes = buildings.update(id)
  if (boxes.length === 0) return
  due.add(`building ${id}`)
  const building = buildings.trace(id)
  for (const other of buildings.meeting(...boxes)) {
    const check: Check = `building ${other}`
    if (byAge(other, id) <= 0 || due.has(check)) continue
    if (issues.has(check) || buildings.crowded.has(other) || overlapOf(buildings.trace(other), building) > 0)
      due.add(check)
  }
}
