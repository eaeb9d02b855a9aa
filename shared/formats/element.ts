import { type Feature, isNode, isWay, type Meta } from '../model/feature.ts'
import type { Id } from '../model/id.ts'

export type Action = 'create' | 'modify' | 'delete'

/** An object as a file has it. A deleted one may be a bare id: no tags, no children, and NaN for a position. */
export interface Element {
  readonly feature: Feature
  readonly meta?: Meta
  /** Its block in an osmChange, or JOSM's mark on it. */
  readonly action?: Action
  /** `visible="false"`: OpenStreetMap has deleted it. */
  readonly gone?: boolean
  /** From `<delete if-unused>`: it is no fault if the object is still used, and it then stays. */
  readonly ifUnused?: boolean
  /** From an Overpass answer: no change that someone made, but the object as a server has it. */
  readonly fetched?: boolean
}

/** An object with its own id and those that it refers to replaced. */
export function renumbered(feature: Feature, renumber: (id: Id) => Id): Feature {
  const id = renumber(feature.id)
  if (isNode(feature)) return { ...feature, id }
  if (isWay(feature)) return { ...feature, id, nodes: feature.nodes.map(renumber) }
  return { ...feature, id, members: feature.members.map(({ ref, role }) => ({ ref: renumber(ref), role })) }
}
