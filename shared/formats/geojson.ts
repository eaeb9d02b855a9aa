import { isArea, isMultipolygon } from '../geometry/area.ts'
import { assemblePolygons, wound } from '../geometry/rings.ts'
import { type Feature, isNode, isWay, refsOf } from '../model/feature.ts'
import type { Graph } from '../model/graph.ts'
import type { Id } from '../model/id.ts'
import type { Element } from './element.ts'
import { type Geometry, geoJsonOf, lineOf, type Objects, point, standsAlone } from './geojson-feature.ts'

export type { Geometry }

/** Objects that are passed over for one empty piece. */
const PASSED_AT_ONCE = 64

/** A whole map. An object with no tags that is only a part of another is left out. */
export function* writeGeoJson(elements: Iterable<Element>, graph: Graph): Generator<string> {
  function* features(): Generator<Feature | undefined> {
    let passed = 0
    for (const { feature } of elements) {
      if (standsAlone(graph, feature)) yield feature
      else if (++passed % PASSED_AT_ONCE === 0) yield undefined
    }
  }
  yield* writeCollection(features(), graph)
}

/**
 * A feature a line, after the collection's other `members`. An object that the map has nothing to draw of is
 * left out. Work that gives no text, such as an undefined among `features`, gives an empty piece, so that no
 * step takes long.
 */
export function* writeCollection(
  features: Iterable<Feature | undefined>,
  graph: Objects,
  members: object = {},
): Generator<string> {
  yield `${JSON.stringify({ type: 'FeatureCollection', ...members }).slice(0, -1)},"features":[`
  let separator = '\n'
  for (const feature of features) {
    const steps = feature && geoJsonOf(graph, feature)
    let step = steps?.next()
    for (; step && !step.done; step = steps?.next()) yield ''
    yield step?.value ? separator + JSON.stringify(step.value) : ''
    if (step?.value) separator = ',\n'
  }
  yield '\n]}\n'
}

/**
 * As much of an object as the map has, for drawing: unlike `geoJsonOf`, it fills a broken surface as well as
 * it can and cuts nothing at the antimeridian. A relation that is no surface is its ways, or else its nodes.
 */
export function shapeOf(
  graph: Pick<Graph, 'get'>,
  feature: Feature,
): { geometry: Geometry; complete: boolean } | undefined {
  if (isNode(feature)) return { geometry: { type: 'Point', coordinates: point(feature) }, complete: true }
  if (isWay(feature)) {
    const { runs, whole: complete } = lineOf(graph, feature.nodes)
    if (runs.length === 0) return undefined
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
    const { runs, whole } = lineOf(graph, nodes)
    complete &&= whole
    return runs.map((run) => run.map(point))
  })
  if (lines.length > 0) return { geometry: { type: 'MultiLineString', coordinates: lines }, complete }
  const points = members.filter(isNode).map(point)
  return points.length > 0 ? { geometry: { type: 'MultiPoint', coordinates: points }, complete } : undefined
}
