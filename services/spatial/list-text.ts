import type { Feature } from '../../shared/model/feature.ts'
import type { View } from '../../shared/spatial/index.ts'

const BATCH = 200

/** JSON in pieces that are ready to send. Joining those of a large reply would hold up other work. */
export type JsonChunks = Uint8Array[]

/** A long list of objects as JSON, made a batch at a time, with `head` before it and `tail` after it. */
export async function listText<Item>(
  view: View,
  items: readonly Item[],
  featureOf: (item: Item) => Feature,
  [head, tail]: readonly [string, string],
): Promise<JsonChunks> {
  const starts = Array.from({ length: Math.ceil(items.length / BATCH) }, (_, batch) => batch * BATCH)
  const chunks: JsonChunks = [Buffer.from(`${head}[`)]
  await view.each(starts, (start) => {
    const list = JSON.stringify(items.slice(start, start + BATCH).map(featureOf))
    chunks.push(Buffer.from((start > 0 ? ',' : '') + list.slice(1, -1)))
  })
  return [...chunks, Buffer.from(`]${tail}`)]
}
