import { isMultipolygon } from '../../geometry/area.ts'
import { isWay } from '../../model/feature.ts'
import type { Graph } from '../../model/graph.ts'
import type { Id } from '../../model/id.ts'
import { MAX_WAY_NODES } from '../../model/limits.ts'
import { looseEnds, outlineOf } from '../../topology/outline.ts'
import type { Finding } from '../issue.ts'
import type { Subject } from '../subject.ts'

export function unclosedMultipolygon({ feature, member, graph }: Subject): Finding[] {
  if (!isMultipolygon(feature)) return []
  const outline = outlineOf(member, feature)
  // The way that the extract lacks may be the one that closes the ring.
  if (outline.lacking.length > 0) return []
  const loose = looseEnds(outline.ways)
  if (loose.size === 0) return []
  const ends = [...loose.keys()]
  const ways = new Set(Array.from(loose.values(), ({ id }) => id))
  return [
    {
      code: 'unclosed-multipolygon',
      severity: 'error',
      message: `The ${feature.tags.type} is not closed: it has loose ends at ${ends.slice(0, 4).join(', ')}`,
      features: [feature.id, ...[...ways].slice(0, 20)],
      fix: ways.size === 1 ? close(graph, [...ways][0], ends) : undefined,
    },
  ]
}

function close(graph: Graph, id: Id, [first, last]: readonly Id[]): Finding['fix'] {
  const way = graph.get(id)
  const closable = isWay(way) && way.nodes.length > 2 && way.nodes.length < MAX_WAY_NODES
  if (!closable || !graph.get(first)) return undefined
  return [{ op: 'extendWay', way: id, from: last, nodes: [first] }]
}
