import { withoutRepeats } from '../edits/node-list.ts'
import { type Feature, isRelation, isWay, type Relation, refsOf, type Way } from '../model/feature.ts'
import { type Id, typeOf } from '../model/id.ts'
import type { Event } from '../protocol/event.ts'
import { successor } from './lineage.ts'
import { indexNow, membersFor } from './memberships.ts'
import { restorePlace } from './place-node.ts'
import { type Rebase, refusalOf } from './rebase.ts'
import { livingSuccessors, nodeFor, type Successor, successorsOf } from './successor-ways.ts'
import type { Step } from './timeline.ts'

// Using an object beats deleting it, whichever comes first: here are the edits that come second.

/** The node or relation that `id` has become, brought back if it was deleted unseen. */
export function keepAlive(rebase: Rebase, id: Id): Id {
  const now = successor(rebase, id)
  revive(rebase, now)
  return now
}

/** The successors of a way, with those that pass the test brought back if they were deleted unseen. */
export function keepSuccessors(
  rebase: Rebase,
  mine: Way,
  test: (successor: Successor) => boolean = () => true,
): Successor[] {
  const successors = successorsOf(rebase, mine)
  if (!successors.some(({ deleted }) => deleted)) return successors
  for (const successor of successors)
    if (successor.deleted && test(successor)) revive(rebase, successor.way.id)
  return livingSuccessors(rebase, mine)
}

/** Moving a node reshapes its ways, so it also brings back a way that took the node with it. */
export function keepWithWays(rebase: Rebase, id: Id): Id {
  const death = rebase.deathOf(successor(rebase, id))
  for (const { before, after } of death?.event.changes ?? []) {
    if (!after && isWay(before) && death && before.nodes.includes(death.change.id)) revive(rebase, before.id)
  }
  return keepAlive(rebase, id)
}

function revive(rebase: Rebase, id: Id): void {
  const death = rebase.deathOf(id)
  const back: Step[] = []
  if (!death || !raise(rebase, id, back)) return
  // Grows as it goes: a parent that died with an object may have parents of its own.
  for (const step of back) rejoin(rebase, step, back)
  rebase.won(death, {
    code: 'delete-overridden',
    message: `The ${typeOf(id)} ${id} was deleted while it was being used or changed, so it is back`,
    id,
    value: { op: 'delete', id },
    restore: [{ op: 'delete', id }],
  })
}

/** Puts an object and what it is made of back on the map. */
function raise(rebase: Rebase, id: Id, back: Step[]): boolean {
  const { draft } = rebase
  const death = rebase.deathOf(id)
  const feature = death?.change.before
  if (!death || !feature) return !draft.isDeleted(id)
  if (isWay(feature)) {
    const now = feature.nodes.map((node) => successor(rebase, node))
    const nodes = withoutRepeats(now.filter((node) => raise(rebase, node, back)))
    if (nodes.length < 2) return false
    draft.put({ ...feature, nodes })
  } else if (isRelation(feature)) {
    // First with no members, as relations may hold each other.
    draft.put({ ...feature, members: [] })
    for (const ref of refsOf(feature)) raise(rebase, successor(rebase, ref), back)
    draft.put({
      ...feature,
      members: feature.members.flatMap((_, index) => membersFor(rebase, feature, index)),
    })
  } else draft.put(feature)
  back.push(death)
  return true
}

/** Gives an object back the places that it lost when it was deleted. */
function rejoin(rebase: Rebase, { event, change: { id } }: Step, back: Step[]): void {
  for (const step of rebase.timeline.partings(id, event.seq - 1)) {
    const { before, after } = step.change
    if (step.event !== event || !before) continue
    if (!after) {
      if (diedOfIt(rebase, before, event)) raise(rebase, before.id, back)
    } else if (isWay(before)) rejoinWay(rebase, before, id)
    else if (isRelation(before)) rejoinRelation(rebase, before, id)
  }
}

/** Whether a parent went only because it could not stand without its child, like half a restriction. */
function diedOfIt(rebase: Rebase, parent: Feature, event: Event): boolean {
  const onPurpose = (id: Id): boolean =>
    event.commands.some((command) => command.op === 'patch' || (command.op === 'delete' && command.id === id))
  const restorable = (id: Id): boolean => rebase.deathOf(id)?.event === event && !onPurpose(id)
  return (
    restorable(parent.id) && refsOf(parent).every((ref) => !rebase.draft.isDeleted(ref) || restorable(ref))
  )
}

function rejoinWay(rebase: Rebase, before: Way, node: Id): void {
  if (livingSuccessors(rebase, before).some((successor) => nodeFor(successor, node))) return
  // A way that is gone or full does without it.
  refusalOf(() => restorePlace(rebase, before, node))
}

function rejoinRelation(rebase: Rebase, before: Relation, ref: Id): void {
  if (refsOf(rebase.draft.get(before.id)).includes(ref)) return
  before.members.forEach((member, at) => {
    if (member.ref !== ref) return
    rebase.attempt({ op: 'addMember', relation: before.id, ...member, index: indexNow(rebase, before, at) })
  })
}
