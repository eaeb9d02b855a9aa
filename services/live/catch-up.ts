import type { Feature } from '../../shared/model/feature.ts'
import type { Id } from '../../shared/model/id.ts'
import { Refusal } from '../../shared/model/refusal.ts'
import type { Event } from '../../shared/protocol/event.ts'
import type { IndexedMap, Moved } from '../../shared/spatial/index.ts'
import type { WorkspaceLog } from '../log/log.ts'
import { featureText } from './changes.ts'
import type { Noticed } from './notices.ts'
import type { Subscription } from './viewports.ts'

const MAX_SNAPSHOT_FEATURES = 100_000
/** Past these, a snapshot is cheaper than working out what was missed. */
export const MAX_RESUME_EVENTS = 10_000
export const MAX_RESUME_CHANGES = 20_000
const PAGE = 500
/** Clients that resume within this time, as after a restart, share their reads of the log. */
const SHARE_MS = 3000

/** What happened between a client's `seq` and the map's. */
export interface Missed {
  readonly moved: readonly Moved[]
  readonly noticed: readonly Noticed[]
}

const sharedPages = new WeakMap<IndexedMap, Map<number, Promise<Event[]>>>()

/** Borders and long routes meet every viewport, and are most of a small one's snapshot. */
const relationBytes = new WeakMap<Feature, Buffer>()
const COMMA = Buffer.from(',')

/** The `snapshot` message in UTF-8, as of this moment, though it takes longer. Throws at once if it is too large. */
export function snapshotOf(map: IndexedMap, { box, features, geometry }: Subscription): Promise<Uint8Array> {
  const ids = features ? map.index.scan(box) : new Set<Id>()
  if (ids.size > MAX_SNAPSHOT_FEATURES) {
    const message = `The box holds more than ${MAX_SNAPSHOT_FEATURES} objects: subscribe to a smaller one`
    throw new Refusal('snapshot-too-large', message, { status: 413 })
  }
  return map.read(async ({ seq, graph, each }) => {
    const texts: string[] = []
    const relations: Buffer[] = []
    await each(ids, (id) => {
      const relation = id[0] === 'r' ? graph.get(id) : undefined
      if (!relation) return texts.push(featureText(graph, id, geometry))
      const bytes = relationBytes.get(relation) ?? Buffer.from(JSON.stringify(relation))
      relationBytes.set(relation, bytes)
      return relations.push(COMMA, bytes)
    })
    const head = Buffer.from(`{"type":"snapshot","seq":${seq},"features":[${texts.join()}`)
    return Buffer.concat([head, ...relations.slice(texts.length > 0 ? 0 : 1), Buffer.from(']}')])
  })
}

/**
 * Reads the events after `after`, and calls `resume` with them at a moment when they end just where the
 * map is. Resolves to false instead if they are too many, or if the map has never been at `after`.
 */
export async function withMissed(
  log: WorkspaceLog,
  map: IndexedMap,
  after: number,
  resume: (missed: Missed) => void,
): Promise<boolean> {
  const events: Event[] = []
  let changes = 0
  while (after + events.length < map.seq) {
    if (map.seq - after > MAX_RESUME_EVENTS) return false
    const page = await pageAfter(log, map, after + events.length)
    for (const event of page) changes += event.changes.length
    if (page.length === 0 || changes > MAX_RESUME_CHANGES) return false
    events.push(...page)
  }
  if (after > map.seq) return false
  const noticed = events.slice(0, map.seq - after)
  resume({ moved: map.index.movedBy(noticed.flatMap((event) => event.changes)), noticed })
  return true
}

async function pageAfter(log: WorkspaceLog, map: IndexedMap, after: number): Promise<Event[]> {
  const start = after - (after % PAGE)
  // The last page is still growing.
  if (start + PAGE > map.seq) return log.read(after, PAGE)
  const pages = sharedPages.get(map) ?? new Map<number, Promise<Event[]>>()
  sharedPages.set(map, pages)
  let page = pages.get(start)
  if (!page) {
    page = log.read(start, PAGE)
    pages.set(start, page)
    const forget = (): boolean => pages.delete(start)
    page.then(() => setTimeout(forget, SHARE_MS).unref(), forget)
  }
  return (await page).slice(after - start)
}
