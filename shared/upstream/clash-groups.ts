import { atOnce } from '../concurrency/steps.ts'
import { findGroups } from '../edits/patch/handovers.ts'
import type { Change } from '../model/change.ts'
import { refsOf } from '../model/feature.ts'
import type { Graph } from '../model/graph.ts'
import type { Id } from '../model/id.ts'
import { clashOf } from './conflicts.ts'
import type { Records } from './layer.ts'

/**
 * Names a group for each object whose shape clashes. A group can only be settled as one: the ways of a split
 * or a combine, and a parent with the parts that one side lacks. It joins an open group that it touches.
 */
export function groupsOf(
  ids: ReadonlySet<Id>,
  ties: readonly Id[][],
  patch: ReadonlyMap<Id, Change>,
  { theirs, ours, records }: { theirs: Graph; ours: Graph; records: Records },
): Map<Id, Id> {
  const neighbours = new Map([...ids].map((id): [Id, Id[]] => [id, []]))
  const tie = (a: Id, b: Id): void => {
    if (!ids.has(a) || !ids.has(b)) return
    neighbours.get(a)?.push(b)
    neighbours.get(b)?.push(a)
  }
  const isOneSided = (id: Id): boolean => !theirs.get(id) !== !ours.get(id)
  for (const [first, ...rest] of ties) for (const id of rest) tie(first, id)
  if (ids.size > 1)
    for (const group of new Set(atOnce(findGroups(patch)).values()))
      for (const { from, to } of group.handovers) tie(from.id, to.id)
  for (const id of ids)
    for (const ref of [...refsOf(theirs.get(id)), ...refsOf(ours.get(id))])
      if (ids.has(ref) && isOneSided(ref)) tie(id, ref)

  const groups = new Map<Id, Id>()
  for (const first of ids) {
    if (groups.has(first)) continue
    const members = new Set([first])
    for (const id of members) for (const other of neighbours.get(id) ?? []) members.add(other)
    const near = [...members].flatMap((id) => (isOneSided(id) ? [id, ...ours.parents(id)] : id))
    const name = near.map((id) => clashOf(records, id)?.group).find(Boolean) ?? first
    for (const id of members) groups.set(id, name)
  }
  return groups
}
