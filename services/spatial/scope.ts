import type { Base } from '../../shared/base/base.ts'
import { BBox } from '../../shared/geometry/bbox.ts'
import { type Feature, sameFeature } from '../../shared/model/feature.ts'
import type { Graph } from '../../shared/model/graph.ts'
import { isNewId } from '../../shared/model/id.ts'
import { Refusal } from '../../shared/model/refusal.ts'
import type { Catalogue, Catalogues } from '../../shared/presets/index.ts'
import { compileSearch, type SearchScope } from '../../shared/search/index.ts'
import type { IndexedMap } from '../../shared/spatial/index.ts'
import type { Follower } from '../runtime/follower.ts'

const MAX_SEARCH_MS = 30_000

/** A request's test of objects, once it has a graph that stands still. */
export type Filter = (graph: Graph, view?: BBox) => (feature: Feature) => boolean

export function scopeOf(base: Base, graph: Graph, catalogue: Catalogue): SearchScope {
  const plain: SearchScope = {
    graph,
    meta: (id) => base.meta(id),
    isModified: (id) =>
      isNewId(id) || base.state(id) === 'modified' || !sameFeature(base.get(id), graph.get(id)),
  }
  // Presets are matched without `presetNames`, or one that asks for `preset:` would never finish.
  return {
    ...plain,
    presetNames: (feature) => catalogue.match(feature, plain).map(({ fullName }) => fullName),
  }
}

/** The test throws when the search has run too long, or when the caller has gone. */
export async function filterOf(
  { log, state }: Follower<IndexedMap>,
  catalogues: Catalogues,
  q: string | undefined,
  signal: AbortSignal,
): Promise<Filter> {
  if (!q?.trim()) {
    return () => () => {
      signal.throwIfAborted()
      return true
    }
  }
  const search = compileSearch(q)
  const catalogue = await catalogues.of(log, state.records)
  // After a compaction only the import knows what has been changed and changed back.
  const base = /modified/i.test(q) ? await state.imported() : state.base
  const downloaded = state.base.header.bounds?.map((bounds) => new BBox(...bounds))
  const deadline = performance.now() + MAX_SEARCH_MS
  return (graph, view) => {
    const scope = { ...scopeOf(base, graph, catalogue), view, downloaded, memo: new Map() }
    return (feature) => {
      if (!signal.aborted && performance.now() < deadline) return search(feature, scope)
      const message = `The search did not end within ${MAX_SEARCH_MS / 1000} seconds: give it a smaller box`
      throw new Refusal('search-too-costly', message, { status: 400 })
    }
  }
}
