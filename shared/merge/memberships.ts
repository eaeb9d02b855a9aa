import { reverseRole } from '../edits/index.ts'
import { holdsSurface } from '../edits/multipolygon.ts'
import { isFromOrTo, isRestriction, isVia } from '../edits/restriction.ts'
import { isRelation, isWay, type Member, type Relation, type Way } from '../model/feature.ts'
import type { Id } from '../model/id.ts'
import { multipolygonFor } from './areas.ts'
import { successor } from './lineage.ts'
import type { Rebase } from './rebase.ts'
import { livingSuccessors, nodeFor, type Successor } from './successor-ways.ts'

function wayAsSeen(rebase: Rebase, id: Id | undefined): Way | undefined {
  if (id?.[0] !== 'w') return undefined
  const way =
    rebase.saw.get(id) ?? rebase.draft.get(id) ?? rebase.timeline.last(id, rebase.seen)?.change.before
  return isWay(way) ? way : undefined
}

/** What stands now for one member of the author's relation: a way's pieces come in travel order. */
export function membersFor(rebase: Rebase, relation: Relation, index: number): Member[] {
  const { ref, role } = relation.members[index]
  const mine = wayAsSeen(rebase, ref)
  if (!mine) {
    const now = successor(rebase, ref)
    return rebase.draft.isDeleted(now) ? [] : [{ ref: now, role }]
  }
  const surface = holdsSurface(relation, role) && multipolygonFor(rebase, mine)
  if (surface) return [{ ref: surface, role }]
  const nodesOf = (member: Member | undefined): readonly Id[] =>
    member ? (wayAsSeen(rebase, member.ref)?.nodes ?? [member.ref]) : []
  let successors = livingSuccessors(rebase, mine)
  if (isRestriction(relation) && isFromOrTo(relation.members[index])) {
    // Only the piece at the junction is part of a turn.
    const via = relation.members.filter(isVia).flatMap(nodesOf)
    const touching = successors.filter((successor) => via.some((node) => nodeFor(successor, node)))
    // Beyond the junction there may be a piece that the author never saw.
    const old = (successor: Successor): number => successor.known.filter(Boolean).length
    if (touching.length > 0) successors = touching.sort((a, b) => old(b) - old(a)).slice(0, 1)
  }
  const [first, last] = [mine.nodes[0], mine.nodes[mine.nodes.length - 1]]
  const [previous, next] = [nodesOf(relation.members[index - 1]), nodesOf(relation.members[index + 1])]
  const forwards = previous.includes(first) || next.includes(last)
  if (!forwards && (previous.includes(last) || next.includes(first) || role === 'backward'))
    successors.reverse()
  return successors.map(({ way, reversed }) => ({
    ref: way.id,
    role: reversed ? reverseRole(role, relation) : role,
  }))
}

/** Where a place in the author's member list is now: after what stands for the member before it. */
export function indexNow(rebase: Rebase, mine: Relation, index: number): number {
  const now = rebase.draft.get(mine.id)
  const members = isRelation(now) ? now.members : []
  for (let at = index - 1; at >= 0; at--) {
    const refs = membersFor(rebase, mine, at).map(({ ref }) => ref)
    const runEnds = [...members.keys()].filter((i) => members[i].ref === refs.at(-1))
    const earlier = mine.members.slice(0, at).filter(({ ref }) => ref === mine.members[at].ref).length
    const found = runEnds[earlier] ?? members.findLastIndex(({ ref }) => refs.includes(ref))
    if (found >= 0) return found + 1
  }
  return 0
}
