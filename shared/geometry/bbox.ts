import { Refusal } from '../model/refusal.ts'

export type Bounds = readonly [west: number, south: number, east: number, north: number]

const NUMBER = /^[+-]?(\d+\.?\d*|\.\d+)(e[+-]?\d+)?$/i

/** An immutable box in degrees, edges included. West > east crosses the antimeridian. */
export class BBox {
  static readonly EMPTY = new BBox(Infinity, Infinity, -Infinity, -Infinity)
  static readonly WORLD = new BBox(-180, -90, 180, 90)

  readonly west: number
  readonly south: number
  readonly east: number
  readonly north: number

  constructor(west: number, south: number, east: number, north: number) {
    this.west = west
    this.south = south
    this.east = east
    this.north = north
  }

  /** A point, or the square that reaches `radius` degrees from it. */
  static around(lon: number, lat: number, radius = 0): BBox {
    return BBox.EMPTY.addPoint(lon, lat).pad(radius)
  }

  /** The narrowest box round some points. Empty if there are none. */
  static ofPoints(points: readonly { readonly lon: number; readonly lat: number }[]): BBox {
    return points.reduce((box, { lon, lat }) => box.addPoint(lon, lat), BBox.EMPTY)
  }

  /** The box between two corners in any order. It never crosses the antimeridian. */
  static between(lon1: number, lat1: number, lon2: number, lat2: number): BBox {
    if (![lon1, lat1, lon2, lat2].every(Number.isFinite)) return BBox.around(lon1, lat1).addPoint(lon2, lat2)
    return new BBox(Math.min(lon1, lon2), Math.min(lat1, lat2), Math.max(lon1, lon2), Math.max(lat1, lat2))
  }

  /** Reads a user's `west,south,east,north`, as text or as a list. */
  static parse(input: string | readonly number[]): BBox {
    const numbers =
      typeof input === 'string'
        ? input.split(',').map((part) => (NUMBER.test(part.trim()) ? Number(part) : Number.NaN))
        : input
    const box = new BBox(numbers[0], numbers[1], numbers[2], numbers[3])
    if (numbers.length === 4 && box.isInWorld) return box
    const rule = 'A box is west,south,east,north, within ±180 and ±90, with south not above north'
    throw new Refusal('invalid-bbox', `${rule}: got "${String(input).slice(0, 100)}"`, { status: 400 })
  }

  /** False for the empty box. A single point is valid. */
  get isValid(): boolean {
    return this.south <= this.north && Number.isFinite(this.west + this.east + this.south + this.north)
  }

  get isInWorld(): boolean {
    const lon = Math.max(Math.abs(this.west), Math.abs(this.east))
    return this.isValid && lon <= 180 && this.south >= -90 && this.north <= 90
  }

  get crossesAntimeridian(): boolean {
    return this.isValid && this.west > this.east
  }

  get width(): number {
    return this.isValid ? this.east - this.west + (this.west > this.east ? 360 : 0) : 0
  }

  get height(): number {
    return this.isValid ? this.north - this.south : 0
  }

  /** In square degrees. */
  get area(): number {
    return this.width * this.height
  }

  get centre(): { lon: number; lat: number } | undefined {
    if (!this.isValid) return undefined
    return { lon: wrap(this.west + this.width / 2), lat: (this.south + this.north) / 2 }
  }

  get topLeft(): { lon: number; lat: number } {
    return { lon: this.west, lat: this.north }
  }

  get bottomRight(): { lon: number; lat: number } {
    return { lon: this.east, lat: this.south }
  }

  /** A point with no known coordinates adds nothing. */
  addPoint(lon: number, lat: number): BBox {
    return this.add(new BBox(lon, lat, lon, lat))
  }

  /** The narrowest box round both, which may cross the antimeridian. */
  add(other: BBox): BBox {
    if (!other.isValid) return this
    if (!this.isValid) return other
    const south = Math.min(this.south, other.south)
    const north = Math.max(this.north, other.north)
    if (this.#spans(other)) return new BBox(this.west, south, this.east, north)
    if (other.#spans(this)) return new BBox(other.west, south, other.east, north)
    const [narrowest] = [
      new BBox(this.west, south, other.east, north),
      new BBox(other.west, south, this.east, north),
    ]
      .filter((box) => box.#spans(this) && box.#spans(other))
      .sort((a, b) => a.width - b.width)
    return narrowest ?? new BBox(-180, south, 180, north)
  }

  /** Grows on every side, over the antimeridian but not over the poles. */
  pad(degrees: number): BBox {
    if (!this.isValid) return this
    if (this.width + 2 * degrees < 0) return BBox.EMPTY
    const south = Math.max(-90, this.south - degrees)
    const north = Math.min(90, this.north + degrees)
    if (this.width + 2 * degrees >= 360) return new BBox(-180, south, 180, north)
    return new BBox(wrap(this.west - degrees), south, wrap(this.east + degrees), north)
  }

  containsPoint(lon: number, lat: number): boolean {
    return lat >= this.south && lat <= this.north && this.#hasLon(lon)
  }

  contains(other: BBox): boolean {
    return other.isValid && other.south >= this.south && other.north <= this.north && this.#spans(other)
  }

  intersects(other: BBox): boolean {
    if (!(other.south <= this.north && other.north >= this.south)) return false
    return this.#hasLon(other.west) || other.#hasLon(this.west)
  }

  /** One box, or two either side of the antimeridian: what a flat index needs. */
  parts(): BBox[] {
    if (!this.crossesAntimeridian) return this.isValid ? [this] : []
    return [
      new BBox(this.west, this.south, 180, this.north),
      new BBox(-180, this.south, this.east, this.north),
    ]
  }

  /** With a tolerance in degrees, whether no edge differs by more. */
  equals(other: BBox, tolerance = 0): boolean {
    if (!this.isValid || !other.isValid) return this.isValid === other.isValid
    const lon = Math.max(Math.abs(this.west - other.west), Math.abs(this.east - other.east))
    return Math.max(lon, Math.abs(this.south - other.south), Math.abs(this.north - other.north)) <= tolerance
  }

  /**
   * The quadrant that holds all four corners at a level of the world's quadtree (0 halves the world):
   * 0 south-west, 1 north-west, 2 south-east, 3 north-east, or -1 if the corners disagree.
   */
  quadrant(level: number): number {
    if (!this.isValid) return -1
    const cells = 2 ** (level + 1)
    const half = (share: number): number => Math.min(cells - 1, Math.floor(share * cells)) % 2
    const at = (lon: number, lat: number): number => 2 * half((lon + 180) / 360) + half((lat + 90) / 180)
    const corner = at(this.west, this.south)
    return corner === at(this.east, this.north) ? corner : -1
  }

  toArray(): Bounds {
    return [this.west, this.south, this.east, this.north]
  }

  toCsv(separator = ','): string {
    return this.toArray().join(separator)
  }

  toJSON(): Bounds | null {
    return this.isValid ? this.toArray() : null
  }

  #hasLon(lon: number): boolean {
    return this.west > this.east ? lon >= this.west || lon <= this.east : lon >= this.west && lon <= this.east
  }

  /** Whether this box's longitudes cover the other's. */
  #spans(other: BBox): boolean {
    const crosses = this.west > this.east
    if (crosses === other.west > other.east) return other.west >= this.west && other.east <= this.east
    return crosses ? other.west >= this.west || other.east <= this.east : this.east - this.west >= 360
  }
}

function wrap(lon: number): number {
  return lon > 180 ? lon - 360 : lon < -180 ? lon + 360 : lon
}
