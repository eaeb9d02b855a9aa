import { type Each, IndexedMap } from '../../shared/spatial/index.ts'
import { Followers } from '../runtime/follower.ts'
import { Places } from '../runtime/places.ts'
import type { Context } from '../runtime/service.ts'
import { inSlices, Slices } from '../runtime/slices.ts'

/** A read gathers its answer in memory, so after this many slices it waits for a place among the long ones. */
const SHORT_SLICES = 4
const LONG_READS = 3

/** The indexed map of each workspace in use. */
export function followMaps(context: Context): Followers<IndexedMap> {
  const places = new Places(LONG_READS)
  return new Followers(context, 'spatial', (state, { name }) =>
    IndexedMap.open(state, { read: (work) => paced(name, places, work), update: inSlices }),
  )
}

async function paced<Result>(
  workspace: string,
  places: Places,
  read: (each: Each) => Promise<Result>,
): Promise<Result> {
  const slices = new Slices(workspace)
  let used = 0
  let leave: (() => void) | undefined
  const each: Each = async (items, visit) => {
    for (const item of items) {
      if (visit(item) === false) return
      if (!slices.spent) continue
      if (++used === SHORT_SLICES) leave = await places.take(workspace)
      await slices.next()
    }
  }
  try {
    return await read(each)
  } finally {
    // An `each` that outlives its read takes no place, which nobody would give up.
    used = SHORT_SLICES
    leave?.()
  }
}
