import { endsOf } from '../edits/node-list.ts'
import { hasAreaTags, isArea, isMultipolygon } from '../geometry/area.ts'
import { joinRings } from '../geometry/rings.ts'
import { isClosed, type Relation, type Way } from '../model/feature.ts'
import type { Id } from '../model/id.ts'
import { looseEnds, outlineOf } from '../topology/outline.ts'
import type { Difference, Versions } from './difference.ts'
import { some, type Warning, warn } from './warning.ts'

const enclosesAnything = (ways: readonly Way[]): boolean =>
  joinRings(ways.map(({ nodes }) => nodes)).rings.length > 0

/** The closed ways that an edit opens, cuts up or flattens, or that go because a corner is deleted. */
export function lostAreas(difference: Difference): Warning[] {
  const ends = new Map<Id, Id[]>()
  for (const { id, after } of difference.ways)
    for (const end of after ? endsOf(after) : []) ends.get(end)?.push(id) ?? ends.set(end, [id])
  return difference.ways.flatMap(({ before, after }) => {
    if (!before || !isClosed(before)) return []
    if (!after) return lostWithCorner(difference, before)
    const pieces = endsOf(after).flatMap((end) => ends.get(end) ?? [])
    if (
      isArea(before) &&
      needsSurface(difference, after) &&
      enclosesAnything([before]) &&
      !enclosesAnything(isClosed(after) ? [after] : [])
    )
      return warn(
        'area-lost',
        after,
        isClosed(after) ? 'encloses nothing any more' : 'has the tags of an area, and is no longer closed',
        pieces,
      )
    // The pieces of a split ring still go all the way round.
    const open = !isClosed(after) && endsOf(after).some((end) => ends.get(end)?.length === 1)
    return open
      ? warn('ring-opens', after, `is no longer closed: it ends at ${endsOf(after).join(' and ')}`)
      : []
  })
}

function lostWithCorner(difference: Difference, way: Way): Warning[] {
  if (!isArea(way) || difference.deletesByName(way.id)) return []
  const corners = way.nodes.filter((node) => difference.deletesByName(node))
  if (corners.length === 0 || corners.length === way.nodes.length) return []
  return [warn('area-lost', way, `is deleted along with ${some([...new Set(corners)])}`, corners)]
}

/** A border is a line wherever a relation makes the area of it. */
function needsSurface({ graph, after }: Difference, { id, tags }: Way): boolean {
  const { boundary, place: _, ...rest } = tags
  const isBorder =
    boundary !== undefined && graph.parents(id).some((parent) => after(parent)?.tags.boundary !== undefined)
  return hasAreaTags(isBorder ? rest : tags)
}

/** A multipolygon or boundary that gets loose ends, or loses all that it had of an outside. */
export function openedRings(
  difference: Difference,
  { id, before, after }: Versions<Relation>,
): Warning | undefined {
  if (!after || !isMultipolygon(after) || difference.revives(id)) return undefined
  const was = before ? outlineOf(difference.before, before) : { ways: [], lacking: [] }
  const is = outlineOf(difference.after, after)
  const [had, has] = [looseEnds(was.ways), looseEnds(is.ways)]
  const fresh = [...has].filter(([node]) => !had.has(node))
  const old = new Set(was.ways.flatMap(({ id, nodes }) => [id, ...nodes]))
  // In an extract, a loose end is where the ring goes on outside: a new way may lead there, and an old one must stay.
  const opens =
    is.lacking.length === 0
      ? has.size > had.size
      : fresh.some(([node, way]) => old.has(node) || old.has(way.id))
  if (opens) {
    const ways = fresh.map(([, way]) => way.id)
    return warn('ring-opens', after, `is open at ${some(fresh.map(([node]) => node))}`, ways)
  }
  if (!before) return undefined
  const hasOutside = ({ members }: Relation): boolean =>
    members.some(({ ref, role }) => ref[0] === 'w' && role !== 'inner')
  if (hasOutside(before) && !hasOutside(after)) return warn('area-lost', after, 'is left with no outer ring')
  const flattened =
    is.lacking.length === 0 && has.size === 0 && enclosesAnything(was.ways) && !enclosesAnything(is.ways)
  return flattened ? warn('area-lost', after, 'encloses nothing any more') : undefined
}
