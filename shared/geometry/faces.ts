import type { Steps } from '../concurrency/steps.ts'
import type { Segment } from './antimeridian.ts'
import type { Position } from './distance.ts'
import { Places } from './places.ts'
import { comparePlaces, foldsBack, segmentsMeet } from './segments.ts'

/** Its last position is its first. */
export type Ring = readonly Position[]
/** An outer ring, anticlockwise, and then its holes, clockwise. */
export type Polygon = readonly Ring[]

interface Corner extends Position {
  /** Anticlockwise, from just east of due south, once they are sorted. */
  readonly edges: Edge[]
}

interface Edge {
  readonly west: Corner
  readonly east: Corner
  /** The end from which the surface lies on the left. */
  from?: Corner
  /** The rings of the polygon that it bounds. */
  polygon?: Ring[]
}

/** Simple operations between two pauses. */
const STEP = 4096

/**
 * The polygons, valid as Simple Features, that an outline encloses: what lies within it an odd number of
 * times. No segment may be there twice. Rings that meet at a corner are told apart by walking round each
 * face, so how the outline was divided into ways does not matter.
 */
export function* facesOf(outline: readonly Segment[]): Steps<Polygon[] | 'open-ring' | 'self-intersection'> {
  const places = new Places()
  const corners: Corner[] = []
  const cornerAt = ({ lon, lat }: Position): Corner => {
    const place = places.add(lon, lat)
    if (place === corners.length) corners.push({ lon, lat, edges: [] })
    return corners[place]
  }
  for (const [i, [a, b]] of outline.entries()) {
    const [west, east] = comparePlaces(a, b) < 0 ? [cornerAt(a), cornerAt(b)] : [cornerAt(b), cornerAt(a)]
    const edge: Edge = { west, east, from: undefined, polygon: undefined }
    west.edges.push(edge)
    east.edges.push(edge)
    if (i % STEP === STEP - 1) yield
  }
  const sweep = corners.sort(comparePlaces)
  if (sweep.some(({ edges }) => edges.length % 2 === 1)) return 'open-ring'
  const starts = yield* findStarts(sweep)
  if (!starts) return 'self-intersection'

  const polygons: Ring[][] = []
  for (const { corner, below } of starts) {
    if (corner.edges[0].from) continue
    // This is the western end of a group of connected rings. The edge south of it tells what the group lies in.
    const around = below && below.from === below.west ? below.polygon : undefined
    for (const edge of yield* direct(corner, around !== undefined)) {
      if (edge.polygon) continue
      const { edges, rings } = yield* walk(edge)
      const shell = rings.find((ring) => twiceArea(ring) > 0)
      const polygon = shell ? [shell] : around
      if (!polygon) return 'self-intersection'
      if (shell) polygons.push(polygon)
      for (const ring of rings) if (ring !== shell) polygon.push(ring)
      for (const walked of edges) walked.polygon = polygon
    }
  }
  return polygons
}

const otherEnd = (edge: Edge, corner: Corner): Corner => (edge.west === corner ? edge.east : edge.west)

/**
 * Sweeps from west to east. Gives each corner at which no edge arrives, with the nearest edge south of it,
 * or undefined if two edges meet other than at their ends.
 */
function* findStarts(sweep: readonly Corner[]): Steps<{ corner: Corner; below?: Edge }[] | undefined> {
  const starts: { corner: Corner; below?: Edge }[] = []
  const open: Edge[] = []
  let work = 0
  for (const corner of sweep) {
    let kept = 0
    for (const edge of open) if (comparePlaces(edge.east, corner) > 0) open[kept++] = edge
    open.length = kept
    // Two edges are in order either way round, unless both leave or both arrive.
    const [one, other] = corner.edges
    if (corner.edges.length > 2 || (one.west === corner) === (other.west === corner)) sortRound(corner)
    const leaving = corner.edges.filter(({ west }) => west === corner)
    if (leaving.length === corner.edges.length) starts.push({ corner, below: nearestBelow(open, corner) })
    // An edge that only ends here may end on the middle of another.
    if (open.some(({ west, east }) => segmentsMeet(west, east, corner, corner))) return undefined
    for (const edge of leaving) {
      if (open.some((other) => clash(edge, other))) return undefined
      work += open.push(edge) / 8 + 1
      if (work < STEP) continue
      work = 0
      yield
    }
  }
  return starts
}

function sortRound(corner: Corner): void {
  const angle = ({ west, east }: Edge): number =>
    Math.atan2(east.lat - west.lat, east.lon - west.lon) + (west === corner ? 0 : Math.PI)
  corner.edges.sort((a, b) => angle(a) - angle(b))
}

function clash(a: Edge, b: Edge): boolean {
  if (a.west === b.west) return foldsBack(a.west, a.east, b.east)
  if (a.east === b.east) return foldsBack(a.east, a.west, b.west)
  return segmentsMeet(a.west, a.east, b.west, b.east)
}

function nearestBelow(open: readonly Edge[], { lon, lat }: Position): Edge | undefined {
  let nearest: { edge?: Edge; lat: number; slope: number } = { lat: -Infinity, slope: 0 }
  for (const edge of open) {
    const { west, east } = edge
    if (east.lon === lon) continue
    const slope = (east.lat - west.lat) / (east.lon - west.lon)
    const here = west.lat + slope * (lon - west.lon)
    if (here < lat && (here - nearest.lat || slope - nearest.slope) > 0) nearest = { edge, lat: here, slope }
  }
  return nearest.edge
}

/** Gives a direction to all edges that are connected to `start`. Round a corner they lead out and in by turns. */
function* direct(start: Corner, inSurface: boolean): Steps<Edge[]> {
  const [first] = start.edges
  first.from = inSurface ? first.east : start
  const found = [first]
  const passed = new Set<Corner>()
  for (const [count, edge] of found.entries()) {
    for (const corner of [edge.west, edge.east]) {
      if (passed.has(corner)) continue
      passed.add(corner)
      const firstOut = (corner.edges.indexOf(edge) + (edge.from === corner ? 0 : 1)) % 2
      for (const [i, next] of corner.edges.entries()) {
        if (next.from) continue
        next.from = i % 2 === firstOut ? corner : otherEnd(next, corner)
        found.push(next)
      }
    }
    if (count % STEP === STEP - 1) yield
  }
  return found
}

/** Goes once along a face, turning as far left as it can. Where it comes back to a corner, that is a ring. */
function* walk(first: Edge): Steps<{ edges: Edge[]; rings: Ring[] }> {
  const edges: Edge[] = []
  const rings: Ring[] = []
  let corner = first.from as Corner
  const path = [corner]
  const places = new Map([[corner, 0]])
  let edge = first
  do {
    if (edges.push(edge) % STEP === 0) yield
    corner = otherEnd(edge, corner)
    const place = places.get(corner)
    if (place === undefined) places.set(corner, path.push(corner) - 1)
    else {
      const loop = path.splice(place + 1)
      for (const passed of loop) places.delete(passed)
      rings.push([corner, ...loop, corner])
    }
    edge = corner.edges.at(corner.edges.indexOf(edge) - 1) as Edge
  } while (edge !== first)
  return { edges, rings }
}

/** On the flat map. Positive if the ring runs anticlockwise. */
export function twiceArea(ring: Ring): number {
  const [{ lon, lat }] = ring
  let sum = 0
  for (let i = 2; i < ring.length; i++) {
    sum += (ring[i - 1].lon - lon) * (ring[i].lat - lat) - (ring[i].lon - lon) * (ring[i - 1].lat - lat)
  }
  return sum
}
