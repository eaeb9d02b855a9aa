import type { Node } from '../model/feature.ts'
import type { Id } from '../model/id.ts'
import { crossesAntimeridian } from './antimeridian.ts'
import type { Position } from './distance.ts'
import { type Polygon, type Ring, twiceArea } from './faces.ts'
import { comparePlaces, foldsBack, samePlace, segmentsMeet } from './segments.ts'

/** The work has no pauses, so it is given up beyond these. */
const MAX_POSITIONS = 20_000
const MAX_RINGS = 200
const MAX_COMPARISONS = 500_000

/**
 * What `facesOf` gives, several times sooner, for the usual surface: ways that join end to end into rings
 * that touch neither themselves nor each other. Undefined for any other.
 */
export function polygonsOfApartRings(ways: readonly (readonly Node[])[]): Polygon[] | undefined {
  if (ways.reduce((sum, way) => sum + way.length, 0) > MAX_POSITIONS) return undefined
  const rings = joined(ways)
  if (!rings?.length || rings.length > MAX_RINGS) return undefined
  if (rings.some(crossesAntimeridian) || !areApart(rings)) return undefined

  const polygons: Ring[][] = []
  const placed: { ring: Ring; east: number; polygon?: Ring[] }[] = []
  // From west to east, a ring comes after those that it lies in, and the last of these is the innermost.
  for (const ring of rings.map(fromWest).sort((a, b) => comparePlaces(a[0], b[0]))) {
    const around = placed.findLast(
      (other) => other.east > ring[0].lon && encloses(other.ring, ring[0]),
    )?.polygon
    const polygon = around ? undefined : [ring]
    if (polygon) polygons.push(polygon)
    else around?.push(ring.slice(1).concat(ring[1]).reverse())
    placed.push({ ring, east: ring.reduce((east, { lon }) => Math.max(east, lon), -180), polygon })
  }
  return polygons
}

/** Undefined unless exactly two ends meet wherever an open way ends. */
function joined(ways: readonly (readonly Node[])[]): Ring[] | undefined {
  const ending = new Map<Id, (readonly Node[])[]>()
  for (const way of ways) {
    if (way.length < 2) return undefined
    for (const { id } of [way[0], way[way.length - 1]]) ending.set(id, [...(ending.get(id) ?? []), way])
  }
  for (const { length } of ending.values()) if (length !== 2) return undefined
  const rings: Ring[] = []
  const left = new Set(ways)
  for (const first of left) {
    const ring = [first[0]]
    for (let way: readonly Node[] | undefined = first; way; ) {
      left.delete(way)
      const forward = way[0].id === ring[ring.length - 1].id
      for (let i = 1; i < way.length; i++) ring.push(way[forward ? i : way.length - 1 - i])
      way = ending.get(ring[ring.length - 1].id)?.find((next) => left.has(next))
    }
    if (ring.length < 4 || ring[0].id !== ring[ring.length - 1].id) return undefined
    rings.push(ring)
  }
  return rings
}

/** Compares the segments whose longitudes overlap. */
function areApart(rings: readonly Ring[]): boolean {
  const corners: Position[] = []
  /** A segment leads from a corner to the next one of its ring. */
  const next: number[] = []
  const wests: number[] = []
  for (const ring of rings) {
    const [first, last] = [corners.length, ring.length - 1]
    for (let i = 0; i < last; i++) {
      if (samePlace(ring[i], ring[i + 1]) || foldsBack(ring[i], ring[(i || last) - 1], ring[i + 1]))
        return false
      corners.push(ring[i])
      next.push(first + ((i + 1) % last))
      wests.push(Math.min(ring[i].lon, ring[i + 1].lon))
    }
  }
  const sweep = next.toSorted((a, b) => (wests[a] < wests[b] ? -1 : 1))
  let comparisons = 0
  for (let i = 0; i < sweep.length; i++) {
    const one = sweep[i]
    const east = Math.max(corners[one].lon, corners[next[one]].lon)
    for (let j = i + 1; j < sweep.length && wests[sweep[j]] <= east; j++) {
      const other = sweep[j]
      if (next[one] === other || next[other] === one) continue
      if (++comparisons > MAX_COMPARISONS) return false
      if (segmentsMeet(corners[one], corners[next[one]], corners[other], corners[next[other]])) return false
    }
  }
  return true
}

/** Anticlockwise, from its western corner. */
function fromWest(ring: Ring): Ring {
  const turned = twiceArea(ring) > 0 ? ring : ring.toReversed()
  let west = 0
  for (let i = 1; i < turned.length; i++) if (comparePlaces(turned[i], turned[west]) < 0) west = i
  return turned.slice(west, -1).concat(turned.slice(0, west + 1))
}

function encloses(ring: Ring, { lon, lat }: Position): boolean {
  let inside = false
  for (let i = 1; i < ring.length; i++) {
    const a = ring[i - 1]
    const b = ring[i]
    if (a.lat > lat === b.lat > lat) continue
    if (lon < a.lon + ((lat - a.lat) / (b.lat - a.lat)) * (b.lon - a.lon)) inside = !inside
  }
  return inside
}
