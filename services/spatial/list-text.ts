import type { Feature } from '../../shared/model/feature.ts'
import type { View } from '../../shared/spatial/index.ts'

const BATCH = 200

/** A long list of objects as JSON, made a batch at a time. */
export async function listText<Item>(
  view: View,
  items: readonly Item[],
  featureOf: (item: Item) => Feature,
): Promise<string> {
  const starts = Array.from({ length: Math.ceil(items.length / BATCH) }, (_, batch) => batch * BATCH)
  const texts: string[] = []
  await view.each(starts, (start) =>
    texts.push(JSON.stringify(items.slice(start, start + BATCH).map(featureOf)).slice(1, -1)),
  )
  return `[${texts.join()}]`
}
