import type { CommandOf } from '../../edits/index.ts'
import { endsOf } from '../../edits/node-list.ts'
import { isFromOrTo, isRestriction, viaNodes } from '../../edits/restriction.ts'
import { isClosed, isRelation, isWay, type Member, type Relation, refsOf } from '../../model/feature.ts'
import type { Id } from '../../model/id.ts'
import { indexNow, membersFor } from '../memberships.ts'
import type { Rebase } from '../rebase.ts'
import { keepAlive } from '../revive.ts'
import { livingSuccessors } from '../successor-ways.ts'
import { cutAt, isolate } from './whole-ways.ts'

/** A route must not gain or lose more road than its author chose. */
function prepare(rebase: Rebase, relation: Id, member: Member): void {
  const way = rebase.saw.get(member.ref)
  if (!isWay(way)) {
    keepAlive(rebase, member.ref)
    return
  }
  isolate(rebase, way)
  const whole = isFromOrTo(member) ? rebase.intended.get(relation) : undefined
  if (!isRelation(whole) || !isRestriction(whole) || isClosed(way)) return
  // The way may have been extended past the junction, where a turn needs it to end.
  const via = viaNodes(rebase.intended, whole)
  const rival = rebase.rival(way.id)
  if (
    !cutAt(
      rebase,
      way,
      endsOf(way).filter((end) => via.has(end)),
    )
  )
    return
  const message = `Way ${way.id} was extended while a turn was being restricted at its end, so it is split there`
  rebase.won(rival, { code: 'extension-forked', message, id: way.id, value: refsOf(rival?.change.after) })
}

const sameMember = (a: Member, b: Member): boolean => a.ref === b.ref && a.role === b.role

/** What stands for a member, judged beside the neighbours that it has once the whole edit is done. */
function resolve(rebase: Rebase, meant: Relation, index: number): Member[] {
  const whole = rebase.intended.get(meant.id)
  const kept =
    isRelation(whole) && whole.members[index] && sameMember(whole.members[index], meant.members[index])
  const members = membersFor(rebase, kept ? whole : meant, index)
  // With nothing left of it, the command itself says why.
  return members.length > 0 ? members : [meant.members[index]]
}

export function createRelation(rebase: Rebase, command: CommandOf<'createRelation'>): void {
  const meant = rebase.meant.get(command.id as Id) as Relation
  for (const member of meant.members) prepare(rebase, meant.id, member)
  rebase.run({ ...command, members: meant.members.flatMap((_, index) => resolve(rebase, meant, index)) })
}

export function addMember(rebase: Rebase, command: CommandOf<'addMember'>): void {
  const relation = keepAlive(rebase, command.relation)
  prepare(rebase, relation, { ref: command.ref, role: command.role ?? '' })
  const [saw, meant] = [rebase.saw.get(relation) as Relation, rebase.meant.get(relation) as Relation]
  const at = Math.min(command.index ?? Infinity, saw.members.length)
  const copies = saw.members.filter((member) => sameMember(member, meant.members[at])).length
  let index = command.index === undefined ? undefined : indexNow(rebase, saw, at)
  for (const member of resolve(rebase, meant, at)) {
    const now = rebase.draft.get(relation)
    // Two people who add the same member mean it once.
    if (isRelation(now) && now.members.filter((other) => sameMember(other, member)).length > copies) continue
    rebase.run({ op: 'addMember', relation, ...member, index })
    if (index !== undefined) index++
  }
}

export function removeMember(rebase: Rebase, command: CommandOf<'removeMember'>): void {
  const relation = keepAlive(rebase, command.relation)
  const [saw, meant] = [rebase.saw.get(relation) as Relation, rebase.meant.get(relation) as Relation]
  const way = rebase.saw.get(command.ref)
  if (isWay(way) && livingSuccessors(rebase, way).some(({ wider }) => wider)) isolate(rebase, way)
  const kept = new Set(meant.members)
  // If the author took the member out altogether, a role that it has been given since is no reason to keep it.
  const altogether = !meant.members.some(({ ref }) => ref === command.ref)
  const matches = (a: Member, b: Member): boolean => (altogether ? a.ref === b.ref : sameMember(a, b))
  for (let at = saw.members.length - 1; at >= 0; at--) {
    const mine = saw.members[at]
    if (kept.has(mine)) continue
    const earlier = saw.members.slice(0, at).filter((member) => matches(member, mine)).length
    for (const member of membersFor(rebase, saw, at)) {
      const members = (rebase.draft.get(relation) as Relation | undefined)?.members ?? []
      const index = [...members.keys()].filter((i) => matches(members[i], member))[earlier]
      if (index === undefined) continue
      rebase.run({ op: 'removeMember', relation, ref: member.ref, index })
      if (members[index].role !== member.role) overrodeRole(rebase, relation, mine.ref, members[index], index)
    }
  }
}

/** An edit moves a member, or gives it a role, by taking it out and adding it again. That drops an unseen role. */
function overrodeRole(rebase: Rebase, relation: Id, ref: Id, theirs: Member, index: number): void {
  const whole = rebase.intended.get(relation)
  const again = isRelation(whole) ? whole.members.filter((member) => member.ref === ref) : []
  if (again.length === 0 || again.some(({ role }) => role === theirs.role)) return
  rebase.won(rebase.rival(relation), {
    code: 'role-overridden',
    message: `The role "${theirs.role}" of ${theirs.ref} in ${relation} was replaced by an edit made at the same time`,
    id: relation,
    value: theirs,
    restore: [
      { op: 'removeMember', relation, ref: theirs.ref, role: again[0].role },
      { op: 'addMember', relation, ...theirs, index },
    ],
  })
}
