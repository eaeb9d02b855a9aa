import type { Id } from '../model/id.ts'
import { FULL_TURN, type Point, type Segment } from './self-crossing.ts'

/** The sides in one box. */
const RUN = 16

/** Holds every point that it has been given: it only grows. */
export class Box {
  west = Infinity
  south = Infinity
  east = -Infinity
  north = -Infinity

  /** NaN leaves it as it is. */
  add(x: number, y: number): this {
    if (x < this.west) this.west = x
    if (x > this.east) this.east = x
    if (y < this.south) this.south = y
    if (y > this.north) this.north = y
    return this
  }

  meets(other: Box): boolean {
    return (
      this.west <= other.east &&
      other.west <= this.east &&
      this.south <= other.north &&
      other.south <= this.north
    )
  }

  /** There it touches what lies at the other end of the longitudes. */
  get isOnAntimeridian(): boolean {
    return Math.max(this.east, -this.west) >= FULL_TURN / 2
  }

  /** It may cross the antimeridian, where plain longitudes mislead. */
  get isVast(): boolean {
    return this.east - this.west > FULL_TURN / 2
  }
}

/** Where the nodes of one way are, with a box for each run of a few sides. */
export class Trace {
  readonly box = new Box()
  /** `x` and `y` of each node in turn, and NaN for one that the map lacks. */
  readonly #points: number[]
  readonly #idAt: (index: number) => Id
  readonly #runs: Box[] = []

  constructor(points: number[], idAt: (index: number) => Id) {
    this.#points = points
    this.#idAt = idAt
    for (let start = 0; start === 0 || start < this.size - 1; start += RUN) this.#runs.push(new Box())
    for (let index = 0; index < this.size; index++) this.#grow(index)
  }

  get size(): number {
    return this.#points.length / 2
  }

  /** The places in the way of a node that is at `point`. */
  indexesOf(id: Id, { x, y }: Point): number[] {
    const found: number[] = []
    const spot = new Box().add(x, y)
    if (!this.box.meets(spot)) return found
    const points = this.#points
    for (let run = 0; run < this.#runs.length; run++) {
      if (!this.#runs[run].meets(spot)) continue
      const end = run === this.#runs.length - 1 ? this.size : (run + 1) * RUN
      for (let index = run * RUN; index < end; index++)
        if (points[2 * index] === x && points[2 * index + 1] === y && this.#idAt(index) === id)
          found.push(index)
    }
    return found
  }

  /** Undefined beyond the way's ends, and for a node that the map lacks. */
  pointAt(index: number): Point | undefined {
    if (index < 0 || index >= this.size || Number.isNaN(this.#points[2 * index])) return undefined
    return { x: this.#points[2 * index], y: this.#points[2 * index + 1] }
  }

  move(index: number, { x, y }: Point): void {
    this.#points[2 * index] = x
    this.#points[2 * index + 1] = y
    this.#grow(index)
  }

  /** The sides that reach into a box, bar those with an end at one of the indexes `except`. */
  sidesIn(box: Box, except: readonly number[]): Segment[] {
    const sides: Segment[] = []
    const points = this.#points
    for (let run = 0; run < this.#runs.length; run++) {
      if (!this.#runs[run].meets(box)) continue
      for (let index = run * RUN; index < Math.min((run + 1) * RUN, this.size - 1); index++) {
        const at = 2 * index
        const reaches =
          Math.max(points[at], points[at + 2]) >= box.west &&
          Math.min(points[at], points[at + 2]) <= box.east &&
          Math.max(points[at + 1], points[at + 3]) >= box.south &&
          Math.min(points[at + 1], points[at + 3]) <= box.north
        if (reaches && !except.includes(index) && !except.includes(index + 1))
          sides.push({ from: this.pointAt(index) as Point, to: this.pointAt(index + 1) as Point })
      }
    }
    return sides
  }

  #grow(index: number): void {
    const x = this.#points[2 * index]
    const y = this.#points[2 * index + 1]
    this.box.add(x, y)
    const run = Math.floor(index / RUN)
    if (run < this.#runs.length) this.#runs[run].add(x, y)
    if (run > 0 && index % RUN === 0) this.#runs[run - 1].add(x, y)
  }
}
