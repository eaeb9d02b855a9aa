import { BBox } from '../../shared/geometry/bbox.ts'
import { type Feature, isNode, isWay, refsOf } from '../../shared/model/feature.ts'
import { compareIds, type Id } from '../../shared/model/id.ts'
import type { View } from '../../shared/spatial/index.ts'
import { withoutLacking } from './cut-ways.ts'
import { badRequest } from './errors.ts'

/** OpenStreetMap's limits on one `map` call: square degrees, and nodes inside the box. */
export const MAX_AREA = 0.25
const MAX_NODES = 50_000

export function parseBox(text: string | undefined): BBox {
  const numbers = (text ?? '').split(',').map((part) => (part.trim() ? Number(part) : Number.NaN))
  const [west, south, east, north] = numbers
  if (numbers.length !== 4 || !numbers.every(Number.isFinite))
    throw badRequest(
      'The parameter bbox is required, and must be of the form min_lon,min_lat,max_lon,max_lat.',
    )
  // An editor's view may reach over the edge of the world.
  const box = new BBox(Math.max(west, -180), Math.max(south, -90), Math.min(east, 180), Math.min(north, 90))
  if (box.west <= box.east && box.south <= box.north) return box
  throw badRequest(
    'The latitudes must be between -90 and 90, longitudes between -180 and 180 and the minima must be less than the maxima.',
  )
}

export function checkArea(box: BBox): void {
  if (box.area <= MAX_AREA) return
  throw badRequest(
    `The maximum bbox size is ${MAX_AREA}, and your request was too large. Either request a smaller area, or use planet.osm`,
  )
}

/**
 * What a `map` call holds: the nodes in the box, their ways in full, the relations of all those, and the
 * relations of these relations. `near` is the objects whose own box meets it, in `compareIds` order.
 */
export async function selectMap({ graph, each }: View, box: BBox, near: Iterable<Id>): Promise<Feature[]> {
  const inside = new Map<Id, Feature>()
  const outside = new Set<Id>()
  const ways: Feature[] = []
  const relations = new Set<Id>()
  const addRelationsOf = (id: Id): void => {
    for (const parent of graph.parents(id)) if (parent[0] === 'r') relations.add(parent)
  }
  await each(near, (id) => {
    const feature = graph.get(id)
    if (isNode(feature)) {
      if (box.containsPoint(feature.lon, feature.lat) && inside.set(id, feature).size > MAX_NODES)
        throw badRequest(
          `You requested too many nodes (limit is ${MAX_NODES}). Either request a smaller area, or use planet.osm`,
        )
    } else if (feature && refsOf(feature).some((ref) => inside.has(ref))) {
      if (id[0] === 'r') return relations.add(id)
      ways.push(feature)
      addRelationsOf(id)
      for (const node of refsOf(feature)) if (!inside.has(node)) outside.add(node)
    }
  })
  await each(outside, addRelationsOf)
  await each([...relations], addRelationsOf)
  const nodes = [...inside.values(), ...(await present({ graph, each }, outside))]
  const whole = nodes.length === inside.size + outside.size
  if (outside.size > 0) nodes.sort((a, b) => compareIds(a.id, b.id))
  return nodes.concat(
    whole ? ways : await loadable({ graph, each }, ways),
    await present({ graph, each }, relations),
  )
}

/** An object, its nodes or members, and the nodes of its member ways. */
export async function selectFull(view: View, feature: Feature): Promise<Feature[]> {
  const ids = new Set([feature.id, ...refsOf(feature)])
  await view.each(refsOf(feature), (ref) => {
    if (ref[0] === 'w') for (const node of refsOf(view.graph.get(ref))) ids.add(node)
  })
  return loadable(view, await present(view, ids), feature.id)
}

/** Gives ways without the nodes that an extract lacks, and leaves out those with under two, unless `asked` for. */
async function loadable(
  { graph, each }: Omit<View, 'seq'>,
  features: Feature[],
  asked?: Id,
): Promise<Feature[]> {
  const kept: Feature[] = []
  await each(features, (feature) => {
    const shown = isWay(feature) ? withoutLacking(graph, feature) : feature
    if (shown === feature || refsOf(shown).length > 1 || shown.id === asked) kept.push(shown)
  })
  return kept
}

/** In the order of OSM files, and without what an extract lacks. */
export async function present({ graph, each }: Omit<View, 'seq'>, ids: Iterable<Id>): Promise<Feature[]> {
  const features: Feature[] = []
  await each([...ids].sort(compareIds), (id) => {
    const feature = graph.get(id)
    if (feature) features.push(feature)
  })
  return features
}
