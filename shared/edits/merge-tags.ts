import { type Feature, isWay } from '../model/feature.ts'
import { compareIds, type Id, isNewId } from '../model/id.ts'
import { Refusal } from '../model/refusal.ts'
import { putTag, type TagChanges, type Tags, withTags } from '../model/tags.ts'
import { add, isQuantityKey } from './quantities.ts'
import { isTagText } from './text.ts'

/** `source:maxspeed` names a rule of law, of which only one can hold. */
const SOURCE = /^source(:(?!maxspeed)|$)/

/** Oldest first: the objects that OpenStreetMap knows, by id, and then the new ones. */
export function byAge(a: Id, b: Id): number {
  return Number(isNewId(a)) - Number(isNewId(b)) || compareIds(a, b)
}

/** The tags of several objects that become one. Refuses a key with several values unless it is `settled`. */
export function mergeTags(features: readonly Feature[], settled: TagChanges = {}): Tags {
  const values = new Map<string, string[]>()
  for (const { tags } of features)
    for (const key in tags) values.get(key)?.push(tags[key]) ?? values.set(key, [tags[key]])
  // It named the editor of one of the objects, and editors have long stopped writing it.
  values.delete('created_by')
  const merged: Record<string, string> = {}
  const candidates: Record<string, string[]> = {}
  for (const [key, all] of values) {
    const joined = all.length > 1 ? joinValues(features, key, all) : undefined
    const found = joined === undefined ? [...new Set(all)] : [joined]
    putTag(merged, key, found[0])
    if (found.length > 1 && !Object.hasOwn(settled, key)) putTag(candidates, key, found)
  }
  const conflicts = Object.entries(candidates)
  if (conflicts.length === 0) return withTags(merged, settled)
  const shown = conflicts.slice(0, 5).map(([key, found]) => `${key} (${found.slice(0, 5).join(' or ')})`)
  const message = `The tags disagree on ${shown.join(', ')}: say which to keep in "tags"`
  throw new Refusal('tag-conflict', message, { details: { candidates } })
}

/** The one value that says all that several do, where there is one. */
function joinValues(
  features: readonly Feature[],
  key: string,
  values: readonly string[],
): string | undefined {
  if (!SOURCE.test(key)) {
    const isLengthwise = features.every((feature) => isWay(feature) && isQuantityKey(key, feature.tags))
    return isLengthwise ? add(key, values) : undefined
  }
  if (values.every((value) => value === values[0])) return values[0]
  const sources = new Set(values.flatMap((value) => value.split(';').map((source) => source.trim())))
  const joined = [...sources].filter(Boolean).join(';')
  return isTagText(joined) ? joined : undefined
}
