import type { Feature } from '../../shared/model/feature.ts'
import type { Id } from '../../shared/model/id.ts'
import { Refusal } from '../../shared/model/refusal.ts'
import type { IndexedMap } from '../../shared/spatial/index.ts'
import { featureText } from './changes.ts'
import type { Subscription } from './viewports.ts'

const MAX_SNAPSHOT_FEATURES = 100_000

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
