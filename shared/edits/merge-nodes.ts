import type { Member, Relation } from '../model/feature.ts'
import type { Draft } from '../model/graph.ts'
import type { Id } from '../model/id.ts'
import { Refusal } from '../model/refusal.ts'
import { needNode } from './checks.ts'
import { byAge, mergeTags } from './merge-tags.ts'
import { collapses, withoutRepeats } from './node-list.ts'
import { parentRelations, parentWays } from './parents.ts'
import type { CommandOf } from './schema.ts'

/** Makes one node of several. It is `into`, or the oldest, and stays where it is. */
export function mergeNodes(draft: Draft, command: CommandOf<'mergeNodes'>): void {
  const oldestFirst = command.nodes.toSorted(byAge)
  const into = command.into ?? oldestFirst[0]
  const absorbed = new Set(oldestFirst.filter((id) => id !== into))
  if (absorbed.size === 0) throw new Refusal('too-few-nodes', 'Merging takes at least two different nodes')
  const nodes = [into, ...absorbed].map((id) => needNode(draft, id))
  const tags = mergeTags(nodes, command.tags)
  const ways = parentWays(draft, absorbed).map((way) => {
    const merged = withoutRepeats(way.nodes.map((node) => (absorbed.has(node) ? into : node)))
    if (!collapses(way, merged)) return { ...way, nodes: merged }
    const message = `Merging these nodes would leave too little of way ${way.id}: delete it first`
    throw new Refusal('too-few-nodes', message, { details: { id: way.id } })
  })
  const relations = parentRelations(draft, absorbed).map((relation) => redirect(relation, absorbed, into))
  for (const feature of [{ ...nodes[0], tags }, ...ways, ...relations]) draft.put(feature)
  for (const id of absorbed) {
    draft.remove(id)
    draft.links.push({ kind: 'merge', from: id, to: into })
  }
}

/** Neighbouring members that become the same are listed once. A stop that a route calls at again later stays. */
function redirect(relation: Relation, absorbed: ReadonlySet<Id>, into: Id): Relation {
  const renamed = relation.members.map(
    (member): Member => (absorbed.has(member.ref) ? { ...member, ref: into } : member),
  )
  const members = renamed.filter(({ ref, role }, i) => {
    const twin = ref === renamed[i - 1]?.ref && role === renamed[i - 1].role
    return !twin || relation.members[i].ref === relation.members[i - 1].ref
  })
  return { ...relation, members }
}
