import { isRelation, isWay, type Relation, refsOf } from '../model/feature.ts'
import type { Id } from '../model/id.ts'
import type { Difference } from './difference.ts'
import { type Warning, warn } from './warning.ts'

/** More nodes than a building or a park has. */
const MOST_OF_ONE_THING = 1000

/** The relations through which a transform moves what nobody sees as part of the selection. */
export function wideTransforms(difference: Difference): Warning[] {
  const selected = new Set<Id>()
  for (const command of difference.commands)
    if (command.op === 'transform') for (const id of command.ids) selected.add(id)
  if (selected.size === 0) return []
  const { before, moved } = difference
  const relations = [...selected].map((id) => (id[0] === 'r' ? before(id) : undefined)).filter(isRelation)
  if (relations.length === 0) return []
  for (const id of selected) if (id[0] === 'w') for (const node of refsOf(before(id))) selected.add(node)
  const chosen = [...selected].filter((id) => moved.has(id)).length
  // Each object counts once, for the first relation that reaches it.
  const passed = new Set(selected)
  return relations.flatMap((relation) => {
    const reached = [relation.id]
    for (const id of reached)
      for (const ref of id[0] === 'n' ? [] : refsOf(before(id)))
        if (passed.size < passed.add(ref).size) reached.push(ref)
    const nodes = reached.filter((id) => moved.has(id)).length
    if (
      nodes <= (isOneThing(difference, relation) ? Math.max(MOST_OF_ONE_THING, chosen) : Math.max(1, chosen))
    )
      return []
    const ways = reached.filter((id) => id[0] === 'w' && before(id))
    return warn(
      'wide-transform',
      relation,
      `is moved with all its members: ${nodes} nodes, in ${ways.length} ways`,
      ways,
    )
  })
}

/** A multipolygon or a building is moved like a way, unless roads or rivers make its outline. */
function isOneThing({ before }: Difference, { tags, members }: Relation): boolean {
  const isLine = ({ ref }: { ref: Id }): boolean => {
    const way = before(ref)
    return (
      isWay(way) &&
      way.nodes[0] !== way.nodes.at(-1) &&
      ['highway', 'railway', 'waterway'].some((key) => key in way.tags)
    )
  }
  return (tags.type === 'multipolygon' || tags.type === 'building') && !members.some(isLine)
}
