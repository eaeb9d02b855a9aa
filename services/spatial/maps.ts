import { setImmediate as nextTurn } from 'node:timers/promises'
import { IndexedMap } from '../../shared/spatial/index.ts'
import { Followers } from '../runtime/follower.ts'
import type { Context } from '../runtime/service.ts'

const SLICE_MS = 10

/** The indexed map of each workspace in use. */
export function followMaps(context: Context): Followers<IndexedMap> {
  return new Followers(context, 'spatial', (state) => new IndexedMap(state, eachInSlices))
}

async function eachInSlices<Item>(items: Iterable<Item>, visit: (item: Item) => unknown): Promise<void> {
  let until = performance.now() + SLICE_MS
  for (const item of items) {
    if (visit(item) === false) return
    if (performance.now() < until) continue
    await nextTurn()
    until = performance.now() + SLICE_MS
  }
}
