import { BBox } from '../../shared/geometry/bbox.ts'
import { type Feature, isWay, refsOf } from '../../shared/model/feature.ts'
import type { Graph } from '../../shared/model/graph.ts'
import { compareIds, type Id } from '../../shared/model/id.ts'
import type { View } from '../../shared/spatial/index.ts'
import { withoutLacking } from './cut-ways.ts'
import { badRequest } from './errors.ts'
import { type Key, KeyedMap, type Selected } from './keyed-map.ts'
import type { Versions } from './versions.ts'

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
export async function selectMap(
  view: View,
  versions: Versions,
  box: BBox,
  near: Iterable<Id>,
): Promise<Selected[]> {
  const { graph, each } = view
  const map = new KeyedMap(graph, versions)
  const inside = new Set<Key>()
  const outside = new Set<Key>()
  const ways: Key[] = []
  const relations = new Set<Key>()
  const addRelationsOf = (key: Key): void => {
    for (const parent of graph.parents(map.idOf(key))) if (parent[0] === 'r') relations.add(map.keyOf(parent))
  }
  await each(near, (id) => {
    const key = map.keyOf(id)
    if (id[0] === 'n') {
      if (map.isInside(key, box) && inside.add(key).size > MAX_NODES)
        throw badRequest(
          `You requested too many nodes (limit is ${MAX_NODES}). Either request a smaller area, or use planet.osm`,
        )
      return
    }
    const children = map.childrenOf(key)
    if (!children.some((child) => inside.has(child))) return
    if (id[0] === 'r') return relations.add(key)
    ways.push(key)
    addRelationsOf(key)
    for (const node of children) if (!inside.has(node)) outside.add(node)
  })
  await each(outside, addRelationsOf)
  await each([...relations], addRelationsOf)
  const select = async (keys: Key[]): Promise<Selected[]> => {
    const objects: Selected[] = []
    await each(keys.sort(map.compare), (key) => {
      const object = map.select(key)
      if (object !== undefined) objects.push(object)
    })
    return objects
  }
  const objects = await select([...inside, ...outside])
  const whole = objects.length === inside.size + outside.size
  await each(await select(ways), (way) => {
    const shown = whole ? way : loadable(graph, map.featureOf(way))
    if (shown !== undefined) objects.push(shown)
  })
  return objects.concat(await select([...relations]))
}

/** An object, its nodes or members, and the nodes of its member ways. */
export async function selectFull(view: View, feature: Feature): Promise<Feature[]> {
  const ids = new Set([feature.id, ...refsOf(feature)])
  await view.each(refsOf(feature), (ref) => {
    if (ref[0] === 'w') for (const node of refsOf(view.graph.get(ref))) ids.add(node)
  })
  const objects: Feature[] = []
  await view.each(await present(view, ids), (object) => {
    const shown = loadable(view.graph, object, feature.id)
    if (shown) objects.push(shown)
  })
  return objects
}

/** Gives a way without the nodes that an extract lacks, and nothing if under two are left, unless it was `asked` for. */
function loadable(graph: Graph, feature: Feature, asked?: Id): Feature | undefined {
  const shown = isWay(feature) ? withoutLacking(graph, feature) : feature
  return shown === feature || refsOf(shown).length > 1 || shown.id === asked ? shown : undefined
}

/** In the order of OSM files, and without what an extract lacks. */
export async function present({ graph, each }: View, ids: Iterable<Id>): Promise<Feature[]> {
  const features: Feature[] = []
  await each([...ids].sort(compareIds), (id) => {
    const feature = graph.get(id)
    if (feature) features.push(feature)
  })
  return features
}
