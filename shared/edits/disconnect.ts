import type { Draft } from '../model/graph.ts'
import { Refusal } from '../model/refusal.ts'
import { claim, needNode, needWay, notInWay } from './checks.ts'
import { parentRelations, parentWays } from './parents.ts'
import { breaksRestriction, isFromOrTo, isRestriction, isVia, viaNodes } from './restriction.ts'
import type { CommandOf } from './schema.ts'

/** Gives some ways a copy of a node that they share with others. Its tags stay on the original. */
export function disconnect(draft: Draft, command: CommandOf<'disconnect'>): void {
  const { id, lat, lon } = needNode(draft, command.node)
  const leaving = new Set(command.ways)
  const ways = [...leaving].map((way) => needWay(draft, way))
  for (const way of ways) if (!way.nodes.includes(id)) throw notInWay(way.id, id)
  const staying = new Set(
    parentWays(draft, [id])
      .map((way) => way.id)
      .filter((way) => !leaving.has(way)),
  )
  if (staying.size === 0)
    throw new Refusal(
      'not-shared',
      `No other way passes through ${id}, so there is nothing to disconnect from`,
      { details: { id } },
    )
  const copy = claim(draft, command.newId)
  const restrictions = parentRelations(draft, leaving)
    .filter((relation) => isRestriction(relation) && viaNodes(draft, relation).has(id))
    .map((relation) => {
      if (relation.members.some((member) => (isFromOrTo(member) || isVia(member)) && staying.has(member.ref)))
        throw breaksRestriction(relation, `its ways would no longer meet at ${id}`)
      // All its ways leave together, and their junction goes with them.
      const members = relation.members.map((member) =>
        member.ref === id && isVia(member) ? { ...member, ref: copy } : member,
      )
      return { ...relation, members }
    })
  draft.put({ id: copy, lat, lon, tags: {} })
  for (const way of ways) draft.put({ ...way, nodes: way.nodes.map((node) => (node === id ? copy : node)) })
  for (const relation of restrictions) draft.put(relation)
  draft.links.push({ kind: 'disconnect', from: id, to: copy })
}
