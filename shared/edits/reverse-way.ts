import type { Way } from '../model/feature.ts'
import type { Draft, Layer } from '../model/graph.ts'
import { needWay } from './checks.ts'
import { reverseRole, reverseTags, reverseWithTraffic } from './direction.ts'
import { parentRelations } from './parents.ts'
import type { CommandOf } from './schema.ts'
import { turnedTags, waysFacedBy } from './signs.ts'

export function reverseWay(draft: Draft, command: CommandOf<'reverseWay'>): void {
  turnRound(draft, [needWay(draft, command.way)], command.turnTraffic)
}

/** Reverses ways and corrects all that is said relative to them. */
export function turnRound(layer: Layer, ways: readonly Way[], turnTraffic = false): void {
  const ids = new Set(ways.map((way) => way.id))
  const turned = ways.map((way) => ({
    ...way,
    nodes: way.nodes.toReversed(),
    tags: turnedTags(way.id, way.tags, turnTraffic ? reverseWithTraffic(way.tags) : reverseTags(way.tags)),
  }))
  const nodes = [...new Set(ways.flatMap((way) => way.nodes))].flatMap((id) => {
    const node = layer.get(id)
    if (!node) return []
    const tags = turnedTags(id, node.tags)
    return tags !== node.tags && ids.has(waysFacedBy(layer, id)[0].id) ? [{ ...node, tags }] : []
  })
  for (const feature of [...turned, ...nodes]) layer.put(feature)
  for (const relation of parentRelations(layer, ids)) {
    const members = relation.members.map((member) =>
      ids.has(member.ref) ? { ref: member.ref, role: reverseRole(member.role, relation) } : member,
    )
    if (members.some((member, i) => member.role !== relation.members[i].role))
      layer.put({ ...relation, members })
  }
}
