import { METRES_PER_DEGREE } from '../../../shared/geometry/distance.ts'
import type { Feature, Member, Node, Relation, Way } from '../../../shared/model/feature.ts'
import type { Id } from '../../../shared/model/id.ts'
import type { Tags } from '../../../shared/model/tags.ts'
import { type Line, length, type Point } from './shapes.ts'

/** Open fields, so that no real town shows through from a background map. */
const CENTRE = { lat: 48.87, lon: 4.52 }
/** Of the square that holds the town, in metres. */
const SIDE = 1000

/** The town as it is drawn. Whatever is drawn through the same point shares a node there. */
export class TownPlan {
  readonly #nodes = new Map<string, Node>()
  readonly #ways: Way[] = []
  readonly #relations: Relation[] = []
  /** The square metres that have something on them. */
  readonly #taken = new Uint8Array(SIDE * SIDE)

  get features(): Feature[] {
    return [...this.#nodes.values(), ...this.#ways, ...this.#relations]
  }

  node([x, y]: Point, tags: Tags = {}): Id {
    const lat = Number((CENTRE.lat + y / METRES_PER_DEGREE).toFixed(7))
    const lon = Number(
      (CENTRE.lon + x / METRES_PER_DEGREE / Math.cos((CENTRE.lat * Math.PI) / 180)).toFixed(7),
    )
    const known = this.#nodes.get(`${lat},${lon}`)
    const id = known?.id ?? `n${this.#nodes.size + 1}`
    this.#nodes.set(`${lat},${lon}`, { id, lat, lon, tags: { ...known?.tags, ...tags } })
    return id
  }

  way(line: Line, tags: Tags = {}): Id {
    const id = `w${this.#ways.length + 1}`
    this.#ways.push({ id, nodes: line.map((point) => this.node(point)), tags })
    return id
  }

  relation(members: readonly Member[], tags: Tags): void {
    this.#relations.push({ id: `r${this.#relations.length + 1}`, members, tags })
  }

  /** Keeps houses and trees `margin` metres away from a line. */
  reserve(line: Line, margin: number): void {
    for (const [x, y] of along(line)) {
      for (let dy = -margin; dy <= margin; dy++) {
        const middle = cell([x, y + dy])
        this.#taken.fill(1, middle - margin, middle + margin + 1)
      }
    }
  }

  isFree(line: Line): boolean {
    return along(line).every((point) => this.#taken[cell(point)] === 0)
  }
}

function cell([x, y]: Point): number {
  return Math.round(y + SIDE / 2) * SIDE + Math.round(x + SIDE / 2)
}

/** A point for each metre. */
function along(line: Line): Point[] {
  return line.flatMap((a, i): Point[] => {
    const b = line[i + 1] ?? a
    const steps = Math.floor(length(a, b)) + 1
    return Array.from({ length: steps }, (_, n) => [
      a[0] + ((b[0] - a[0]) * n) / steps,
      a[1] + ((b[1] - a[1]) * n) / steps,
    ])
  })
}
