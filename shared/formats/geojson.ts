import { isArea, isMultipolygon } from '../geometry/area.ts'
import type { Position } from '../geometry/distance.ts'
import { assemblePolygons, wound } from '../geometry/rings.ts'
import { type Feature, isNode, isWay, refsOf } from '../model/feature.ts'
import type { Graph } from '../model/graph.ts'
import type { Id } from '../model/id.ts'
import { hasTags } from '../model/tags.ts'
import type { Element } from './element.ts'

type Point = [lon: number, lat: number]

export type Geometry =
  | { type: 'Point'; coordinates: Point }
  | { type: 'MultiPoint' | 'LineString'; coordinates: Point[] }
  | { type: 'MultiLineString' | 'Polygon'; coordinates: Point[][] }
  | { type: 'MultiPolygon'; coordinates: Point[][][] }

const point = ({ lon, lat }: Position): Point => [lon, lat]

/**
 * A feature a line. An object with no tags that is only a part of another is left out, as is one that the
 * map has nothing to draw of. For those the piece is empty, so that no step takes long.
 */
export function* writeGeoJson(elements: Iterable<Element>, graph: Graph): Generator<string> {
  yield '{"type":"FeatureCollection","features":['
  let separator = '\n'
  for (const { feature } of elements) {
    const { id, tags } = feature
    const shape = (hasTags(tags) || graph.parents(id).length === 0) && shapeOf(graph, feature)
    if (!shape) {
      yield ''
      continue
    }
    const { geometry, complete } = shape
    yield separator +
      JSON.stringify({ type: 'Feature', id, properties: tags, geometry, incomplete: !complete || undefined })
    separator = ',\n'
  }
  yield '\n]}\n'
}

/** As much of an object as the map has. A relation that is no surface is its ways, or else its nodes. */
export function shapeOf(
  graph: Pick<Graph, 'get'>,
  feature: Feature,
): { geometry: Geometry; complete: boolean } | undefined {
  if (isNode(feature)) return { geometry: { type: 'Point', coordinates: point(feature) }, complete: true }
  if (isWay(feature)) {
    const runs = runsOf(graph, feature.nodes)
    if (runs.length === 0) return undefined
    const complete = runs[0].length === feature.nodes.length
    if (complete && isArea(feature)) {
      return {
        geometry: { type: 'Polygon', coordinates: [wound(runs[0], 'anticlockwise').map(point)] },
        complete,
      }
    }
    const lines = runs.map((run) => run.map(point))
    if (lines.length === 1) return { geometry: { type: 'LineString', coordinates: lines[0] }, complete }
    return { geometry: { type: 'MultiLineString', coordinates: lines }, complete }
  }
  const members = refsOf(feature)
  if (!isMultipolygon(feature)) return partsOf(graph, members)
  const { polygons, complete } = assemblePolygons(graph, feature)
  if (polygons.length > 0) {
    const coordinates = polygons.map((rings) => rings.map((ring) => ring.map(point)))
    return { geometry: { type: 'MultiPolygon', coordinates }, complete }
  }
  const parts = partsOf(graph, members)
  return parts && { ...parts, complete: false }
}

function partsOf(graph: Pick<Graph, 'get'>, refs: readonly Id[]): ReturnType<typeof shapeOf> {
  const members = [...new Set(refs)].map((ref) => graph.get(ref))
  let complete = !members.includes(undefined)
  const lines = members.filter(isWay).flatMap(({ nodes }) => {
    const runs = runsOf(graph, nodes)
    complete &&= runs[0]?.length === nodes.length
    return runs.map((run) => run.map(point))
  })
  if (lines.length > 0) return { geometry: { type: 'MultiLineString', coordinates: lines }, complete }
  const points = members.filter(isNode).map(point)
  return points.length > 0 ? { geometry: { type: 'MultiPoint', coordinates: points }, complete } : undefined
}

/** The stretches between nodes that the map lacks. To bridge a gap would draw a line that is not there. */
function runsOf(graph: Pick<Graph, 'get'>, nodes: readonly Id[]): Position[][] {
  const runs: Position[][] = [[]]
  for (const id of nodes) {
    const node = graph.get(id)
    if (isNode(node)) runs[runs.length - 1].push(node)
    else runs.push([])
  }
  return runs.filter((run) => run.length > 1)
}
