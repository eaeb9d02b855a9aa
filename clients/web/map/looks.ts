import type { Tags } from '../../../shared/model/tags.ts'
import { directionOf } from '../../../shared/validation/roads.ts'

export type Kind =
  'sea' | 'land' | 'water' | 'building' | 'road' | 'path' | 'line' | 'coast' | 'point' | 'dot' | 'place'

/** How an object is drawn. It goes into the tiles as it is, for the layers of style.ts to read. */
export interface Look {
  readonly kind: Kind
  readonly colour: string
  /** The zoom from which it shows. */
  readonly from: number
  readonly edge?: string
  /** In pixels at zoom 17. */
  readonly width?: number
  /** Higher is drawn later. */
  readonly order?: number
  readonly label?: string
  /** Degrees to turn a one-way arrow by. */
  readonly arrow?: number
  readonly faint?: boolean
}

/** The first rule wins. Its words are `key` or `key=value|value`. */
type Rules = readonly (readonly [words: string, look: Look])[]

const WATER = '#a9d3ec'
const land = (colour: string): Look => ({ kind: 'land', colour, from: 0 })
const road = (order: number, width: number, colour = '#ffffff', edge = '#cbc5ba'): Look => ({
  kind: 'road',
  colour,
  edge,
  width,
  order,
  from: order > 2 ? 0 : 13,
})
const line = (kind: Kind, colour: string, width: number, from = 14): Look => ({ kind, colour, width, from })
const point = (colour: string): Look => ({ kind: 'point', colour, from: 16 })

const AREAS: Rules = [
  ['building building:part', { kind: 'building', colour: '#e0d7cb', edge: '#c6baa9', from: 13 }],
  [
    'natural=water|bay|strait water waterway landuse=reservoir|basin leisure=swimming_pool|marina amenity=fountain',
    { kind: 'water', colour: WATER, from: 0 },
  ],
  ['natural=wood landuse=forest', land('#b9d8a9')],
  ['leisure=pitch|playground|sports_centre|stadium|track', land('#bfe3cb')],
  [
    'leisure natural=grassland|scrub|heath|wetland landuse=grass|meadow|cemetery|village_green|recreation_ground|allotments|orchard|vineyard|flowerbed',
    land('#d2e8c0'),
  ],
  ['natural=beach|sand landuse=farmland|farmyard', land('#f1ecd2')],
  ['landuse=industrial|railway|construction|commercial|retail|quarry power', land('#ece4e4')],
  ['amenity=school|university|college|kindergarten|hospital', land('#f4ebd3')],
  ['highway area:highway man_made=pier|bridge amenity=parking place=square aeroway', land('#e8e6e6')],
  ['landuse natural', land('#eeebe3')],
  ['boundary place', line('path', '#b59cc4', 1.2, 0)],
]

const LINES: Rules = [
  ['highway=motorway|trunk', road(8, 15, '#f7b48a', '#d58d5c')],
  ['highway=motorway_link|trunk_link', road(4, 9, '#f7b48a', '#d58d5c')],
  ['highway=primary', road(7, 13, '#fcd699', '#d9ab5e')],
  ['highway=secondary', road(6, 12, '#fdefb4', '#d3bf72')],
  ['highway=primary_link|secondary_link', road(4, 8, '#fdefb4', '#d3bf72')],
  ['highway=tertiary|tertiary_link', road(5, 11, '#fffbe6', '#c9c0a0')],
  ['highway=residential|unclassified|road|living_street|busway', road(3, 9)],
  ['highway=pedestrian', road(2, 7, '#efedf3')],
  ['highway=cycleway', line('path', '#5f8fd6', 1.5)],
  ['highway=track|bridleway', line('path', '#a5854f', 1.8, 13)],
  ['highway=footway|path|steps|corridor|platform|construction|proposed', line('path', '#c4917e', 1.4)],
  ['highway aeroway', road(1, 5)],
  ['railway=rail|light_rail|subway|tram|narrow_gauge|funicular|monorail', line('line', '#7d8089', 2.4, 0)],
  ['waterway=river|canal', line('line', WATER, 10, 0)],
  ['waterway', line('line', '#8fc3e4', 2.5, 13)],
  ['natural=coastline', line('coast', WATER, 2, 0)],
  ['route=ferry', line('path', '#8db4d6', 1.2, 0)],
  ['boundary', line('path', '#b59cc4', 1.2, 0)],
  ['barrier=hedge natural=tree_row', line('line', '#9cc78a', 2.5, 15)],
  ['barrier power', line('line', '#aaa59c', 1, 15)],
]

const POINTS: Rules = [
  ['place', { kind: 'place', colour: '#4a4f59', from: 0 }],
  ['natural=tree', { kind: 'dot', colour: '#8fc27c', width: 4, from: 16 }],
  ['amenity=restaurant|cafe|bar|pub|fast_food|ice_cream|biergarten', point('#d9772b')],
  ['amenity=hospital|clinic|doctors|dentist|pharmacy healthcare emergency', point('#d1495b')],
  ['highway=bus_stop railway=station|halt|tram_stop amenity=parking|fuel|bicycle_rental', point('#3d7cc9')],
  ['shop craft', point('#9a5bb5')],
  ['tourism historic', point('#a0783c')],
  ['leisure natural', point('#3d9a5c')],
  ['amenity office', point('#5f7185')],
]

const OTHER = {
  area: { kind: 'land', colour: '#e9e5de', edge: '#b9b3a8', from: 13, faint: true },
  line: line('line', '#8b919c', 1.5, 0),
  point: { kind: 'dot', colour: '#8b919c', width: 3, from: 16 },
} satisfies Record<string, Look>

export const SEA: Look = { kind: 'sea', colour: WATER, from: 0 }

/** A way with no tags of its own, which is there to outline a multipolygon. */
export const RING: Look = { ...line('line', '#c6baa9', 0.5, 13), order: 0 }

function compile(rules: Rules): (tags: Tags) => Look | undefined {
  const tests = rules.flatMap(([words, look]) =>
    words.split(' ').map((word) => {
      const [key, values] = word.split('=')
      return { key, values: values?.split('|'), look }
    }),
  )
  return (tags) =>
    tests.find(({ key, values }) => {
      const value = tags[key]
      return value !== undefined && (values ? values.includes(value) : value !== 'no')
    })?.look
}

const FIND = { area: compile(AREAS), line: compile(LINES), point: compile(POINTS) }
const ARROWS = new Map([
  [1, 0],
  [-1, 180],
])

export function lookOf(geometry: keyof typeof FIND, tags: Tags): Look {
  const look: Look = FIND[geometry](tags) ?? OTHER[geometry]
  const label = tags.name ?? (look.kind === 'road' ? tags.ref : tags['addr:housenumber'])
  const arrow = look.kind === 'road' ? ARROWS.get(directionOf(tags)) : undefined
  const buried = (tags.tunnel ?? 'no') !== 'no' || tags.location === 'underground'
  const level = Math.max(-5, Math.min(5, Number.parseInt(tags.layer, 10) || 0))
  return {
    ...look,
    order: (look.order ?? 0) + 10 * level,
    ...(label && { label }),
    ...(arrow !== undefined && { arrow }),
    ...(buried && { faint: true }),
  }
}
