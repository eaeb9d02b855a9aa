import type { GeoJsonFeature, Geometry } from '../../shared/formats/geojson-feature.ts'
import { isArea } from '../../shared/geometry/area.ts'
import { type Feature, isNode, isRelation, isWay } from '../../shared/model/feature.ts'
import { Refusal } from '../../shared/model/refusal.ts'

export const COLLECTIONS = {
  points: 'Nodes with tags, and relations of nodes alone',
  lines: 'Ways and relations that are not surfaces, and the outlines of surfaces that cannot be filled',
  areas: 'Closed ways with the tags of a surface, multipolygons and boundaries',
} as const
export type Collection = keyof typeof COLLECTIONS

/** A feature as a collection has it. Null stands for a tag that others of the collection have. */
export type Item = Omit<GeoJsonFeature, 'properties'> & { properties: Record<string, string | null> }

export function collectionNamed(name: string): Collection {
  if (Object.hasOwn(COLLECTIONS, name)) return name as Collection
  throw new Refusal('not-found', 'The collections are points, lines and areas', { status: 404 })
}

export function collectionOf({ type }: Geometry): Collection {
  return type.endsWith('Point') ? 'points' : type.endsWith('Polygon') ? 'areas' : 'lines'
}

/** A quick test, before the geometry is made. */
export function mayBeIn(collection: Collection, feature: Feature): boolean {
  if (collection === 'areas') return isArea(feature)
  return collection === 'points' ? !isWay(feature) : !isNode(feature)
}

/** Where an object is likely to be. A multipolygon at the edge of an extract is often only lines. */
export function likelyCollections(feature: Feature): Collection[] {
  if (!isRelation(feature)) return [isNode(feature) ? 'points' : isArea(feature) ? 'areas' : 'lines']
  if (!feature.members.some(({ ref }) => ref[0] === 'w')) return ['points']
  return isArea(feature) ? ['areas', 'lines'] : ['lines']
}

/** A GIS wants one type of geometry in a layer, and shows nothing of a feature but its properties. */
export function itemOf(feature: GeoJsonFeature): Item {
  const { geometry, incomplete, invalid } = feature
  return {
    ...feature,
    properties: {
      ...feature.properties,
      ...(incomplete && { '@incomplete': 'yes' }),
      ...(invalid && { '@invalid': invalid }),
    },
    geometry:
      geometry.type === 'Polygon' ? { type: 'MultiPolygon', coordinates: [geometry.coordinates] } : geometry,
  }
}
