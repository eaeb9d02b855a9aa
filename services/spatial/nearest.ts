import { BBox } from '../../shared/geometry/bbox.ts'
import type { Position } from '../../shared/geometry/distance.ts'
import type { Feature } from '../../shared/model/feature.ts'
import { circlesAround, type IndexedMap, Neighbours } from '../../shared/spatial/index.ts'
import type { Filter } from './scope.ts'

interface Nearest {
  readonly seq: number
  readonly features: readonly (Feature & { readonly distance: number })[]
}

/** Looks in ever wider circles, each afresh and as of one `seq`, until one holds enough. */
export async function findNearest(
  map: IndexedMap,
  bounds: BBox,
  query: Position & { readonly limit: number; readonly within?: number },
  filter: Filter,
): Promise<Nearest> {
  const { within = Infinity } = query
  let answer: Nearest = { seq: map.seq, features: [] }
  for (const { radius, box } of circlesAround(query, within)) {
    // Once a box holds the whole import, one last look at any distance saves reading it again for each circle.
    const last = box.contains(bounds)
    answer = await map.read(async ({ seq, graph, each }) => {
      const passes = filter(graph)
      const neighbours = new Neighbours(graph, query, last ? within : radius, query.limit)
      await each(map.index.scan(last ? BBox.WORLD : box), (id) => {
        const feature = id[0] === 'r' ? undefined : graph.get(id)
        if (feature && passes(feature)) neighbours.offer(feature)
      })
      return {
        seq,
        features: neighbours.list().map(({ feature, metres }) => ({ ...feature, distance: metres })),
      }
    })
    if (last || answer.features.length >= query.limit) break
  }
  return answer
}
