import { isClosed, type Way } from '../model/feature.ts'
import type { Draft, Graph, Layer } from '../model/graph.ts'
import type { Id } from '../model/id.ts'
import { diffTags, hasTags, type Tags } from '../model/tags.ts'
import { needWay } from './checks.ts'
import { reverseRole, reverseTags } from './direction.ts'
import { endsOf } from './node-list.ts'
import { parentRelations, parentWays } from './parents.ts'
import type { CommandOf } from './schema.ts'
import { checkTag } from './text.ts'

export function reverseWay(draft: Draft, command: CommandOf<'reverseWay'>): void {
  turnRound(draft, [needWay(draft, command.way)])
}

/** Reverses ways and corrects all that is said relative to them, except on the `settled` nodes. */
export function turnRound(layer: Layer, ways: readonly Way[], settled: ReadonlySet<Id> = new Set()): void {
  const ids = new Set(ways.map((way) => way.id))
  const turned = ways.map((way) => ({
    ...way,
    nodes: way.nodes.toReversed(),
    tags: corrected(way.id, way.tags),
  }))
  const nodes = [...new Set(ways.flatMap((way) => way.nodes))].flatMap((id) => {
    const node = layer.get(id)
    if (!node || settled.has(id)) return []
    const tags = corrected(id, node.tags)
    return tags !== node.tags && ownersOf(layer, id).some((owner) => ids.has(owner))
      ? [{ ...node, tags }]
      : []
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

function corrected(id: Id, tags: Tags): Tags {
  if (!hasTags(tags)) return tags
  const reversed = reverseTags(tags)
  const changes = diffTags(tags, reversed)
  // "backward" is a letter longer than "forward".
  for (const [key, value] of Object.entries(changes)) if (value !== null) checkTag(id, key, value)
  return hasTags(changes) ? reversed : tags
}

const PATH = /^(footway|path|cycleway|steps|bridleway|pedestrian|corridor)$/

/**
 * The ways that a node's forward and backward refer to. A traffic signal faces along its road, not
 * along the footway that crosses there or the side street that ends there.
 */
function ownersOf(graph: Graph, node: Id): Id[] {
  const ways = parentWays(graph, [node])
  const claims = ways.map((way) => {
    const { highway, railway, waterway } = way.tags
    const kind = highway ?? railway ?? waterway
    const passes = isClosed(way) || !endsOf(way).includes(node)
    return (kind === undefined ? 0 : PATH.test(kind) ? 2 : 4) + Number(passes)
  })
  const best = claims.reduce((a, b) => Math.max(a, b), 0)
  return ways.filter((_, i) => claims[i] === best).map((way) => way.id)
}
