import { Malformed, quote } from '../faults.ts'
import type { Remarks } from '../remarks.ts'
import { type Attributes, readDegrees } from '../xml/attributes.ts'
import type { ObjectMaker } from './object-maker.ts'
import { addTag } from './properties.ts'

/** The elements that become tags. */
const KEYS = new Map(
  Object.entries({
    name: 'name',
    desc: 'description',
    cmt: 'note',
    ele: 'ele',
    src: 'source',
    link: 'website',
    url: 'website',
    time: 'gpx:time',
    sym: 'gpx:sym',
    type: 'gpx:type',
    number: 'gpx:number',
  }),
)

/** For each element that is drawn, the one that it belongs in. */
const PARENTS = new Map(
  Object.entries({ wpt: 'gpx', rte: 'gpx', trk: 'gpx', rtept: 'rte', trkseg: 'trk', trkpt: 'trkseg' }),
)

interface Drawn {
  readonly name: string
  /** Elements with their texts, in the file's order. */
  readonly details: [name: string, text: string][]
  /** A point's position; the points of a route or a segment; the segments of a track. */
  readonly coordinates: unknown[]
}

/** Takes the elements inside `<gpx>`. Waypoints become nodes, and routes and segments of tracks ways. */
export class GpxContent {
  readonly #maker: ObjectMaker
  readonly #remarks: Remarks
  readonly #open: Drawn[] = []
  /** How deep inside an element that is not drawn. */
  #depth = 0
  #text = ''
  #points = 0

  constructor(maker: ObjectMaker, remarks: Remarks) {
    this.#maker = maker
    this.#remarks = remarks
  }

  /** The points of lines that have not ended. */
  get held(): number {
    return this.#points
  }

  open(name: string, attributes: Attributes): void {
    const parent = this.#open.at(-1)?.name ?? 'gpx'
    if (this.#depth > 0 || !PARENTS.has(name)) {
      if (this.#depth++ === 0) this.#text = name === 'link' ? (attributes.href ?? '') : ''
      return
    }
    if (PARENTS.get(name) !== parent) throw new Malformed(`<${name}> does not belong in <${parent}>`)
    const isPoint = name.endsWith('pt')
    const coordinates = isPoint
      ? [readDegrees(attributes, 'lon', name), readDegrees(attributes, 'lat', name)]
      : []
    this.#open.push({ name, details: [], coordinates })
  }

  text(text: string): void {
    if (this.#depth === 1) this.#text += text
  }

  close(name: string): void {
    if (this.#depth > 0) {
      if (--this.#depth === 0) this.#open.at(-1)?.details.push([name, this.#text])
      return
    }
    const drawn = this.#open.pop() as Drawn
    const { coordinates, details } = drawn
    this.#open.at(-1)?.coordinates.push(coordinates)
    if (name === 'wpt') this.#maker.addPoint(coordinates, this.#tagsOf(drawn), false)
    else if (name === 'rte' || name === 'trk') {
      const type = name === 'rte' ? 'LineString' : 'MultiLineString'
      this.#maker.add({ type, coordinates }, this.#tagsOf(drawn))
      this.#points = 0
    } else {
      this.#points++
      // Heights and times on every node of a way would be noise. A point that someone has named is not.
      const isNamed = name !== 'trkseg' && details.some(([detail]) => detail === 'name' || detail === 'desc')
      if (isNamed) this.#maker.addPoint(coordinates, this.#tagsOf(drawn))
      else for (const [detail] of details) this.#leaveOut(detail, name)
    }
  }

  #tagsOf({ name, details }: Drawn): Record<string, string> {
    const tags = {}
    for (const [detail, text] of details) {
      const key = KEYS.get(detail)
      if (key) addTag(tags, key, text, this.#remarks)
      else this.#leaveOut(detail, name)
    }
    return tags
  }

  #leaveOut(detail: string, of: string): void {
    this.#remarks.add('details-left-out', `${quote(detail)} of <${of}>`)
  }
}
