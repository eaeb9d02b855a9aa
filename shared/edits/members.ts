import type { Draft } from '../model/graph.ts'
import { Refusal } from '../model/refusal.ts'
import { checkMemberCount, need, needRelation } from './checks.ts'
import type { CommandOf } from './schema.ts'

export function addMember(draft: Draft, command: CommandOf<'addMember'>): void {
  const relation = needRelation(draft, command.relation)
  const { id, members } = relation
  const { ref, role = '', index = members.length } = command
  need(draft, ref)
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
