import { NodeGraph, nodePairs, pairKey } from '../geometry/node-graph.ts'
import { orient } from '../geometry/node-graph-trails.ts'
import type { Way } from '../model/feature.ts'
import { type Draft, Layer } from '../model/graph.ts'
import { type Id, isNewId } from '../model/id.ts'
import { Refusal } from '../model/refusal.ts'
import { checkNodeCount, needWay } from './checks.ts'
import { combineMemberships } from './combine-memberships.ts'
import { directionTag } from './direction.ts'
import { byAge, mergeTags } from './merge-tags.ts'
import { endsOf } from './node-list.ts'
import { turnRound } from './reverse-way.ts'
import type { CommandOf } from './schema.ts'
import { signsOnJoints } from './signs.ts'

export function combineWays(draft: Draft, command: CommandOf<'combineWays'>): void {
  const ids = [...new Set(command.ways)].sort(byAge)
  const ways = ids.map((id) => needWay(draft, id))
  if (ways.length < 2) throw new Refusal('too-few-ways', 'Combining takes at least two different ways')
  checkNodeCount(
    ids[0],
    ways.reduce((count, way) => count + way.nodes.length - 1, 1),
  )
  checkSegments(ways)
  const { nodes, turned } = lineUp(ways)
  checkTurning(turned, command.reverse ?? false)

  const aligned = new Layer(draft)
  if (turned.size > 0) turnRound(aligned, [...turned])
  const relations = combineMemberships(aligned, ways, nodes)
  const tags = mergeTags(
    ids.map((id) => needWay(aligned, id)),
    command.tags,
  )
  const combined = new Layer(aligned)
  for (const id of ids) combined.set(id, id === ids[0] ? { id, nodes, tags } : null)
  const signs = signsOnJoints(aligned, combined, endsOf({ nodes }))

  for (const [id, feature] of aligned.edited) if (id[0] !== 'w') draft.set(id, feature)
  for (const feature of [...signs, ...relations]) draft.put(feature)
  draft.put({ id: ids[0], nodes, tags })
  for (const id of ids.slice(1)) {
    draft.remove(id)
    draft.links.push({ kind: 'combine', from: id, to: ids[0] })
  }
}

function checkSegments(ways: readonly Way[]): void {
  const owners = new Map<string, Id>()
  for (const way of ways) {
    const pairs = nodePairs([way])
    if (pairs.length === 0)
      throw new Refusal('too-few-nodes', `Way ${way.id} has under two nodes`, { details: { id: way.id } })
    for (const pair of pairs) {
      const key = pairKey(pair)
      const other = owners.get(key) ?? way.id
      owners.set(key, way.id)
      if (other === way.id) continue
      const message = `Ways ${other} and ${way.id} overlap between ${pair[0]} and ${pair[1]}`
      throw new Refusal('ways-overlap', message, { details: { ways: [other, way.id] } })
    }
  }
}

/** The one path along all the ways, and those of them that it runs against. */
function lineUp(ways: readonly Way[]): { nodes: Id[]; turned: Set<Way> } {
  const asDrawn = NodeGraph.directed(nodePairs(ways))
  const agreed = asDrawn.spanningPath('keep')
  if (agreed) return { nodes: agreed, turned: new Set() }
  // Whole ways are turned, never single segments, or their directional tags could not be corrected.
  const bound = new Set(ways.filter((way) => directionTag(way.tags)))
  const ranked = [...bound, ...ways.filter((way) => !bound.has(way))]
  const turns = orient(ranked.map(endsOf))
  const turned = new Set(ranked.filter((_, i) => turns[i]))
  const lines = ways.map((way) => (turned.has(way) ? { nodes: way.nodes.toReversed() } : way))
  const nodes = NodeGraph.directed(nodePairs(lines)).spanningPath('keep')
  if (nodes) return { nodes, turned }
  if (asDrawn.isConnected())
    throw new Refusal('ways-branch', 'The ways branch, so no single line runs along them all')
  throw new Refusal('ways-apart', 'The ways do not all join up')
}

function checkTurning(turned: ReadonlySet<Way>, allowed: boolean): void {
  for (const { id, tags } of turned) {
    const tag = directionTag(tags)
    if (!tag) continue
    const message = `Way ${id} would have to be turned round, but with ${tag} its direction has a meaning`
    throw new Refusal('direction-matters', message, { details: { id } })
  }
  const ways = [...turned].map((way) => way.id).filter((id) => !isNewId(id))
  if (allowed || ways.length === 0) return
  const message = `The ways run in different directions: allow "reverse" to turn ${ways.slice(0, 5).join(', ')} round`
  throw new Refusal('needs-reverse', message, { details: { ways } })
}
