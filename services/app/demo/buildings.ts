import type { Tags } from '../../../shared/model/tags.ts'
import { area } from './landscape.ts'
import type { TownPlan } from './plan.ts'
import { length, moved, type Point, placed, points, rectangle, station } from './shapes.ts'
import type { Street } from './streets.ts'

const CROSSROADS: Point = [-70, 5]
/** Within this many metres of the crossroads, houses are larger and stand close together. */
const OLD_TOWN = 150
const CHURCH = '-19,-6 3,-6 3,-13 12,-13 12,-6 18,-6 21,0 18,6 12,6 12,13 3,13 3,6 -19,6'

/** They move into the old town's houses, one into every other. */
const BUSINESSES: readonly Tags[] = [
  { amenity: 'pub', name: 'The Shuttle' },
  { shop: 'hardware', name: 'Nuts & Bolts' },
  { amenity: 'pharmacy', name: 'Bridge Pharmacy', wheelchair: 'yes' },
  { shop: 'bakery', name: 'Warm Loaf', opening_hours: 'Mo-Sa 07:00-14:00' },
  { amenity: 'cafe', name: 'Café Bobbin', cuisine: 'coffee_shop', outdoor_seating: 'yes' },
  { shop: 'books', name: 'Dog Ear Books', opening_hours: 'Mo-Sa 09:00-18:00' },
  // A mistake for the validator to find: a misspelt value.
  { amenity: 'resturant', name: 'The Old Toll House', cuisine: 'regional' },
  { amenity: 'bank', name: 'Loomford Savings', atm: 'yes' },
  { shop: 'florist', name: 'Petals' },
  { amenity: 'post_office', name: 'Loomford Post Office' },
  { shop: 'bicycle', name: 'Spokes' },
  { amenity: 'cafe', name: 'Hillside Tea Room' },
  // For the plugin template to find.
  { amenity: 'cafe' },
]

export function drawLandmarks(plan: TownPlan): void {
  plan.node([-30, 45], { place: 'town', name: 'Loomford' })
  area(plan, points('-60,16 -25,16 5,16 5,54 -62,54 -60,16'), {
    highway: 'pedestrian',
    area: 'yes',
    name: 'Market Square',
    surface: 'sett',
  })
  plan.way(points('-25,5 -25,16'), { highway: 'footway' })
  plan.node([-28, 32], { amenity: 'fountain' })
  const hall = rectangle([-30, 78], 54, 38)
  plan.reserve(hall, 3)
  plan.relation(
    [
      { ref: plan.way(hall), role: 'outer' },
      { ref: plan.way(rectangle([-30, 78], 30, 16)), role: 'inner' },
    ],
    {
      type: 'multipolygon',
      building: 'civic',
      amenity: 'townhall',
      name: 'Town Hall',
      'building:levels': '3',
    },
  )
  area(plan, points('-160,38 -86,42 -87,92 -158,94 -160,38'), { landuse: 'cemetery', religion: 'christian' })
  plan.way(placed(points(CHURCH), [-118, 67], 0.04), {
    building: 'church',
    amenity: 'place_of_worship',
    religion: 'christian',
    name: 'All Saints',
  })
  area(plan, points('-305,-148 -262,-125 -196,-109 -168,-175 -190,-225 -280,-232 -305,-148'), {
    amenity: 'school',
    name: 'Loomford Primary School',
  })
  plan.way(placed(points('-30,-8 14,-8 14,-26 30,-26 30,8 -30,8'), [-232, -137], 0.24), {
    building: 'school',
  })
  plan.way(rectangle([-236, -196], 62, 38, 0.1), { leisure: 'pitch', sport: 'soccer', surface: 'grass' })
  area(plan, rectangle([-28, -62], 38, 30), {
    building: 'retail',
    shop: 'supermarket',
    name: 'Loomford Stores',
  })
  area(plan, rectangle([18, -60], 42, 32), {
    amenity: 'parking',
    parking: 'surface',
    fee: 'no',
    capacity: '40',
  })
  plan.way(points('0,-92 8,-60 32,-60'), { highway: 'service', service: 'parking_aisle' })
  plan.reserve(points('0,-92 8,-60'), 4)
}

/** Lines both sides of a street with houses, wherever there is room: odd numbers on the left. */
export function drawHouses(plan: TownPlan, streets: readonly Street[]): void {
  const businesses = [...BUSINESSES]
  let built = 0
  for (const { name, line } of streets) {
    for (const side of [1, -1]) {
      let number = side > 0 ? 1 : 2
      for (let metres = 8, at = station(line, metres); at; at = station(line, metres)) {
        const old = length(at.point, CROSSROADS) < OLD_TOWN
        const width = (old ? 17 : 13) + ((built * 3) % 5)
        const depth = (old ? 14 : 10) + ((built * 2) % 3) * 1.5
        const centre = moved(at.point, at.angle, 0, side * ((old ? 9.5 : 12) + depth / 2))
        const outline = rectangle(centre, width, depth, at.angle)
        if (!plan.isFree(outline)) {
          metres += 2
          continue
        }
        const address = { 'addr:housenumber': String(number), 'addr:street': name }
        plan.way(outline, { building: old ? 'yes' : 'house', 'building:levels': old ? '3' : '2', ...address })
        plan.reserve(outline, old ? 1 : 4)
        const business = old && built % 2 === 0 && businesses.shift()
        if (business) plan.node(centre, business)
        built++
        number += 2
        metres += width + (old ? 3 : 19)
      }
    }
  }
}
