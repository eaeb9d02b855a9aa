import { type Feature, isClosed, isRelation, isWay, type Relation } from '../model/feature.ts'
import { type Tags, tagOf } from '../model/tags.ts'

const words = (text: string): ReadonlySet<string> => new Set(text.split(' ').filter(Boolean))

/** Keys that make a closed way an area, each with the values that do not. */
const AREA_UNLESS = new Map(
  Object.entries({
    aeroway: 'jet_bridge parking_position runway stopway taxilane taxiway',
    allotments: '',
    amenity: '',
    'area:highway': '',
    boundary: '',
    building: '',
    'building:part': '',
    cemetery: '',
    club: '',
    craft: '',
    emergency: 'designated destination official private yes',
    golf: 'cartpath hole path',
    healthcare: '',
    historic: 'citywalls',
    indoor: 'wall yes',
    landcover: '',
    landuse: '',
    leisure: 'slipway track',
    man_made: 'breakwater cutline dyke embankment groyne pipeline',
    military: 'trench',
    natural: 'arete cliff coastline ridge tree_row valley',
    office: '',
    place: '',
    playground: '',
    public_transport: '',
    ruins: '',
    shop: '',
    tourism: '',
    water: '',
    wetland: '',
  }).map(([key, values]) => [key, words(values)]),
)

/** Keys of lines, each with the values that are areas after all. */
const AREA_IF = new Map(
  Object.entries({
    aerialway: 'station',
    highway: 'elevator platform rest_area services',
    power: 'generator plant station sub_station substation transformer',
    railway: 'platform roundhouse station turntable',
    waterway: 'boatyard dam dock fuel riverbank',
  }).map(([key, values]) => [key, words(values)]),
)

/** Whether a closed way with these tags is a surface, like a building, or a line, like a roundabout. */
export function hasAreaTags(tags: Tags): boolean {
  const area = tagOf(tags, 'area')
  if (area === 'yes' || area === 'no') return area === 'yes'
  for (const key in tags) {
    const value = tags[key]
    if (value !== 'no' && (AREA_UNLESS.get(key)?.has(value) === false || AREA_IF.get(key)?.has(value)))
      return true
  }
  return false
}

/** Boundaries are built by the same rules. */
export function isMultipolygon(feature: Feature): feature is Relation {
  return isRelation(feature) && (feature.tags.type === 'multipolygon' || feature.tags.type === 'boundary')
}

/** A closed way with the tags of a surface, or a multipolygon. */
export function isArea(feature: Feature): boolean {
  if (!isWay(feature)) return isMultipolygon(feature)
  return isClosed(feature) && feature.nodes.length > 3 && hasAreaTags(feature.tags)
}
