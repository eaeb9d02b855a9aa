import type { Steps } from '../edits/index.ts'
import { isArea, isMultipolygon } from '../geometry/area.ts'
import { type Feature, isWay, type Way } from '../model/feature.ts'
import type { Graph } from '../model/graph.ts'
import type { Id } from '../model/id.ts'
import { outlineOf } from '../topology/outline.ts'
import { findCrossing, pinchOf, type Side, sidesOf } from '../topology/self-crossing.ts'
import type { Difference } from './difference.ts'
import { type Warning, warn } from './warning.ts'

/** The areas and multipolygons whose outline crosses itself, and did not before. */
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
    if (!area || !isArea(area)) continue
    const warning = crossingIn(difference, area)
    if (warning && !difference.revives(id)) warnings.push(warning)
    yield
  }
  return warnings
}

function waysOf(get: Graph['get'], area: Feature | undefined): Way[] {
  if (!area) return []
  return isMultipolygon(area) ? outlineOf(get, area).ways : [area].filter(isWay)
}

function crossingIn(difference: Difference, area: Feature): Warning | undefined {
  const { before, after, moved } = difference
  const relisted = difference.ways.length + difference.relations.length > 0
  const old = (): Way[] => waysOf(before, before(area.id))
  const known = relisted
    ? new Set(old().flatMap(({ nodes }) => nodes.slice(1).map((node, i) => nodes[i] + node)))
    : undefined
  const isNew = ({ from, to }: Side): boolean =>
    moved.has(from.id) ||
    moved.has(to.id) ||
    (!!known && !known.has(from.id + to.id) && !known.has(to.id + from.id))
  const sides = sidesOf(after, waysOf(after, area))
  const crossing = findCrossing(sides, sides.filter(isNew))
  const pinch = relisted && isWay(area) ? pinchOf(area) : undefined
  if (!crossing && !pinch) return undefined
  if (findCrossing(sidesOf(before, old())) || (isWay(area) && old().some(pinchOf))) return undefined
  if (!crossing) return warn('self-crossing', area, `passes through ${pinch} twice`, [pinch as Id])
  const [a, b] = crossing.sides
  const where = crossing.sides.map(({ from, to }) => `${from.id} to ${to.id}`).join(' meets ')
  return warn('self-crossing', area, `crosses itself where ${where}`, [a.way, b.way, a.from.id, a.to.id])
}
