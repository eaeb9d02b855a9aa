import { z } from 'zod'
import type { BBox } from '../../shared/geometry/bbox.ts'
import type { Feature } from '../../shared/model/feature.ts'
import { compareIds, type Id, isId } from '../../shared/model/id.ts'
import { Refusal } from '../../shared/model/refusal.ts'
import { compareNatural } from '../../shared/search/index.ts'
import type { IndexedMap } from '../../shared/spatial/index.ts'
import { listText } from './list-text.ts'
import type { Filter } from './scope.ts'

export interface PageQuery {
  readonly bbox?: BBox
  readonly sort: 'id' | 'name'
  readonly limit: number
  readonly cursor?: string
}

/** A place in the order: named objects by name and then id, and after them the others by id. */
interface Place {
  readonly id: Id
  readonly name?: string
}

type Entry = Place & { readonly feature: Feature }

const cursorSchema = z.object({ id: z.string().refine(isId), name: z.string().optional() })

/** One page of the objects in a box that pass a filter, as JSON. */
export function featurePage(map: IndexedMap, query: PageQuery, filter: Filter): Promise<string> {
  const { bbox, sort, limit } = query
  const from = query.cursor === undefined ? undefined : parseCursor(query.cursor)
  return map.read(async (view) => {
    const passes = filter(view.graph, bbox)
    let named: Entry[] = []
    const unnamed: Entry[] = []
    // Once the named ones are behind us, the order is that of the scan, which can start and stop anywhere.
    const wantsNamed = sort === 'name' && (!from || from.name !== undefined)
    await view.each(map.index.scan(bbox, wantsNamed ? undefined : from?.id), (id) => {
      const feature = view.graph.get(id) as Feature
      const entry = { id, name: (sort === 'name' && feature.tags.name) || undefined, feature }
      if (entry.name === undefined) {
        if (unnamed.length <= limit && passes(feature)) unnamed.push(entry)
      } else if (wantsNamed && (!from || compareNamed(entry, from) > 0) && passes(feature)) {
        if (named.push(entry) > 2 * limit) named = named.sort(compareNamed).slice(0, limit + 1)
      }
      return wantsNamed || unnamed.length <= limit
    })
    const entries = named.sort(compareNamed).concat(unnamed)
    const next = entries.length > limit ? `,"next":"${cursorOf(entries[limit - 1])}"` : ''
    const features = await listText(view, entries.slice(0, limit), ({ feature }) => feature)
    return `{"seq":${view.seq},"features":${features}${next}}`
  })
}

function compareNamed(a: Place, b: Place): number {
  return compareNatural(a.name ?? '', b.name ?? '') || compareIds(a.id, b.id)
}

function cursorOf({ id, name }: Place): string {
  return Buffer.from(JSON.stringify({ id, name })).toString('base64url')
}

function parseCursor(cursor: string): Place {
  try {
    return cursorSchema.parse(JSON.parse(Buffer.from(cursor, 'base64url').toString()))
  } catch {
    throw new Refusal('invalid-cursor', 'A cursor is the "next" of an earlier answer', { status: 400 })
  }
}
