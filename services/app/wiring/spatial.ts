import type { IndexedMap } from '../../../shared/spatial/index.ts'
import type { Followers } from '../../runtime/follower.ts'
import type { Service } from '../../runtime/service.ts'
import { createSpatial } from '../../spatial/index.ts'
import { followMaps } from '../../spatial/maps.ts'
import type { Parts } from '../parts.ts'

const followed = new WeakMap<Parts['context'], Followers<IndexedMap>>()

/** The queries and the JSON socket of one server share an index. */
export function mapsOf({ context }: Parts): Followers<IndexedMap> {
  const maps = followed.get(context) ?? followMaps(context)
  followed.set(context, maps)
  return maps
}

export function start(parts: Parts): Service {
  return createSpatial(mapsOf(parts), parts.catalogues)
}
