import { endsOf } from '../../edits/node-list.ts'
import { isMultipolygon } from '../../geometry/area.ts'
import { isWay, type Way } from '../../model/feature.ts'
import type { Graph } from '../../model/graph.ts'
import type { Id } from '../../model/id.ts'
import { MAX_WAY_NODES } from '../../model/limits.ts'
import type { Finding } from '../issue.ts'
import type { Subject } from '../subject.ts'

const RING_ROLES = new Set(['outer', 'inner', '', 'exclave', 'enclave'])

/** Rings close exactly when an even number of way ends meets at every node. */
export function unclosedMultipolygon({ feature, member, graph }: Subject): Finding[] {
  if (!isMultipolygon(feature)) return []
  const refs = new Set(
    feature.members.filter(({ ref, role }) => ref[0] === 'w' && RING_ROLES.has(role)).map(({ ref }) => ref),
  )
  const loose = new Map<Id, Way>()
  for (const ref of refs) {
    const way = member(ref)
    // The way that the extract lacks may be the one that closes the ring.
    if (!isWay(way)) return []
    if (way.nodes.length > 1) for (const end of endsOf(way)) if (!loose.delete(end)) loose.set(end, way)
  }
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
