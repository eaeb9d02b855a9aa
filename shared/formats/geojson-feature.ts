import type { Steps } from '../concurrency/steps.ts'
import { cutLine } from '../geometry/antimeridian.ts'
import { isArea } from '../geometry/area.ts'
import type { Position } from '../geometry/distance.ts'
import { joinRings, RING_ROLES } from '../geometry/rings.ts'
import { type Border, type Surface, type SurfaceFault, surfaceOf } from '../geometry/surface.ts'
import { type Feature, isNode, isWay, type Node, type Relation, refsOf, type Way } from '../model/feature.ts'
import type { Graph } from '../model/graph.ts'
import type { Id } from '../model/id.ts'
import { hasTags, type Tags } from '../model/tags.ts'

export type Point = [lon: number, lat: number]

export type Geometry =
  | { type: 'Point'; coordinates: Point }
  | { type: 'MultiPoint'; coordinates: Point[] }
  | { type: 'LineString'; coordinates: Point[] }
  | { type: 'MultiLineString'; coordinates: Point[][] }
  | { type: 'Polygon'; coordinates: Point[][] }
  | { type: 'MultiPolygon'; coordinates: Point[][][] }

export interface GeoJsonFeature {
  type: 'Feature'
  id: Id
  properties: Tags
  geometry: Geometry
  /** The geometry is less than the object: the map lacks a part of it, or its surface could not be made. */
  incomplete?: true
  /** What is wrong with the surface as it was mapped. */
  invalid?: SurfaceFault
}

export interface Objects extends Pick<Graph, 'get'> {
  /** A quicker way to all nodes of a way, where there is one. */
  nodesOf?(way: Way): readonly Node[] | undefined
}

/** As much of a way as the map has. */
interface Line {
  /** The stretches between nodes that the map lacks. To bridge a gap would draw a line that is not there. */
  readonly runs: readonly (readonly Node[])[]
  readonly whole: boolean
}

/** Nodes that are looked up between two pauses. */
const STEP = 4096

export const point = ({ lon, lat }: Position): Point => [lon, lat]

/** Whether an object is a feature of its own, and not only a part of another. */
export function standsAlone(graph: Pick<Graph, 'parents'>, { id, tags }: Feature): boolean {
  return hasTags(tags) || graph.parents(id).length === 0
}

/**
 * An object as RFC 7946 has it, or undefined if the map has nothing to draw of it. Every polygon is valid:
 * a surface that cannot be made so is given as its lines.
 */
export function* geoJsonOf(graph: Objects, feature: Feature): Steps<GeoJsonFeature | undefined> {
  const { id, tags } = feature
  const made = (geometry: Geometry, whole: boolean, fault?: SurfaceFault): GeoJsonFeature => {
    const result: GeoJsonFeature = { type: 'Feature', id, properties: tags, geometry }
    if (!whole) result.incomplete = true
    if (fault) result.invalid = fault
    return result
  }
  if (isNode(feature)) return made({ type: 'Point', coordinates: point(feature) }, true)

  const members = isWay(feature) ? [feature] : Array.from(new Set(refsOf(feature)), (ref) => graph.get(ref))
  const lines = new Map<Id, Line>()
  let looked = 0
  for (const member of members) {
    if (!isWay(member)) continue
    const nodes = member.nodes.length > 1 ? graph.nodesOf?.(member) : undefined
    lines.set(member.id, nodes ? { runs: [nodes], whole: true } : lineOf(graph, member.nodes))
    looked += member.nodes.length
    if (looked < STEP) continue
    looked = 0
    yield
  }
  let whole = !members.includes(undefined)
  for (const line of lines.values()) whole &&= line.whole

  let fault: SurfaceFault | undefined
  if (isArea(feature)) {
    const found: Surface & { whole?: boolean } = isWay(feature)
      ? yield* waySurface(lines.get(id) as Line)
      : yield* relationSurface(feature, lines)
    const coordinates = found.polygons.map((rings) => rings.map((ring) => ring.map(point)))
    fault = found.fault
    if (isWay(feature) && coordinates.length === 1)
      return made({ type: 'Polygon', coordinates: coordinates[0] }, found.whole ?? whole, fault)
    if (coordinates.length > 0)
      return made({ type: 'MultiPolygon', coordinates }, found.whole ?? whole, fault)
    whole = false
  }

  const pieces: Point[][] = []
  for (const { runs } of lines.values()) {
    for (const run of runs) for (const piece of cutLine(run)) pieces.push(piece.map(point))
  }
  if (isWay(feature) && pieces.length === 1)
    return made({ type: 'LineString', coordinates: pieces[0] }, whole, fault)
  if (pieces.length > 0) return made({ type: 'MultiLineString', coordinates: pieces }, whole, fault)
  const points = members.filter(isNode).map(point)
  return points.length > 0 ? made({ type: 'MultiPoint', coordinates: points }, whole, fault) : undefined
}

export function lineOf(graph: Objects, nodes: readonly Id[]): Line {
  const runs: Node[][] = [[]]
  for (const id of nodes) {
    const node = graph.get(id)
    if (isNode(node)) runs[runs.length - 1].push(node)
    else runs.push([])
  }
  return { runs: runs.filter((run) => run.length > 1), whole: runs.length === 1 && nodes.length > 1 }
}

function* waySurface({ runs, whole }: Line): Steps<Surface> {
  return whole ? yield* surfaceOf([{ nodes: runs[0], inner: false }]) : { polygons: [] }
}

/** Of a multipolygon that the map has only in part, or that does not close, the rings that are whole. */
function* relationSurface(
  { members }: Relation,
  lines: ReadonlyMap<Id, Line>,
): Steps<Surface & { whole: boolean }> {
  const ways = members.filter(({ ref, role }) => ref[0] === 'w' && RING_ROLES.has(role))
  const roles = new Map(ways.map(({ ref, role }) => [ref, role]))
  const borders: Border[] = []
  for (const [ref, role] of roles) {
    const line = lines.get(ref)
    if (line?.whole) borders.push({ nodes: line.runs[0], inner: role === 'inner' || role === 'enclave' })
  }
  if (borders.length === 0) return { polygons: [], whole: false }
  const all = borders.length === roles.size
  if (all) {
    const { polygons, fault } = yield* surfaceOf(borders)
    const repeated = roles.size < ways.length ? 'overlap' : undefined
    if (fault !== 'open-ring') return { polygons, fault: fault ?? repeated, whole: true }
  }

  const known = new Map<Id, Node>()
  const idLists = borders.map(({ nodes }) =>
    nodes.map((node) => {
      const { id } = node
      known.set(id, node)
      return id
    }),
  )
  const inner = new Set(idLists.filter((_, i) => borders[i].inner).flat())
  const rings = joinRings(idLists).rings.map((ids) => ({
    nodes: lineOf(known, ids).runs[0],
    inner: ids.every((id) => inner.has(id)),
  }))
  const fault = all ? 'open-ring' : undefined
  if (rings.every((ring) => ring.inner)) return { polygons: [], fault, whole: false }
  const surface = yield* surfaceOf(rings)
  // A hole whose outer ring is lacking is no surface.
  const holes = new Set(
    rings.flatMap((ring) => (ring.inner ? ring.nodes.map((node) => `${point(node)}`) : [])),
  )
  const isHole = (ring: readonly Position[]): boolean =>
    ring.every((corner) => Math.abs(corner.lon) === 180 || holes.has(`${point(corner)}`))
  const polygons = surface.polygons.filter(([shell]) => !isHole(shell))
  return { polygons, fault: fault ?? surface.fault, whole: false }
}
