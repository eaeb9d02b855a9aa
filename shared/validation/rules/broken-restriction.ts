import { isRestriction } from '../../edits/index.ts'
import { isRelation } from '../../model/feature.ts'
import { partsOf, restrictionFault } from '../../topology/restriction.ts'
import type { Finding } from '../issue.ts'
import type { Subject } from '../subject.ts'

export function brokenRestriction({ feature, graph }: Subject): Finding[] {
  if (!isRelation(feature) || !isRestriction(feature)) return []
  const members = Object.values(partsOf(feature)).flat()
  if (members.some((id) => !graph.get(id))) return []
  const fault = restrictionFault(graph.get, feature)
  if (!fault) return []
  return [
    {
      code: 'broken-restriction',
      severity: fault.kind === 'broken' ? 'error' : 'warning',
      message: `The turn restriction ${fault.text}`,
      features: [feature.id, ...new Set(members.slice(0, 20))],
    },
  ]
}
