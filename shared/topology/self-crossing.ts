import RBush from 'rbush'
import type { Position } from '../geometry/distance.ts'
import type { Node, Way } from '../model/feature.ts'
import type { Graph } from '../model/graph.ts'
import type { Id } from '../model/id.ts'

/** In whole units of 1e-7 degrees, so that sums are exact. */
export interface Point {
  readonly x: number
  readonly y: number
}

export interface Segment {
  readonly from: Point
  readonly to: Point
}

/** A segment of an outline. */
export interface Side {
  readonly way: Id
  readonly from: Corner
  readonly to: Corner
}

interface Corner extends Point {
  readonly id: Id
}

export interface SelfCrossing {
  readonly sides: readonly [Side, Side]
  readonly at: Position
}

const UNITS = 1e7
export const FULL_TURN = 360 * UNITS
/** Up to this many pairs are simply all compared. */
const FEW_PAIRS = 4000
/** Pairs compared for each side before the search gives up. Real outlines need under ten. */
const PATIENCE = 200

export const toUnits = (degrees: number): number => Math.round(degrees * UNITS)
export const pointOf = ({ lon, lat }: Position): Point => ({ x: toUnits(lon), y: toUnits(lat) })

/** With a `meridian`, the longitude is written within half a turn of that. */
function cornerOf({ id, lat, lon }: Node, meridian?: number): Corner {
  const x = toUnits(lon)
  const turns = meridian === undefined ? 0 : Math.round((x - meridian) / FULL_TURN)
  return { id, x: x - turns * FULL_TURN, y: toUnits(lat) }
}

/** The sides of these ways whose two nodes the map has. */
export function sidesOf(get: Graph['get'], ways: readonly Way[]): Side[] {
  const sides: Side[] = []
  let meridian: number | undefined
  for (const { id: way, nodes } of ways) {
    let from: Corner | undefined
    for (const id of nodes) {
      const node = get(id) as Node | undefined
      const to = node && cornerOf(node, meridian)
      meridian ??= to?.x
      if (from && to && from.id !== id) sides.push({ way, from, to })
      from = to
    }
  }
  return sides
}

/** A place where one of the `suspects` crosses another side, or one ends in the middle of the other. */
export function findCrossing(
  sides: readonly Side[],
  suspects: readonly Side[] = sides,
): SelfCrossing | undefined {
  const few = suspects.length <= 8 || suspects.length * sides.length <= FEW_PAIRS
  const tree = few ? undefined : new RBush<ReturnType<typeof boxOf>>().load(sides.map(boxOf))
  let budget = FEW_PAIRS + PATIENCE * sides.length
  for (const side of suspects) {
    const near = tree?.search(boxOf(side)).map((box) => box.side) ?? sides
    for (const other of near) {
      const at = meeting(side, other)
      if (at) return { sides: [side, other], at }
    }
    budget -= near.length
    if (budget < 0) break
  }
  return undefined
}

/** A node that a ring comes to twice, as at the waist of a figure of eight. */
export function pinchOf({ nodes }: Way): Id | undefined {
  const passed = new Set<Id>()
  return nodes.find((node, i) => i > 0 && node !== nodes[i - 1] && passed.size === passed.add(node).size)
}

function boxOf(side: Side): { minX: number; minY: number; maxX: number; maxY: number; side: Side } {
  const { from, to } = side
  const [minX, maxX] = from.x < to.x ? [from.x, to.x] : [to.x, from.x]
  return { minX, maxX, minY: Math.min(from.y, to.y), maxY: Math.max(from.y, to.y), side }
}

export function meeting({ from: a, to: b }: Segment, { from: c, to: d }: Segment): Position | undefined {
  const turnC = turn(a, b, c)
  const turnD = turn(a, b, d)
  if (turnC * turnD > 0) return undefined
  const turnA = turn(c, d, a)
  const turnB = turn(c, d, b)
  if (turnC * turnD < 0 && turnA * turnB < 0) {
    const share = turnA / (turnA - turnB)
    return positionOf(a.x + share * (b.x - a.x), a.y + share * (b.y - a.y))
  }
  const touch =
    (turnC === 0 && within(a, b, c)) ||
    (turnD === 0 && within(a, b, d)) ||
    (turnA === 0 && within(c, d, a)) ||
    (turnB === 0 && within(c, d, b))
  return touch ? positionOf(touch.x, touch.y) : undefined
}

/** Positive if `point` is left of the line from `a` to `b`. */
function turn(a: Point, b: Point, point: Point): number {
  return (b.x - a.x) * (point.y - a.y) - (b.y - a.y) * (point.x - a.x)
}

/** A point of the line through `a` and `b`, if it lies strictly between them. */
function within(a: Point, b: Point, point: Point): Point | undefined {
  return (point.x - a.x) * (point.x - b.x) + (point.y - a.y) * (point.y - b.y) < 0 ? point : undefined
}

function positionOf(x: number, y: number): Position {
  return { lat: Math.round(y) / UNITS, lon: Math.round(x - FULL_TURN * Math.round(x / FULL_TURN)) / UNITS }
}
