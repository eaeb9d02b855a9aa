import type { Draft } from '../model/graph.ts'
import { Refusal } from '../model/refusal.ts'
import { checkMemberCount, checkNodeCount, checkNoRepeat, claim, need } from './checks.ts'
import { needMember } from './members.ts'
import type { CommandOf } from './schema.ts'

export function createNode(draft: Draft, { id, lat, lon, tags = {} }: CommandOf<'createNode'>): void {
  draft.put({ id: claim(draft, id), lat, lon, tags })
}

export function createWay(draft: Draft, command: CommandOf<'createWay'>): void {
  const { nodes, tags = {} } = command
  const id = claim(draft, command.id)
  if (nodes.length < 2)
    throw new Refusal('too-few-nodes', 'A way needs at least two nodes', { details: { id } })
  checkNodeCount(id, nodes.length)
  checkNoRepeat(id, nodes)
  for (const node of nodes) need(draft, node)
  draft.put({ id, nodes, tags })
}

export function createRelation(draft: Draft, command: CommandOf<'createRelation'>): void {
  const id = claim(draft, command.id)
  checkMemberCount(id, command.members.length)
  for (const { ref } of command.members) needMember(draft, ref, id)
  const members = command.members.map(({ ref, role = '' }) => ({ ref, role }))
  draft.put({ id, members, tags: command.tags ?? {} })
}
