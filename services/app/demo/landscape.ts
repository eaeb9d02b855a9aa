import type { Tags } from '../../../shared/model/tags.ts'
import type { TownPlan } from './plan.ts'
import { alongside, curve, type Line, moved, points, station } from './shapes.ts'

const RIVER_WIDTH = 22

export function drawLandscape(plan: TownPlan): void {
  const river = curve(points('175,260 140,190 118,110 125,16 150,-70 135,-155 85,-220 60,-260'))
  const left = alongside(river, RIVER_WIDTH / 2)
  plan.way([...left, ...alongside(river, -RIVER_WIDTH / 2).reverse(), left[0]], {
    natural: 'water',
    water: 'river',
  })
  plan.way(river, { waterway: 'river', name: 'River Loom' })
  plan.reserve(river, RIVER_WIDTH / 2 + 6)
  drawPark(plan)
  area(plan, curve(points('-375,130 -330,150 -290,205 -215,238 -260,258 -365,245 -375,130'), 40), {
    natural: 'wood',
    name: 'Larch Copse',
    leaf_type: 'needleleaved',
  })
  area(plan, points('-35,-205 35,-190 62,-200 25,-255 -55,-255 -35,-205'), { landuse: 'allotments' })
  area(
    plan,
    curve(points('112,-250 130,-205 168,-172 205,-205 275,-232 355,-205 360,-252 240,-262 112,-250'), 30),
    {
      landuse: 'meadow',
      name: 'Water Meadow',
    },
  )
}

export function area(plan: TownPlan, ring: Line, tags: Tags): void {
  plan.way(ring, tags)
  plan.reserve(ring, 2)
}

function drawPark(plan: TownPlan): void {
  const outline = points('152,36 200,38 300,25 368,2 378,110 360,215 290,250 200,250 165,190 142,110 152,36')
  area(plan, outline, { leisure: 'park', name: 'Heron Park' })
  area(plan, curve(points('232,140 250,172 290,182 318,160 308,128 280,130 255,116 232,140'), 12), {
    natural: 'water',
    water: 'pond',
    name: 'Heron Pond',
  })
  area(plan, points('232,52 275,46 278,72 236,78 232,52'), { leisure: 'playground', surface: 'sand' })
  const path = (line: Line, tags: Tags = {}): Line => {
    plan.way(line, { highway: 'footway', surface: 'fine_gravel', ...tags })
    plan.reserve(line, 2)
    return line
  }
  const walk = path(curve(points('205,125 225,190 295,210 345,165 325,102 255,92 205,125'), 14), {
    name: 'Pond Walk',
  })
  const avenue = path(curve(points('200,24 192,75 205,125')))
  path(curve(points('300,10 305,60 325,102')))
  path(curve(points('205,125 170,122 136,114')))
  path(points('136,114 101,110'), { bridge: 'yes', layer: '1', surface: 'wood' })
  path(points('101,110 48,108'))
  for (const point of points('216,140 296,202 290,99'))
    plan.node(point, { amenity: 'bench', backrest: 'yes' })
  plant(plan, walk, 13, 27)
  plant(plan, avenue.slice(1), 9, 19)
  plant(plan, outline, 12, 41)
}

/** Trees about `spacing` metres apart and `left` metres from a line, a little out of step as real ones are. */
function plant(plan: TownPlan, line: Line, left: number, spacing: number): void {
  for (let i = 0, at = station(line, 0); at; at = station(line, ++i * spacing)) {
    const point = moved(at.point, at.angle, 4 * Math.sin(i * 2.4), left + 3 * Math.cos(i * 1.7))
    if (!plan.isFree([point]) || point[1] < 45) continue
    plan.node(point, { natural: 'tree', leaf_type: 'broadleaved' })
    plan.reserve([point], 6)
  }
}
