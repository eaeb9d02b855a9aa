import type { Steps } from '../concurrency/steps.ts'
import type { Node } from '../model/feature.ts'
import type { Id } from '../model/id.ts'
import { crossesAntimeridian, cutOutline } from './antimeridian.ts'
import { polygonsOfApartRings } from './apart-rings.ts'
import type { Position } from './distance.ts'
import { facesOf, type Polygon, twiceArea } from './faces.ts'
import { Places } from './places.ts'
import { isSimpleRing, samePlace } from './segments.ts'

/**
 * What is wrong with a surface as it was mapped.
 * - `open-ring`: its ways do not close.
 * - `self-intersection`: they cross, or touch where they have no common node.
 * - `overlap`: a stretch is there twice, as a spike, a repeated way or a hole along the outer ring.
 * - `duplicate-node`: two of its nodes are in one place.
 */
export const SURFACE_FAULTS = ['open-ring', 'self-intersection', 'overlap', 'duplicate-node'] as const
export type SurfaceFault = (typeof SURFACE_FAULTS)[number]

export interface Surface {
  /** Valid as Simple Features, and cut at the antimeridian. None if the fault leaves the surface in doubt. */
  readonly polygons: readonly Polygon[]
  readonly fault?: SurfaceFault
}

export interface Border {
  readonly nodes: readonly Node[]
  readonly inner: boolean
}

/** Up to here, to compare all pairs of segments is quicker than to sort them. */
const SHORT_RING = 150
const STEP = 4096

/** The surface within some ways. A stretch that two of them share, as touching holes do, bounds nothing. */
export function* surfaceOf(borders: readonly Border[]): Steps<Surface> {
  const ring = borders.length === 1 ? borders[0].nodes : []
  const plain = ring[0]?.id === ring.at(-1)?.id && plainOutline(ring)
  if (plain) return { polygons: [[plain]] }
  const apart = polygonsOfApartRings(borders.map(({ nodes }) => nodes))
  if (apart) return { polygons: apart }

  const { stretches, fault } = yield* stretchesOf(borders)
  const outline: Stretch['ends'][] = []
  const doubled: Stretch[] = []
  for (const stretch of stretches) {
    // Nothing tells which of the ways is the one too many.
    if (stretch.borders.length > 2) return { polygons: [], fault: 'overlap' }
    if (stretch.borders.length === 1) outline.push(stretch.ends)
    else doubled.push(stretch)
  }
  if (outline.length === 0 || hasRepeatedRing(doubled)) return { polygons: [], fault: 'overlap' }
  const faces = yield* facesOf(outline.some(crossesAntimeridian) ? cutOutline(outline) : outline)
  if (typeof faces === 'string') {
    return { polygons: [], fault: faces === 'open-ring' && doubled.length > 0 ? 'overlap' : faces }
  }
  const alongOuter = doubled.some(({ borders: [a, b] }) => a.inner !== b.inner)
  return { polygons: faces, fault: alongOuter || hasSpike(outline, doubled) ? 'overlap' : fault }
}

/** Most surfaces are one short closed way that needs only to run anticlockwise. Undefined for any other. */
export function plainOutline(ring: readonly Position[]): readonly Position[] | undefined {
  if (ring.length < 4 || ring.length > SHORT_RING) return undefined
  if (crossesAntimeridian(ring) || !isSimpleRing(ring)) return undefined
  return twiceArea(ring) > 0 ? ring : ring.toReversed()
}

/** The line between two places, and the ways that run along it. */
interface Stretch {
  readonly ends: readonly [Node, Node]
  readonly borders: Border[]
}

function* stretchesOf(
  borders: readonly Border[],
): Steps<{ stretches: Iterable<Stretch>; fault?: SurfaceFault }> {
  const places = new Places()
  /** The first node in a place stands for all that are there. */
  const nodes: Node[] = []
  /** By the later of their two places. */
  const ending: Stretch[][] = []
  const stretches: Stretch[] = []
  let fault: SurfaceFault | undefined
  let count = 0
  for (const border of borders) {
    let last = -1
    for (const node of border.nodes) {
      const place = places.add(node.lon, node.lat)
      if (place === nodes.length) {
        nodes.push(node)
        ending.push([])
      } else if (nodes[place].id !== node.id) fault = 'duplicate-node'
      if (last >= 0 && last !== place) {
        const [earlier, later] = last < place ? [last, place] : [place, last]
        const known = ending[later].find(({ ends }) => ends[0] === nodes[earlier])
        if (known) known.borders.push(border)
        else {
          const stretch: Stretch = { ends: [nodes[earlier], nodes[later]], borders: [border] }
          ending[later].push(stretch)
          stretches.push(stretch)
        }
      }
      last = place
      if (++count % STEP === 0) yield
    }
  }
  return { stretches, fault }
}

/** Whether two closed ways are the same ring, and would cancel each other. */
function hasRepeatedRing(doubled: readonly Stretch[]): boolean {
  const shared = new Map<Border, Map<Border, number>>()
  return doubled.some(({ borders: [a, b] }) => {
    const counts = shared.get(a) ?? new Map<Border, number>()
    const count = (counts.get(b) ?? 0) + 1
    shared.set(a, counts.set(b, count))
    return count > 2 && count === a.nodes.length - 1 && samePlace(a.nodes[0], a.nodes[count])
  })
}

/** Whether a doubled stretch leads nowhere. One that leads from a ring to a hole in it is sound. */
function hasSpike(outline: readonly Stretch['ends'][], doubled: readonly Stretch[]): boolean {
  if (doubled.length === 0) return false
  const uses = new Map<Id, number>()
  for (const { ends } of doubled) for (const { id } of ends) uses.set(id, (uses.get(id) ?? 0) + 1)
  for (const ends of outline) for (const { id } of ends) uses.delete(id)
  return [...uses.values()].includes(1)
}
