import type { Id } from '../../../shared/model/id.ts'
import type { Tags } from '../../../shared/model/tags.ts'
import type { TownPlan } from './plan.ts'
import { curve, type Line, length, points } from './shapes.ts'

export interface Street {
  readonly name: string
  readonly line: Line
  /** From its start, with a new one at each cut. */
  readonly ways: readonly Id[]
}

const MAIN = { highway: 'primary', ref: 'B 12', maxspeed: '50', lanes: '2', surface: 'asphalt', lit: 'yes' }
const THROUGH = { highway: 'tertiary', maxspeed: '50', surface: 'asphalt', lit: 'yes' }
const SIDE = { highway: 'residential', maxspeed: '30', surface: 'asphalt' }

/** Streets meet where they pass through the same point. The main ones come first, and get the best plots. */
export function drawStreets(plan: TownPlan): Street[] {
  const street = (name: string, tags: Tags, through: string, cuts?: string): Street => {
    const line = curve(points(through))
    const stops = (cuts ? points(cuts) : []).map((cut) => line.findIndex((point) => length(point, cut) === 0))
    const ways = [0, ...stops].map((from, i) =>
      plan.way(line.slice(from, (stops[i] ?? line.length) + 1), { name, ...tags }),
    )
    plan.reserve(line, 6)
    return { name, line, ways }
  }
  const high = street(
    'High Street',
    MAIN,
    '-380,-45 -290,-25 -190,-5 -125,2 -70,5 -25,5 40,5 104,12',
    '-70,5',
  )
  const bridge = street('Loom Bridge', { ...MAIN, bridge: 'yes', layer: '1' }, '104,12 146,19')
  const park = street('Park Road', MAIN, '146,19 200,24 300,10 380,-20')
  const church = street('Church Road', THROUGH, '-70,5 -75,105 -100,190 -135,260')
  const streets = [
    high,
    park,
    church,
    street('Market Hill', THROUGH, '-70,5 -62,-90 -75,-175 -105,-260'),
    street('Mill Lane', SIDE, '40,5 48,108 52,170 0,208 -100,190'),
    street('Weaver Street', { ...SIDE, oneway: 'yes', surface: 'sett' }, '48,108 -15,112 -75,105'),
    street('Quay Street', SIDE, '40,5 62,-80 35,-150 -75,-175'),
    street('Dyer Street', SIDE, '-62,-90 0,-92 62,-80'),
    street('Orchard Crescent', SIDE, '-190,-5 -203,60 -165,110 -75,105'),
    street('Willow Way', SIDE, '-190,-5 -183,-95 -150,-165 -75,-175'),
    street('School Lane', SIDE, '-62,-90 -183,-95 -270,-115 -335,-150'),
    // These two are in pieces for no reason, and can be combined.
    street('Larch Avenue', SIDE, '-290,-25 -298,80 -260,160 -180,195 -100,190', '-298,80 -180,195'),
    street('Meadow Rise', SIDE, '200,24 225,-70 222,-150 275,-190 328,-140 322,-60 300,10', '275,-190'),
  ]
  const [crossroads, crossing, turning] = points('-70,5 -25,5 -335,-150')
  plan.node(crossing, { highway: 'crossing', crossing: 'uncontrolled', tactile_paving: 'yes' })
  plan.node(turning, { highway: 'turning_circle' })
  plan.relation(
    [
      { ref: high.ways[0], role: 'from' },
      { ref: plan.node(crossroads, { highway: 'traffic_signals' }), role: 'via' },
      { ref: church.ways[0], role: 'to' },
    ],
    { type: 'restriction', restriction: 'no_left_turn' },
  )
  drawBusRoute(plan, [...high.ways, ...bridge.ways, ...park.ways])
  return streets
}

function drawBusRoute(plan: TownPlan, ways: readonly Id[]): void {
  const names = ['Larch Avenue', 'Market Square', 'Heron Park']
  const stops = points('-275,-28 -42,-1 245,14').map((point, i) =>
    plan.node(point, { highway: 'bus_stop', public_transport: 'platform', name: names[i], shelter: 'yes' }),
  )
  plan.relation(
    [...stops.map((ref) => ({ ref, role: 'platform' })), ...ways.map((ref) => ({ ref, role: '' }))],
    { type: 'route', route: 'bus', ref: '4', from: names[0], to: names[2], 'public_transport:version': '2' },
  )
}
