import { isWay, type Member, type Relation } from '../model/feature.ts'
import type { Graph } from '../model/graph.ts'
import type { Id } from '../model/id.ts'
import { Refusal } from '../model/refusal.ts'
import { endsOf } from './node-list.ts'

/** A longer relation is not searched for the roles of a turn, as it is asked about for each of its members. */
const MAX_TURN_MEMBERS = 100

/** A turn restriction, or another relation that leads from one way through a junction to another. */
export function isRestriction(relation: Relation): boolean {
  if (/^(restriction(:.*)?|connectivity|manoeuvre|destination_sign)$/.test(relation.tags.type ?? ''))
    return true
  const { members } = relation
  const hasWay = (role: string): boolean =>
    members.some((member) => member.role === role && member.ref[0] === 'w')
  return members.length <= MAX_TURN_MEMBERS && hasWay('from') && hasWay('to') && members.some(isVia)
}

export function isVia({ role }: Member): boolean {
  return role === 'via' || role === 'intersection'
}

export function isFromOrTo({ role }: Member): boolean {
  return role === 'from' || role === 'to'
}

/** The nodes at which a from or to way may meet the via. */
export function viaNodes(graph: Graph, relation: Relation): Set<Id> {
  const nodesOf = ({ ref }: Member): Id[] => {
    const via = graph.get(ref)
    return isWay(via) ? endsOf(via) : [ref]
  }
  return new Set(relation.members.filter(isVia).flatMap(nodesOf))
}

/** Whether a restriction means nothing once `members` are all that is left of it. */
export function isHalved(relation: Relation, members: readonly Member[]): boolean {
  if (!isRestriction(relation)) return false
  // A no_entry may lose one of its several from ways, but a chain of via ways needs every link.
  const loses = (role: string): boolean =>
    relation.members.some((member) => member.role === role) && !members.some((member) => member.role === role)
  return loses('from') || loses('to') || members.filter(isVia).length < relation.members.filter(isVia).length
}

export function breaksRestriction(relation: Relation, how: string): Refusal {
  return new Refusal('breaks-restriction', `This would break the turn restriction ${relation.id}: ${how}`, {
    details: { relation: relation.id },
  })
}
