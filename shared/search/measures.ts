import { isMultipolygon } from '../geometry/area.ts'
import { distance, METRES_PER_DEGREE } from '../geometry/distance.ts'
import { assemblePolygons, positionsOf, type Ring, signedArea } from '../geometry/rings.ts'
import { type Feature, isClosed, isWay } from '../model/feature.ts'
import type { Evaluation } from './scope.ts'

/** Metres along a way. */
export function lengthOf(feature: Feature, evaluation: Evaluation): number | undefined {
  const points = isWay(feature) ? positionsOf(evaluation, feature.nodes) : undefined
  return points?.reduce((sum, point, i) => sum + (i > 0 ? distance(points[i - 1], point) : 0), 0)
}

/** Square metres inside a closed way, or inside a multipolygon less its holes. */
export function areaOf(feature: Feature, evaluation: Evaluation): number | undefined {
  if (isMultipolygon(feature)) {
    const { polygons, complete } = assemblePolygons(evaluation, feature)
    return complete ? polygons.flat().reduce((sum, ring) => sum + squareMetres(ring), 0) : undefined
  }
  const ring = isWay(feature) && isClosed(feature) ? positionsOf(evaluation, feature.nodes) : undefined
  return ring && Math.abs(squareMetres(ring))
}

/** Negative for a hole. Measured on a projection that keeps areas. */
function squareMetres(ring: Ring): number {
  const flat = ring.map(({ lat, lon }) => ({ lon, lat: (Math.sin((lat * Math.PI) / 180) * 180) / Math.PI }))
  return signedArea(flat) * METRES_PER_DEGREE ** 2
}
