import {
  type Change,
  type Feature,
  type Id,
  isNode,
  isRelation,
  isWay,
  type MapReader,
  refsOf,
  sameTags,
} from 'wayloom/plugin'
import type { Point } from './outline.ts'

/** The most that the server gives in one trip. */
const PAGE = 50_000

/** Of a long route, only the members that come, go or change their role. Of anything else, all. */
function partsOf({ before, after }: Change, feature: Feature): readonly Id[] {
  if (!isRelation(before) || !isRelation(after) || !sameTags(before.tags, after.tags)) return refsOf(feature)
  const [old, now] = [before, after].map(
    ({ members }) => new Set(members.map(({ ref, role }) => `${ref} ${role}`)),
  )
  const differing = [...old, ...now].filter((member) => old.has(member) !== now.has(member))
  return differing.map((member) => member.split(' ')[0])
}

/** Where each changed object lies, before and after: points, and the lines of ways. */
export async function shapesOf(
  changes: readonly Change[],
  map: MapReader,
): Promise<{ id: Id; line: Point[] }[]> {
  const known = new Map<Id, Feature>()
  let wanted = changes.flatMap((change) =>
    [change.before, change.after].flatMap((side) => (side ? partsOf(change, side) : [])),
  )
  // A relation's ways, and then their nodes.
  for (let level = 0; level < 2; level++) {
    const ids = [...new Set(wanted)].filter((id) => !known.has(id))
    for (let at = 0; at < ids.length; at += PAGE)
      for (const feature of await map.getAll(ids.slice(at, at + PAGE))) known.set(feature.id, feature)
    wanted = ids.flatMap((id) => (id[0] === 'w' ? refsOf(known.get(id)) : []))
  }
  return (['before', 'after'] as const).flatMap((side) => {
    const changed = new Map(changes.map((change) => [change.id, change[side]]))
    const get = (id: Id): Feature | undefined => changed.get(id) ?? known.get(id)
    const lineOf = (feature: Feature | undefined): Point[] =>
      (isWay(feature) ? feature.nodes.map(get) : [feature]).filter(isNode).map(({ lon, lat }) => [lon, lat])
    return changes.flatMap((change) => {
      const feature = change[side]
      if (!feature) return []
      const parts = isRelation(feature) ? partsOf(change, feature).map(get) : [feature]
      return parts.map((part) => ({ id: change.id, line: lineOf(part) }))
    })
  })
}
