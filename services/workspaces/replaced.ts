import type { Change } from '../../shared/model/change.ts'
import { isNode, isWay, sameFeature, sameShape } from '../../shared/model/feature.ts'
import type { Graph } from '../../shared/model/graph.ts'
import type { Id } from '../../shared/model/id.ts'
import { diffTags, tagOf } from '../../shared/model/tags.ts'

/** Work of the team that an uploaded file has written over. */
export interface Replaced {
  readonly id: Id
  /** Set if it is one tag. */
  readonly key?: string
  /** The tag's value, `{lat, lon}`, `{nodes}`, `{members}`, or the whole of a deleted object. */
  readonly value: unknown
}

/** A file holds whole objects, so it also takes back every edit of them that its author had not seen. */
export function replacedBy(changes: readonly Change[], imported: Graph): Replaced[] {
  return changes.flatMap(({ id, before, after }): Replaced[] => {
    const original = imported.get(id)
    if (!before || sameFeature(before, original)) return []
    if (!after) return [{ id, value: before }]
    const tags = Object.keys(diffTags(before.tags, after.tags))
      .filter((key) => tagOf(before.tags, key) !== tagOf(original?.tags ?? {}, key))
      .map((key) => ({ id, key, value: tagOf(before.tags, key) ?? null }))
    if (sameShape(before, after) || (original && sameShape(before, original))) return tags
    if (isNode(before)) return [...tags, { id, value: { lat: before.lat, lon: before.lon } }]
    return [...tags, { id, value: isWay(before) ? { nodes: before.nodes } : { members: before.members } }]
  })
}
