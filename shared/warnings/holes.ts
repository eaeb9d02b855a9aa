import { joinRings, positionsOf, sideOf } from '../geometry/rings.ts'
import type { Relation } from '../model/feature.ts'
import type { Graph } from '../model/graph.ts'
import type { Id } from '../model/id.ts'
import { outlineOf } from '../topology/outline.ts'
import type { Difference } from './difference.ts'
import { some, type Warning, warn } from './warning.ts'

/** Each hole is tried against each outer ring, so a multipolygon of more ways is passed over. */
const MAX_WAYS = 200

/** A multipolygon whose hole was inside it, and is left outside with no line crossed. */
export function strayHole(difference: Difference, before: Relation, after: Relation): Warning | undefined {
  const stray = holesOutside(difference.after, after)
  if (!stray?.length || holesOutside(difference.before, before)?.length !== 0) return undefined
  return warn('area-lost', after, `has an inner ring outside its outer rings: ${some(stray)}`, stray)
}

/** The inner ways that no outer ring holds. Undefined unless the map has the whole outside. */
function holesOutside(get: Graph['get'], relation: Relation): Id[] | undefined {
  const inner = new Set(relation.members.flatMap(({ ref, role }) => (role === 'inner' ? ref : [])))
  if (inner.size === 0) return []
  const { ways, lacking } = outlineOf(get, relation)
  if (lacking.length > 0 || ways.length > MAX_WAYS) return undefined
  const { rings, open } = joinRings(ways.filter(({ id }) => !inner.has(id)).map(({ nodes }) => nodes))
  const outers = rings.map((ring) => positionsOf({ get }, ring))
  if (open.length > 0 || !outers.every((ring) => ring !== undefined)) return undefined
  return ways
    .filter(({ id, nodes }) => {
      const [point] = (inner.has(id) && positionsOf({ get }, nodes.slice(0, 1))) || []
      return point !== undefined && outers.every((ring) => sideOf(ring, point) < 0)
    })
    .map(({ id }) => id)
}
