import { refsOf } from '../model/feature.ts'
import type { Draft } from '../model/graph.ts'
import type { Id } from '../model/id.ts'
import { Refusal } from '../model/refusal.ts'
import { checkMemberCount, need, needRelation } from './checks.ts'
import { versionsOf } from './patch/feature.ts'
import type { CommandOf } from './schema.ts'

/** A member may lie outside the extract, if the map knows of it: from this relation's past, or from another parent. */
export function needMember(draft: Draft, ref: Id, relation: Id): void {
  if (draft.get(ref)) return
  const known =
    draft.parents(ref).length > 0 ||
    versionsOf(draft, relation).some((version) => refsOf(version).includes(ref))
  if (!known || draft.isDeleted(ref)) need(draft, ref)
}

export function addMember(draft: Draft, command: CommandOf<'addMember'>): void {
  const relation = needRelation(draft, command.relation)
  const { id, members } = relation
  const { ref, role = '', index = members.length } = command
  needMember(draft, ref, id)
  if (ref === id)
    throw new Refusal('own-member', `Relation ${id} cannot be a member of itself`, { details: { id } })
  checkMemberCount(id, members.length + 1)
  // An index past the end appends: the list may have become shorter since the author looked.
  draft.put({ ...relation, members: members.toSpliced(index, 0, { ref, role }) })
}

/** Removes every membership that matches, or only the one at `index`. */
export function removeMember(draft: Draft, command: CommandOf<'removeMember'>): void {
  const relation = needRelation(draft, command.relation)
  const { ref, role, index } = command
  const members = relation.members.filter(
    (member, i) => member.ref !== ref || member.role !== (role ?? member.role) || i !== (index ?? i),
  )
  if (members.length === relation.members.length) {
    const how =
      (role === undefined ? '' : ` as "${role}"`) + (index === undefined ? '' : ` at index ${index}`)
    throw new Refusal('not-a-member', `Relation ${relation.id} does not hold ${ref}${how}`, {
      details: { id: relation.id, ref },
    })
  }
  draft.put({ ...relation, members })
}
