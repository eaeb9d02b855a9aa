import type { Feature } from '../../shared/model/feature.ts'
import { hasTags } from '../../shared/model/tags.ts'
import type { IndexedMap } from '../../shared/spatial/index.ts'
import type { Follower } from '../runtime/follower.ts'
import { type Collection, likelyCollections } from './collections.ts'

/** Half of the 2,000 columns that a GeoPackage has room for. */
const MAX_COLUMNS = 1000

type Counts = Record<Collection, Map<string, number>>

const counted = new WeakMap<IndexedMap, Promise<Counts>>()

/** The commonest keys of a collection. They are counted once, and then edits add to them. */
export async function columnsOf(follower: Follower<IndexedMap>, collection: Collection): Promise<string[]> {
  const counts = counted.get(follower.projection) ?? countKeys(follower)
  counted.set(follower.projection, counts)
  const keys = [...(await counts)[collection]].sort((a, b) => b[1] - a[1]).slice(0, MAX_COLUMNS)
  return [...keys.map(([key]) => key), '@incomplete', '@invalid']
}

async function countKeys({ projection: map, state: { base, graph } }: Follower<IndexedMap>): Promise<Counts> {
  const counts: Counts = { points: new Map(), lines: new Map(), areas: new Map() }
  const count = (feature: Feature | null): void => {
    if (!feature || !hasTags(feature.tags)) return
    for (const collection of likelyCollections(feature)) {
      for (const key in feature.tags) counts[collection].set(key, (counts[collection].get(key) ?? 0) + 1)
    }
  }
  map.listen({
    applied(events) {
      for (const { changes } of events) for (const { after } of changes) count(after)
    },
    closed() {},
  })
  function* tagged(): Generator<Feature | null> {
    for (let index = 0; index < base.size; index++) {
      if (base.isTaggedAt(index)) yield base.featureAt(index)
      else if (index % 1024 === 0) yield null
    }
    yield* graph.edited.values()
  }
  await map.read(({ each }) => each(tagged(), count))
  return counts
}
