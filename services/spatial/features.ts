import { z } from 'zod'
import { writeCollection } from '../../shared/formats/geojson.ts'
import { standsAlone } from '../../shared/formats/geojson-feature.ts'
import type { BBox } from '../../shared/geometry/bbox.ts'
import type { Feature } from '../../shared/model/feature.ts'
import { compareIds, type Id, isId } from '../../shared/model/id.ts'
import { Refusal } from '../../shared/model/refusal.ts'
import { compareNatural, compileText } from '../../shared/search/index.ts'
import type { IndexedMap, View } from '../../shared/spatial/index.ts'
import { batched } from '../runtime/batches.ts'
import { streamView } from '../runtime/stream-view.ts'
import { type JsonChunks, listText } from './list-text.ts'
import type { Filter } from './scope.ts'

export interface PageQuery {
  readonly bbox?: BBox
  readonly q?: string
  readonly text?: string
  /** Absent: the best answers to `text` first, or else by id. */
  readonly sort?: 'id' | 'name'
  readonly limit: number
  readonly cursor?: string
}

/** A place in the order: objects with a score or a name by that and then id, and after them the others by id. */
interface Place {
  readonly id: Id
  readonly name?: string
  readonly score?: number
}

type Entry = Place & { readonly feature: Feature }

const cursorSchema = z.object({
  id: z.string().refine(isId),
  name: z.string().optional(),
  score: z.number().optional(),
})

/** One page of the objects in a box that pass a filter, as JSON. */
export function featurePage(map: IndexedMap, query: PageQuery, filter: Filter): Promise<JsonChunks> {
  return map.read(async (view) => {
    const { features, next } = await selectPage(map, view, query, filter)
    const frame = [`{"seq":${view.seq},"features":`, next ? `,"next":"${next}"}` : '}'] as const
    return listText(view, features, (feature) => feature, frame)
  })
}

/** The same as GeoJSON. Unless a search asks for them, objects that are only parts of others are left out. */
export function geoJsonPage(map: IndexedMap, query: PageQuery, filter: Filter): AsyncIterable<string> {
  const whole: Filter = (graph) => (feature) => standsAlone(graph, feature)
  return streamView(map, async function* (view) {
    const { features, next } = await selectPage(map, view, query, query.q?.trim() ? filter : whole)
    yield* batched(writeCollection(features, view.graph, { seq: view.seq, next }))
  })
}

/** Call it while the view agrees with the index. */
async function selectPage(
  map: IndexedMap,
  view: View,
  query: PageQuery,
  filter: Filter,
): Promise<{ features: Feature[]; next?: string }> {
  const { bbox, text, limit } = query
  const scoreOf = text?.trim() ? compileText(text) : undefined
  const sort = query.sort ?? (scoreOf ? 'score' : 'id')
  const from = query.cursor === undefined ? undefined : parseCursor(query.cursor)
  const passes = filter(view.graph, bbox)
  let ranked: Entry[] = []
  const unranked: Entry[] = []
  // Once the ranked ones are behind us, the order is that of the scan, which can start and stop anywhere.
  const wantsRanked = sort !== 'id' && (!from || isRanked(from))
  await view.each(map.index.scan(bbox, wantsRanked ? undefined : from?.id), (id) => {
    const feature = view.graph.get(id) as Feature
    const score = scoreOf?.(feature.tags)
    if (score === 0) return true
    const name = (sort === 'name' && feature.tags.name) || undefined
    const entry = { id, name, score: sort === 'score' ? score : undefined, feature }
    if (!isRanked(entry)) {
      if (unranked.length <= limit && passes(feature)) unranked.push(entry)
    } else if (wantsRanked && (!from || compareRanked(entry, from) > 0) && passes(feature)) {
      if (ranked.push(entry) > 2 * limit) ranked = ranked.sort(compareRanked).slice(0, limit + 1)
    }
    return wantsRanked || unranked.length <= limit
  })
  const entries = ranked.sort(compareRanked).concat(unranked)
  return {
    features: entries.slice(0, limit).map(({ feature }) => feature),
    next: entries.length > limit ? cursorOf(entries[limit - 1]) : undefined,
  }
}

function isRanked({ name, score }: Place): boolean {
  return name !== undefined || score !== undefined
}

function compareRanked(a: Place, b: Place): number {
  return (
    (b.score ?? 0) - (a.score ?? 0) || compareNatural(a.name ?? '', b.name ?? '') || compareIds(a.id, b.id)
  )
}

function cursorOf({ id, name, score }: Place): string {
  return Buffer.from(JSON.stringify({ id, name, score })).toString('base64url')
}

function parseCursor(cursor: string): Place {
  try {
    return cursorSchema.parse(JSON.parse(Buffer.from(cursor, 'base64url').toString()))
  } catch {
    throw new Refusal('invalid-cursor', 'A cursor is the "next" of an earlier answer', { status: 400 })
  }
}
