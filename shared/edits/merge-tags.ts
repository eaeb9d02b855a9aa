import type { Feature } from '../model/feature.ts'
import { compareIds, type Id, isNewId } from '../model/id.ts'
import { Refusal } from '../model/refusal.ts'
import { putTag, type TagChanges, type Tags, withTags } from '../model/tags.ts'

/** Oldest first: the objects that OpenStreetMap knows, by id, and then the new ones. */
export function byAge(a: Id, b: Id): number {
  return Number(isNewId(a)) - Number(isNewId(b)) || compareIds(a, b)
}

/** The tags of several objects that become one. Refuses a key with several values unless it is `settled`. */
export function mergeTags(features: readonly Feature[], settled: TagChanges = {}): Tags {
  const values = new Map<string, Set<string>>()
  for (const { tags } of features)
    for (const key in tags) values.set(key, (values.get(key) ?? new Set<string>()).add(tags[key]))
  const merged: Record<string, string> = {}
  const candidates: Record<string, string[]> = {}
  for (const [key, [...found]] of values) {
    putTag(merged, key, found[0])
    if (found.length > 1 && !Object.hasOwn(settled, key)) putTag(candidates, key, found)
  }
  const conflicts = Object.entries(candidates)
  if (conflicts.length === 0) return withTags(merged, settled)
  const shown = conflicts.slice(0, 5).map(([key, found]) => `${key} (${found.slice(0, 5).join(' or ')})`)
  const message = `The tags disagree on ${shown.join(', ')}: say which to keep in "tags"`
  throw new Refusal('tag-conflict', message, { details: { candidates } })
}
