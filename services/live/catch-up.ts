import type { Id } from '../../shared/model/id.ts'
import { Refusal } from '../../shared/model/refusal.ts'
import type { Event } from '../../shared/protocol/event.ts'
import type { IndexedMap } from '../../shared/spatial/index.ts'
import type { WorkspaceLog } from '../log/log.ts'
import { featureText } from './changes.ts'
import type { Subscription } from './viewports.ts'

const MAX_SNAPSHOT_FEATURES = 100_000
/** Past these, a snapshot is cheaper than working out what was missed. */
const MAX_RESUME_EVENTS = 10_000
const MAX_RESUME_CHANGES = 20_000
const PAGE = 500

/** The `snapshot` message as of this moment, though it takes longer. Throws at once if it is too large. */
export function snapshotText(map: IndexedMap, { box, features, geometry }: Subscription): Promise<string> {
  const ids = features ? map.index.scan(box) : new Set<Id>()
  if (ids.size > MAX_SNAPSHOT_FEATURES) {
    const message = `The box holds more than ${MAX_SNAPSHOT_FEATURES} objects: subscribe to a smaller one`
    throw new Refusal('snapshot-too-large', message, { status: 413 })
  }
  return map.read(async ({ seq, graph, each }) => {
    const texts: string[] = []
    await each(ids, (id) => texts.push(featureText(graph, id, geometry)))
    return `{"type":"snapshot","seq":${seq},"features":[${texts.join()}]}`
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
  resume: (events: readonly Event[]) => void,
): Promise<boolean> {
  const events: Event[] = []
  let changes = 0
  while (after + events.length < map.seq) {
    if (map.seq - after > MAX_RESUME_EVENTS) return false
    const page = await log.read(after + events.length, PAGE)
    for (const event of page) changes += event.changes.length
    if (page.length === 0 || changes > MAX_RESUME_CHANGES) return false
    events.push(...page)
  }
  if (after > map.seq) return false
  resume(events.slice(0, map.seq - after))
  return true
}
