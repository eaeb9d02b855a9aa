import { isClosed } from '../../model/feature.ts'
import type { Draft } from '../../model/graph.ts'
import { Refusal } from '../../model/refusal.ts'
import { needNode, needWay } from '../checks.ts'
import { withoutRepeats } from '../node-list.ts'
import type { CommandOf } from '../schema.ts'
import { lengthBetween, moveAll, type Point, pointsOf } from './plane.ts'

const DEGREE = Math.PI / 180
/** A side further than this from the way's two axes is meant to be slanted, like a bay or a cut corner. */
const SLANT = 15 * DEGREE
/** Nobody squares four corners and means a slant. */
const SLANT_OF_FOUR = 35 * DEGREE

interface Side {
  /** Indexes of nodes. */
  readonly from: number
  readonly to: number
  readonly length: number
  readonly angle: number
}

/** Makes the sides of a way that are nearly parallel or at right angles exactly so, moving nodes little. */
export function squareCorners(draft: Draft, command: CommandOf<'squareCorners'>): void {
  const way = needWay(draft, command.way)
  const path = withoutRepeats(way.nodes)
  const indexes = new Map([...new Set(path)].map((id, i) => [id, i]))
  const nodes = [...indexes.keys()].map((id) => needNode(draft, id))
  const points = pointsOf(nodes)
  const sides = path.slice(1).map((id, i): Side => {
    const [from, to] = [indexes.get(path[i]) ?? 0, indexes.get(id) ?? 0]
    const [a, b] = [points[from], points[to]]
    return { from, to, length: lengthBetween(a, b), angle: Math.atan2(b[1] - a[1], b[0] - a[0]) }
  })
  const slant = isClosed(way) && sides.length === 4 ? SLANT_OF_FOUR : SLANT
  const fitting = (axis: number): Side[] =>
    sides.filter(
      ({ angle, length }) => length > 0 && Math.abs(Math.cos(2 * (angle - axis))) >= Math.cos(2 * slant),
    )
  const square = fitting(axisOf(fitting(axisOf(sides))))
  const axis = axisOf(square)
  const isAlong = ({ angle }: Side): boolean => Math.cos(2 * (angle - axis)) > 0
  const [along, across] = [square.filter(isAlong), square.filter((side) => !isAlong(side))]
  if (along.length === 0 || across.length === 0) {
    const message = `Way ${way.id} has no corner that is near enough to a right angle`
    throw new Refusal('not-squarish', message, { details: { id: way.id } })
  }
  const upright = points.map((point) => turned(point, -axis))
  const xs = levelled(
    upright.map(([x]) => x),
    across,
  )
  const ys = levelled(
    upright.map(([, y]) => y),
    along,
  )
  moveAll(
    draft,
    nodes,
    xs.map((x, i) => turned([x, ys[i]], axis)),
  )
}

/** The mean direction of sides, by length, where directions a right angle apart count as one. */
function axisOf(sides: readonly Side[]): number {
  const sum = (part: (angle: number) => number): number =>
    sides.reduce((total, { length, angle }) => total + length * part(4 * angle), 0)
  return Math.atan2(sum(Math.sin), sum(Math.cos)) / 4
}

function turned([x, y]: Point, angle: number): Point {
  return [x * Math.cos(angle) - y * Math.sin(angle), x * Math.sin(angle) + y * Math.cos(angle)]
}

/** Gives the nodes of each wall, a run of joined sides, the coordinate that the wall has on average. */
function levelled(values: readonly number[], sides: readonly Side[]): number[] {
  const sidesAt = values.map((): Side[] => [])
  for (const side of sides) for (const end of [side.from, side.to]) sidesAt[end].push(side)
  const result = [...values]
  const left = new Set(sides)
  for (const start of left) {
    const wall = new Set([start])
    let [sum, length] = [0, 0]
    for (const side of wall) {
      left.delete(side)
      for (const end of [side.from, side.to]) for (const next of sidesAt[end].splice(0)) wall.add(next)
      sum += (side.length * (values[side.from] + values[side.to])) / 2
      length += side.length
    }
    for (const { from, to } of wall) for (const end of [from, to]) result[end] = sum / length
  }
  return result
}
