import type { Feature } from '../../shared/model/feature.ts'
import type { Id } from '../../shared/model/id.ts'
import { Refusal } from '../../shared/model/refusal.ts'
import type { IndexedMap } from '../../shared/spatial/index.ts'
import { featureText } from './changes.ts'
import type { Subscription } from './viewports.ts'

const MAX_SNAPSHOT_FEATURES = 100_000

/** Caches relations as JSON. Borders and long routes meet every viewport, and are most of a small one's snapshot. */
const relationBytes = new WeakMap<Feature, Buffer>()
/** Text is encoded as it is made, so that no long step is left for the end. */
const RUN_LENGTH = 2 ** 14
/** More than a message has besides its objects. */
const FRAME_BYTES = 100

/**
 * The snapshot in UTF-8, as of this moment, though it takes longer: one message, or several of up to `partBytes`.
 * Throws at once if it is too large.
 */
export function snapshotOf(
  map: IndexedMap,
  { box, features, geometry }: Subscription,
  hasGone: () => boolean,
  partBytes?: number,
): Promise<Uint8Array[]> {
  const ids = features ? map.index.scan(box) : new Set<Id>()
  if (ids.size > MAX_SNAPSHOT_FEATURES) {
    const message = `The box holds more than ${MAX_SNAPSHOT_FEATURES} objects: subscribe to a smaller one`
    throw new Refusal('snapshot-too-large', message, { status: 413 })
  }
  return map.read(async ({ seq, graph, each }) => {
    const messages: Uint8Array[] = []
    const head = Buffer.from(`{"type":"snapshot","seq":${seq},"features":[`)
    let runs: Uint8Array[] = []
    let text = ''
    let size = 0
    const flush = (): void => {
      runs.push(Buffer.from(text))
      text = ''
    }
    const finish = (more: boolean): void => {
      const tail = partBytes === undefined ? ']}' : `],"part":${messages.length},"more":${more}}`
      messages.push(Buffer.concat([head, ...runs, Buffer.from(text + tail)]))
      runs = []
      text = ''
      size = 0
    }
    await each(ids, (id) => {
      if (hasGone()) return false
      const item = id[0] === 'r' ? bytesOf(graph.get(id) as Feature) : featureText(graph, id, geometry)
      const length = partBytes === undefined ? item.length : Buffer.byteLength(item)
      if (partBytes !== undefined && size > 0 && size + length + FRAME_BYTES > partBytes) finish(true)
      if (size > 0) text += ','
      size += length + 1
      if (typeof item === 'string') text += item
      if (typeof item !== 'string' || text.length > RUN_LENGTH) flush()
      if (typeof item !== 'string') runs.push(item)
    })
    finish(false)
    return messages
  })
}

function bytesOf(relation: Feature): Buffer {
  const bytes = relationBytes.get(relation) ?? Buffer.from(JSON.stringify(relation))
  relationBytes.set(relation, bytes)
  return bytes
}
