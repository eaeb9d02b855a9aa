import type { Position } from '../geometry/distance.ts'
import { isNode, isRelation, isWay } from '../model/feature.ts'
import type { Graph } from '../model/graph.ts'
import type { Id } from '../model/id.ts'
import { addPoint, boxOfExtent, emptyExtent } from '../spatial/extent.ts'
import type { Finding, Issue } from './issue.ts'

/** A route across a country is not shown in every viewport, nor measured again at every edit along it. */
const MAX_PARTS = 20

export interface Placement extends Pick<Issue, 'place' | 'bbox'> {
  /** The objects whose shape it depends on. */
  readonly anchors: readonly Id[]
}

/** A finding is at its points, or on its object. For a relation that means the members concerned, or its first few. */
export function place(graph: Graph, { at, features }: Finding): Placement {
  if (at?.length) return { ...around(at, at[0]), anchors: [] }
  const concerned = features[0][0] === 'r' && features.length > 1 ? features.slice(1) : [features[0]]
  const queue = new Set(concerned)
  const anchors: Id[] = []
  const parts: Position[][] = []
  for (const id of queue) {
    if (parts.length === MAX_PARTS) break
    anchors.push(id)
    const feature = graph.get(id)
    if (isRelation(feature)) for (const { ref } of feature.members) queue.add(ref)
    const nodes = (isWay(feature) ? feature.nodes.map((ref) => graph.get(ref)) : [feature]).filter(isNode)
    if (nodes.length > 0) parts.push(nodes)
  }
  return { ...around(parts.flat(), parts[0]?.[parts[0].length >> 1]), anchors }
}

function around(points: readonly Position[], marker: Position | undefined): Pick<Issue, 'place' | 'bbox'> {
  const extent = emptyExtent()
  for (const { lon, lat } of points) addPoint(extent, lon, lat)
  return { place: marker ? { lat: marker.lat, lon: marker.lon } : null, bbox: boxOfExtent(extent).toJSON() }
}
