import { distance, offsetFrom } from '../geometry/distance.ts'
import { type Feature, isClosed, isNode, isWay, type Node } from '../model/feature.ts'
import type { Id } from '../model/id.ts'
import type { Evaluation } from './scope.ts'

/** Metres along a way. */
export function lengthOf(feature: Feature, evaluation: Evaluation): number | undefined {
  const nodes = isWay(feature) ? locate(feature.nodes, evaluation) : undefined
  return nodes?.reduce((sum, node, i) => sum + (i > 0 ? distance(nodes[i - 1], node) : 0), 0)
}

/** Square metres inside a closed way. */
export function areaOf(feature: Feature, evaluation: Evaluation): number | undefined {
  return isWay(feature) && isClosed(feature) ? ringArea(feature.nodes, evaluation) : undefined
}

function ringArea(ring: readonly Id[], evaluation: Evaluation): number | undefined {
  const nodes = locate(ring, evaluation)
  if (!nodes) return undefined
  const points = nodes.map((node) => offsetFrom(nodes[0], node))
  let twice = 0
  for (let i = 1; i < points.length; i++)
    twice += points[i - 1][0] * points[i][1] - points[i][0] * points[i - 1][1]
  return Math.abs(twice) / 2
}

function locate(ids: readonly Id[], evaluation: Evaluation): Node[] | undefined {
  const nodes = ids.map((id) => evaluation.get(id))
  return nodes.every(isNode) ? nodes : undefined
}
