import { type Feature, isRelation } from '../../model/feature.ts'
import type { Finding } from '../issue.ts'

export function emptyRelation(feature: Feature): Finding | undefined {
  if (!isRelation(feature) || feature.members.length > 0) return undefined
  return {
    code: 'empty-relation',
    severity: 'error',
    message: 'The relation has no members',
    features: [feature.id],
    fix: [{ op: 'delete', id: feature.id }],
  }
}
