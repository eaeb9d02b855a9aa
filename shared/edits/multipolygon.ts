import { isMultipolygon } from '../geometry/area.ts'
import type { Relation, Way } from '../model/feature.ts'
import type { Id } from '../model/id.ts'
import type { Tags } from '../model/tags.ts'

/** The fence round a field, and the coastline round an island, are lines whatever they enclose. */
function isOfOutline(key: string, tags: Tags): boolean {
  if (key === 'natural') return tags.natural === 'coastline'
  if (tags.barrier === undefined || tags.area === 'yes') return false
  return /^(barrier|fence_type|wall)(:|$)/.test(key) || (key === 'height' && tags.building === undefined)
}

/** The multipolygon that takes over from an area with these tags, and the pieces of its outline as its members. */
export function asMultipolygon(
  id: Id,
  tags: Tags,
  pieces: readonly Way[],
): { relation: Relation; ways: Way[] } {
  const entries = Object.entries(tags).filter(([key]) => key !== 'area')
  const outline = Object.fromEntries(entries.filter(([key]) => isOfOutline(key, tags)))
  const surface = Object.fromEntries(entries.filter(([key]) => !isOfOutline(key, tags)))
  const members = pieces.map((piece) => ({ ref: piece.id, role: 'outer' }))
  return {
    relation: { id, members, tags: { ...surface, type: 'multipolygon' } },
    ways: pieces.map((piece) => ({ ...piece, tags: outline })),
  }
}

/** Whether a relation holds an area as a thing, like a route its platform, and not for the line of its outline. */
export function holdsSurface(relation: Relation, role: string): boolean {
  if (relation.tags.type === 'route') return /platform|stop/.test(role)
  return !isMultipolygon(relation) && !['from', 'via', 'to'].includes(role)
}
