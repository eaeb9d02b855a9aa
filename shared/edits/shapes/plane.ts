import { offsetFrom } from '../../geometry/distance.ts'
import type { Node } from '../../model/feature.ts'
import type { Draft } from '../../model/graph.ts'
import { placedAt } from '../transform.ts'

/** Metres east and north. */
export type Point = readonly [x: number, y: number]

/** Rounding to seven decimals moves a node by up to 8 mm, and so much off is no reason to move it again. */
const CLOSE_ENOUGH = 0.02

/** Nodes on the plane that touches the earth at the first of them. */
export const pointsOf = (nodes: readonly Node[]): Point[] => nodes.map((node) => offsetFrom(nodes[0], node))

export const lengthBetween = (a: Point, b: Point): number => Math.hypot(b[0] - a[0], b[1] - a[1])

/** Puts each node at its point of the plane of `pointsOf`. */
export function moveAll(draft: Draft, nodes: readonly Node[], targets: readonly Point[]): void {
  const moved = pointsOf(nodes).flatMap((point, i) =>
    lengthBetween(point, targets[i]) > CLOSE_ENOUGH ? [placedAt(nodes[i], nodes[0], ...targets[i])] : [],
  )
  for (const node of moved) draft.put(node)
}
