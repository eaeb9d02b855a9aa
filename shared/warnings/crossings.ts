import type { Steps } from '../concurrency/steps.ts'
import { isArea } from '../geometry/area.ts'
import type { Change } from '../model/change.ts'
import { type Feature, isRelation, isWay, type Node, sameIds, type Way } from '../model/feature.ts'
import type { Graph } from '../model/graph.ts'
import type { Id } from '../model/id.ts'
import { waysOfArea } from '../topology/outline.ts'
import { OutlineIndex } from '../topology/outline-index.ts'
import { findCrossing, pinchOf, type Side, sidesOf } from '../topology/self-crossing.ts'
import type { Difference } from './difference.ts'
import { strayHole } from './holes.ts'
import { type Warning, warn } from './warning.ts'

/** Whether an edit does nothing but move one node, and surely across no outline that the node is on. */
export function isSafeMove(graph: Graph, changes: readonly Change[]): boolean {
  const [{ id, before, after }] = changes
  const index = changes.length === 1 && id[0] === 'n' && before && after ? OutlineIndex.of(graph) : undefined
  return index?.isClear(before as Node, after as Node) ?? false
}

/** The areas and multipolygons whose outline crosses itself, and did not before, or whose hole has left it. */
export function* selfCrossings(difference: Difference): Steps<Warning[]> {
  const { graph, moved } = difference
  const ways = new Set(difference.ways.map(({ id }) => id))
  let count = 0
  for (const node of moved) {
    for (const parent of graph.parents(node)) if (parent[0] === 'w') ways.add(parent)
    if (++count % 1000 === 0) yield
  }
  const outlined = new Set([...ways, ...difference.relations.map(({ id }) => id)])
  for (const way of ways) for (const parent of graph.parents(way)) outlined.add(parent)
  const warnings: Warning[] = []
  for (const id of outlined) {
    const area = difference.after(id)
    if (!area || !isArea(area) || difference.revives(id)) continue
    const old = difference.before(id)
    // A hole takes more than one node's move to get out, unless it crosses the outline.
    const mayStray = isRelation(old) && isRelation(area) && (moved.size > 1 || old.members !== area.members)
    const warning = crossingIn(difference, area) ?? (mayStray ? strayHole(difference, old, area) : undefined)
    if (warning) warnings.push(warning)
    yield
  }
  return warnings
}

function crossingIn(difference: Difference, area: Feature): Warning | undefined {
  const { before, after, moved } = difference
  const [old, ways] = [waysOfArea(before, before(area.id)), waysOfArea(after, area)]
  const known = sidesKept(old, ways)
  const isNew = ({ way, from, to }: Side): boolean =>
    moved.has(from.id) || moved.has(to.id) || !known(way, from.id, to.id)
  const sides = sidesOf(after, ways)
  const crossing = findCrossing(sides, sides.filter(isNew))
  const pinch = isWay(area) && area.nodes !== old[0]?.nodes ? pinchOf(area) : undefined
  if (!crossing && !pinch) return undefined
  if (findCrossing(sidesOf(before, old)) || (isWay(area) && old.some(pinchOf))) return undefined
  if (!crossing) return warn('self-crossing', area, `passes through ${pinch} twice`, [pinch as Id])
  const [a, b] = crossing.sides
  const where = crossing.sides.map(({ from, to }) => `${from.id} to ${to.id}`).join(' meets ')
  return warn('self-crossing', area, `crosses itself where ${where}`, [a.way, b.way, a.from.id, a.to.id])
}

/** A test of whether a side was in the outline before. Only the ways that differ are gone through. */
function sidesKept(old: readonly Way[], ways: readonly Way[]): (way: Id, from: Id, to: Id) => boolean {
  const lists = new Map(ways.map(({ id, nodes }) => [id, nodes]))
  const same = new Set<Id>()
  const sides = new Set<string>()
  for (const { id, nodes } of old) {
    if (sameIds(nodes, lists.get(id) ?? [])) same.add(id)
    else for (let i = 1; i < nodes.length; i++) sides.add(nodes[i - 1] + nodes[i])
  }
  return (way, from, to) => same.has(way) || sides.has(from + to) || sides.has(to + from)
}
