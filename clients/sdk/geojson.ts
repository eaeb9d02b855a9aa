import { atOnce } from '../../shared/concurrency/steps.ts'
import { type GeoJsonFeature, geoJsonOf, standsAlone } from '../../shared/formats/geojson-feature.ts'
import type { Feature } from '../../shared/model/feature.ts'
import type { Id } from '../../shared/model/id.ts'
import type { SharedMap } from './shared-map.ts'

export interface GeoJsonCollection {
  type: 'FeatureCollection'
  features: GeoJsonFeature[]
}

/**
 * The loaded map as GeoJSON, with unsaved edits, by the rules of the server's export: an object with no tags
 * that is only a part of another is left out. Given `objects` or their ids, it has those, parts or not.
 */
export function toGeoJSON(
  map: Pick<SharedMap, 'get' | 'parents' | 'features'>,
  objects?: Iterable<Feature | Id>,
): GeoJsonCollection {
  const features: GeoJsonFeature[] = []
  for (const given of objects ?? map.features()) {
    const object = typeof given === 'string' ? map.get(given) : given
    const feature = object && (objects || standsAlone(map, object)) && atOnce(geoJsonOf(map, object))
    if (feature) features.push(feature)
  }
  return { type: 'FeatureCollection', features }
}
