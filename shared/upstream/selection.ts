import type { BBox } from '../geometry/bbox.ts'
import type { Change } from '../model/change.ts'
import { isNode, refsOf } from '../model/feature.ts'
import type { Graph } from '../model/graph.ts'
import { compareIds, type Id } from '../model/id.ts'
import { hasTags } from '../model/tags.ts'
import type { Dependencies } from './dependencies.ts'

export type HoldReason = 'conflict' | 'unreviewed' | 'edited'

/** A change that was asked for and stays pending. `because` names the object that has the reason, if another. */
export interface Held {
  readonly id: Id
  readonly reason: HoldReason
  readonly because?: Id
}

export interface Selection {
  readonly chosen: Set<Id>
  readonly held: Held[]
}

/** The wanted changes with all that they need, less whatever needs a change that is held back. */
export function select(
  dependencies: Dependencies,
  isWanted: (id: Id) => boolean,
  holdOf: (id: Id) => HoldReason | undefined,
): Selection {
  const { changes } = dependencies
  const users = new Map<Id, Id[]>()
  const blocked = new Map<Id, Held>()
  for (const id of changes.keys()) {
    for (const needed of dependencies.needs(id)) users.get(needed)?.push(id) ?? users.set(needed, [id])
    const reason = holdOf(id)
    if (reason) blocked.set(id, { id, reason })
  }
  // A disputed deletion may be taken back, and then it has to find its place in its parents again.
  for (const { id, reason } of [...blocked.values()])
    if (reason === 'conflict' && !changes.get(id)?.after)
      for (const parent of dependencies.needs(id))
        if (!blocked.has(parent)) blocked.set(parent, { id: parent, reason, because: id })
  for (const { id, reason, because = id } of blocked.values())
    for (const user of users.get(id) ?? [])
      if (!blocked.has(user)) blocked.set(user, { id: user, reason, because })

  const wanted = new Set([...changes.keys()].filter(isWanted))
  const chosen = new Set<Id>()
  for (const id of wanted) {
    const parents = isNewVertex(changes.get(id)) ? users.get(id) : undefined
    // A new node with no tags means nothing by itself, and goes only with a way or relation.
    if (parents && !parents.some((parent) => wanted.has(parent)))
      for (const parent of parents) wanted.add(parent)
    if (!parents && !blocked.has(id)) chosen.add(id)
  }
  for (const id of chosen) for (const needed of dependencies.needs(id)) chosen.add(needed)
  for (const node of [...chosen].flatMap((id) => dependencies.released(id)))
    if (!blocked.has(node) && dependencies.needs(node).every((user) => chosen.has(user))) chosen.add(node)

  const held = [...wanted]
    .filter((id) => !chosen.has(id))
    .sort(compareIds)
    .flatMap((id) => {
      const cause = [id, ...(users.get(id) ?? [])].map((other) => blocked.get(other)).find(Boolean)
      return !cause
        ? []
        : cause.id === id
          ? cause
          : { id, reason: cause.reason, because: cause.because ?? cause.id }
    })
  return { chosen, held }
}

function isNewVertex(change: Change | undefined): boolean {
  return !change?.before && isNode(change?.after) && !hasTags(change.after.tags)
}

/** Whether an object has a node in one of the boxes, by itself or through its members. */
export function reachesInto(graph: Graph, id: Id, boxes: readonly BBox[]): boolean {
  const parts = new Set([id])
  for (const part of parts) {
    const feature = graph.get(part)
    if (isNode(feature) && boxes.some((box) => box.containsPoint(feature.lon, feature.lat))) return true
    for (const ref of refsOf(feature)) parts.add(ref)
  }
  return false
}
