import { isClosed, type Node, type Way } from '../../model/feature.ts'
import type { Draft } from '../../model/graph.ts'
import type { Id } from '../../model/id.ts'
import { Refusal } from '../../model/refusal.ts'
import { hasTags } from '../../model/tags.ts'
import { checkNodeCount, claim, needNode, needWay } from '../checks.ts'
import { withoutRepeats } from '../node-list.ts'
import { parentWays } from '../parents.ts'
import type { CommandOf } from '../schema.ts'
import { placedAt } from '../transform.ts'
import { lengthBetween, moveAll, type Point, pointsOf } from './plane.ts'

/** A circle gets a node every 15 degrees, unless its command brings another number of ids. */
export const CIRCLE_NODES = 24
const TURN = 2 * Math.PI

export interface Circle {
  readonly centre: Point
  readonly radius: number
}

/** Moves the nodes of a ring onto the circle that fits them best, evenly spaced, and adds nodes where they are few. */
export function makeCircle(draft: Draft, { way: id, newIds = [] }: CommandOf<'makeCircle'>): void {
  const way = needWay(draft, id)
  const details = { id }
  const ring = withoutRepeats(way.nodes).slice(0, -1)
  if (!isClosed(way) || new Set(ring).size < ring.length)
    throw new Refusal('not-closed', `Way ${id} is not one closed ring, so it cannot be a circle`, { details })
  const nodes = ring.map((node) => needNode(draft, node))
  const points = pointsOf(nodes)
  const circle = fitCircle(points)
  if (!circle)
    throw new Refusal('too-few-nodes', `Way ${id} needs three nodes that are not in line`, { details })
  const { centre, radius } = circle
  const sense =
    Math.sign(
      sumOf(
        points,
        ([x, y], i) => x * points[(i + 1) % points.length][1] - y * points[(i + 1) % points.length][0],
      ),
    ) || 1
  const angles = points.map(([x, y]) => sense * Math.atan2(y - centre[1], x - centre[0]))
  const at = (angle: number): Point => [
    centre[0] + radius * Math.cos(angle),
    centre[1] + sense * radius * Math.sin(angle),
  ]
  const isHeld = (node: Node): boolean => hasTags(node.tags) || draft.parents(node.id).length > 1

  const unused = [...new Set(newIds)]
  const perTurn = unused.length
  const targets = [...points]
  const added: Node[] = []
  const between = new Map<string, Id[]>()
  for (const { start, sides, sweep } of arcsOf(angles, nodes.map(isHeld))) {
    const slots = Math.max(sides, Math.ceil((perTurn * sweep) / TURN - 0.05))
    const slotOf = (side: number): number => Math.round((side * slots) / sides)
    const pointOf = (slot: number): Point => at(angles[start] + (sweep * slot) / slots)
    for (let side = 0; side < sides; side++) {
      const [from, to] = [(start + side) % ring.length, (start + side + 1) % ring.length]
      targets[from] = pointOf(slotOf(side))
      const ids = unused.splice(0, slotOf(side + 1) - slotOf(side) - 1).map((fresh) => claim(draft, fresh))
      ids.forEach((fresh, i) => {
        added.push(
          placedAt({ ...nodes[from], id: fresh, tags: {} }, nodes[0], ...pointOf(slotOf(side) + i + 1)),
        )
      })
      if (ids.length > 0) between.set(ring[from] + ring[to], ids).set(ring[to] + ring[from], ids.toReversed())
    }
  }
  // A way that shares a side with the ring gets the new nodes too, and so stays joined to it.
  const grown = parentWays(draft, ring).flatMap((other): Way[] => {
    const list = other.nodes.flatMap((node, i) => [node, ...(between.get(node + other.nodes[i + 1]) ?? [])])
    checkNodeCount(other.id, list.length, other.nodes.length)
    return list.length > other.nodes.length ? [{ ...other, nodes: list }] : []
  })
  moveAll(draft, nodes, targets)
  for (const feature of [...added, ...grown]) draft.put(feature)
}

/**
 * The arcs between the held nodes. Those are junctions and the like, and only move towards or away from the centre,
 * unless that would put them out of order.
 */
function arcsOf(
  angles: readonly number[],
  held: readonly boolean[],
): { start: number; sides: number; sweep: number }[] {
  const count = angles.length
  const starts = [...angles.keys()].filter((i) => held[i])
  const arcs = starts.map((start, i) => {
    const end = starts[(i + 1) % starts.length]
    return { start, sides: (end - start + count) % count, sweep: (angles[end] - angles[start] + TURN) % TURN }
  })
  const goesRoundOnce = Math.round(sumOf(arcs, ({ sweep }) => sweep) / TURN) === 1
  return goesRoundOnce ? arcs : [{ start: starts[0] ?? 0, sides: count, sweep: TURN }]
}

/** By least squares, so three points get the circle through them. Undefined if the points are in line. */
export function fitCircle(points: readonly Point[]): Circle | undefined {
  const mean: Point = [sumOf(points, ([x]) => x) / points.length, sumOf(points, ([, y]) => y) / points.length]
  const moment = (term: (x: number, y: number) => number): number =>
    sumOf(points, ([x, y]) => term(x - mean[0], y - mean[1]))
  const [xx, xy, yy] = [moment((x) => x * x), moment((x, y) => x * y), moment((_, y) => y * y)]
  const [xr, yr] = [moment((x, y) => x * (x * x + y * y)), moment((x, y) => y * (x * x + y * y))]
  const determinant = xx * yy - xy * xy
  if (!(determinant > 1e-9 * (xx + yy) ** 2)) return undefined
  const around = (centre: Point): Circle => ({
    centre,
    radius: sumOf(points, (point) => lengthBetween(centre, point)) / points.length,
  })
  const fitted = around([
    mean[0] + (xr * yy - yr * xy) / (2 * determinant),
    mean[1] + (yr * xx - xr * xy) / (2 * determinant),
  ])
  const plain = around(mean)
  // A sliver fits a vast circle best, which nobody who drew it means.
  return fitted.radius > 3 * plain.radius ? plain : fitted
}

function sumOf<Item>(items: readonly Item[], term: (item: Item, index: number) => number): number {
  return items.reduce((sum, item, i) => sum + term(item, i), 0)
}
