import type { Feature } from '../../shared/model/feature.ts'
import type { Id } from '../../shared/model/id.ts'
import { Refusal } from '../../shared/model/refusal.ts'
import type { IndexedMap } from '../../shared/spatial/index.ts'
import { featureText } from './changes.ts'
import type { Subscription } from './viewports.ts'

const MAX_SNAPSHOT_FEATURES = 100_000

/** Borders and long routes meet every viewport, and are most of a small one's snapshot. */
const relationBytes = new WeakMap<Feature, Buffer>()
/** Text is encoded as it is made, so that no long step is left for the end. */
const RUN_LENGTH = 2 ** 14

/** The `snapshot` message in UTF-8, as of this moment, though it takes longer. Throws at once if it is too large. */
export function snapshotOf(
  map: IndexedMap,
  { box, features, geometry }: Subscription,
  hasGone: () => boolean,
): Promise<Uint8Array> {
  const ids = features ? map.index.scan(box) : new Set<Id>()
  if (ids.size > MAX_SNAPSHOT_FEATURES) {
    const message = `The box holds more than ${MAX_SNAPSHOT_FEATURES} objects: subscribe to a smaller one`
    throw new Refusal('snapshot-too-large', message, { status: 413 })
  }
  return map.read(async ({ seq, graph, each }) => {
    const parts: Uint8Array[] = [Buffer.from(`{"type":"snapshot","seq":${seq},"features":[`)]
    let text = ''
    let comma = ''
    const flush = (): void => {
      parts.push(Buffer.from(text))
      text = ''
    }
    await each(ids, (id) => {
      if (hasGone()) return false
      const relation = id[0] === 'r' ? graph.get(id) : undefined
      text += relation ? comma : comma + featureText(graph, id, geometry)
      comma = ','
      if (relation || text.length > RUN_LENGTH) flush()
      if (!relation) return
      const bytes = relationBytes.get(relation) ?? Buffer.from(JSON.stringify(relation))
      relationBytes.set(relation, bytes)
      parts.push(bytes)
    })
    return Buffer.concat([...parts, Buffer.from(`${text}]}`)])
  })
}
