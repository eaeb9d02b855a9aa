import { isArea } from '../../geometry/area.ts'
import { type Feature, isNode, isWay } from '../../model/feature.ts'
import type { Graph } from '../../model/graph.ts'
import { waysOfArea } from '../../topology/outline.ts'
import { findCrossing, pinchOf, sidesOf } from '../../topology/self-crossing.ts'
import type { Finding } from '../issue.ts'

/** An area or a multipolygon whose outline crosses itself has no inside that programs agree on. */
export function selfCrossing(graph: Graph, area: Feature | undefined): Finding[] {
  if (!area || !isArea(area)) return []
  const get: Graph['get'] = (id) => graph.get(id)
  const issue = { code: 'self-crossing', severity: 'error' } as const
  const crossing = findCrossing(sidesOf(get, waysOfArea(get, area)))
  if (crossing) {
    const features = [...new Set([area.id, ...crossing.sides.map(({ way }) => way)])]
    return [{ ...issue, message: 'The outline crosses itself', features, at: [crossing.at] }]
  }
  const pinch = get((isWay(area) && pinchOf(area)) || area.id)
  if (!isNode(pinch)) return []
  return [
    {
      ...issue,
      message: `The outline passes through ${pinch.id} twice`,
      features: [area.id, pinch.id],
      at: [pinch],
    },
  ]
}
