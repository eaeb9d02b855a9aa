import { isClosed, type Node, type Way } from '../model/feature.ts'
import type { Graph } from '../model/graph.ts'
import type { Id } from '../model/id.ts'
import { diffTags, hasTags, type Tags } from '../model/tags.ts'
import { reverseTags } from './direction.ts'
import { byAge } from './merge-tags.ts'
import { endsOf } from './node-list.ts'
import { parentWays } from './parents.ts'
import { checkTag } from './text.ts'

// A sign is a node whose tags speak of forward, backward, left or right. They refer to one of its ways.

const PATH = /^(footway|path|cycleway|steps|bridleway|pedestrian|corridor)$/

/** An object's tags once its way runs the other way: the very same object if they do not depend on that. */
export function turnedTags(id: Id, tags: Tags, reversed = hasTags(tags) ? reverseTags(tags) : tags): Tags {
  const changes = diffTags(tags, reversed)
  // "backward" is a letter longer than "forward".
  for (const [key, value] of Object.entries(changes)) if (value !== null) checkTag(id, key, value)
  return hasTags(changes) ? reversed : tags
}

/**
 * The ways that a sign may refer to, the one that it does first. A traffic signal faces along its road, not along
 * the footway that crosses there or the side street that ends there. Among equals it is the oldest, so that a sign
 * on a joint turns once, and not twice, when both ways are reversed.
 */
export function waysFacedBy(graph: Graph, node: Id): Way[] {
  const ways = parentWays(graph, [node])
  const claims = ways.map((way) => {
    const { highway, railway, waterway } = way.tags
    const kind = highway ?? railway ?? waterway
    return (kind === undefined ? 0 : PATH.test(kind) ? 2 : 4) + Number(!endsAt(way, node))
  })
  const best = claims.reduce((a, b) => Math.max(a, b), 0)
  return ways.filter((_, i) => claims[i] === best).sort((a, b) => byAge(a.id, b.id))
}

/**
 * A split or a combine renames ways, which can make the other way of a joint the older. Where the two run against
 * each other, gives the signs among `nodes` turned, so that they face the same traffic in `after` as in `before`.
 */
export function signsOnJoints(before: Graph, after: Graph, nodes: readonly Id[]): Node[] {
  return [...new Set(nodes)].flatMap((id) => {
    const node = after.get(id) as Node | undefined
    if (!node || !hasTags(diffTags(node.tags, reverseTags(node.tags)))) return []
    const [was, is] = [before, after].map((graph) => waysFacedBy(graph, id))
    if (![was, is].every((ways) => ways.length === 2 && ways.every((way) => endsAt(way, id)))) return []
    const turns =
      (was[0].nodes[0] === id) === (is[0].nodes[0] === id) && beside(was[0], id) !== beside(is[0], id)
    return turns ? [{ ...node, tags: turnedTags(id, node.tags) }] : []
  })
}

function endsAt(way: Way, node: Id): boolean {
  return !isClosed(way) && endsOf(way).includes(node)
}

function beside({ nodes }: Way, end: Id): Id {
  return nodes[nodes[0] === end ? 1 : nodes.length - 2]
}
