import { isClosed, type Way } from '../../model/feature.ts'
import type { Draft } from '../../model/graph.ts'
import type { Id } from '../../model/id.ts'
import { Refusal } from '../../model/refusal.ts'
import { needNode, needWay, notInWay } from '../checks.ts'
import type { CommandOf } from '../schema.ts'
import { lengthBetween, moveAll, type Point, pointsOf } from './plane.ts'

/** Moves the nodes between two nodes of a way onto the line between those. None is removed. */
export function straighten(draft: Draft, command: CommandOf<'straighten'>): void {
  const way = needWay(draft, command.way)
  const ids = stretchOf(way, command)
  const nodes = ids.map((id) => needNode(draft, id))
  const points = pointsOf(nodes)
  const [x, y] = points[points.length - 1]
  if (new Set(ids).size < ids.length || (x === 0 && y === 0)) {
    const message = `Way ${way.id} comes back to itself, so no straight line can follow it: give "from" and "to"`
    throw new Refusal('closed-way', message, { details: { id: way.id } })
  }
  const nearest = points.map((point) => (point[0] * x + point[1] * y) / (x * x + y * y))
  // On a line that bends back, the nearest places would be out of order.
  const shares = nearest.every((share, i) => i === 0 || share > nearest[i - 1]) ? nearest : walked(points)
  moveAll(
    draft,
    nodes,
    shares.map((share) => [share * x, share * y]),
  )
}

/** On a ring, the way round that has fewer nodes. */
function stretchOf(way: Way, { from, to }: CommandOf<'straighten'>): readonly Id[] {
  const { nodes } = way
  for (const node of [from, to]) if (node && !nodes.includes(node)) throw notInWay(way.id, node)
  const ends = [from ? nodes.indexOf(from) : 0, to ? nodes.lastIndexOf(to) : nodes.length - 1]
  const [start, end] = ends.sort((a, b) => a - b)
  const direct = nodes.slice(start, end + 1)
  if (direct.length === 0)
    throw new Refusal('too-few-nodes', `Way ${way.id} has no nodes`, { details: { id: way.id } })
  if (!isClosed(way) || !from || !to || from === to) return direct
  const round = [...nodes.slice(end), ...nodes.slice(1, start + 1)]
  return round.length < direct.length ? round : direct
}

/** For each point, the share of the line's length that lies before it. */
function walked(points: readonly Point[]): number[] {
  let length = 0
  const lengths = points.map((point, i) => {
    length += lengthBetween(points[Math.max(0, i - 1)], point)
    return length
  })
  return lengths.map((part) => part / length)
}
