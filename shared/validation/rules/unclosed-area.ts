import { endsOf } from '../../edits/node-list.ts'
import { isMultipolygon } from '../../geometry/area.ts'
import { isWay } from '../../model/feature.ts'
import { MAX_WAY_NODES } from '../../model/limits.ts'
import { allowsType } from '../../presets/index.ts'
import type { Finding } from '../issue.ts'
import type { Subject } from '../subject.ts'
import { misplacedTags } from './wrong-geometry.ts'

/** Areas whichever presets are in force. */
const AREA_KEYS = ['building', 'building:part', 'landuse']

export function unclosedArea(subject: Subject): Finding[] {
  const { feature: way, graph } = subject
  if (!isWay(way) || way.nodes[0] === way.nodes.at(-1)) return []
  const reason = areaTag(subject)
  if (!reason) return []
  const [first, last] = endsOf(way)
  // The edge of an extract may have cut it, and a piece of a multipolygon's ring need not close.
  if (!graph.get(first) || !graph.get(last)) return []
  const parents = graph.parents(way.id).flatMap((id) => graph.get(id) ?? [])
  if (parents.some(isMultipolygon)) return []
  const closable = way.nodes.length > 2 && way.nodes.length < MAX_WAY_NODES
  return [
    {
      code: 'unclosed-area',
      severity: 'error',
      message: `${reason} is an area, but the way is not closed`,
      features: [way.id],
      fix: closable ? [{ op: 'extendWay', way: way.id, from: last, nodes: [first] }] : undefined,
    },
  ]
}

function areaTag(subject: Subject): string | undefined {
  const { tags } = subject.feature
  if (tags.area === 'no') return undefined
  if (tags.area === 'yes') return 'area=yes'
  for (const [text, presets] of subject.misfits.length > 0 ? misplacedTags(subject) : [])
    if (presets.some((preset) => allowsType(preset, 'closedway'))) return text
  const key = AREA_KEYS.find((candidate) => (tags[candidate] ?? 'no') !== 'no')
  return key && `${key}=${tags[key]}`
}
