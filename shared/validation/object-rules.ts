import type { Feature } from '../model/feature.ts'
import type { Graph } from '../model/graph.ts'
import { hasTags } from '../model/tags.ts'
import { allowsType, presetTypeOf } from '../presets/index.ts'
import type { Finding } from './issue.ts'
import type { Rulebook } from './rulebook.ts'
import { brokenRestriction } from './rules/broken-restriction.ts'
import { emptyRelation } from './rules/empty-relation.ts'
import { memberRoles } from './rules/member-roles.ts'
import { misspeltKey } from './rules/misspelt-key.ts'
import { misspeltValue } from './rules/misspelt-value.ts'
import { roleCounts } from './rules/role-counts.ts'
import { routeGap } from './rules/route-gap.ts'
import { unclosedArea } from './rules/unclosed-area.ts'
import { unclosedMultipolygon } from './rules/unclosed-multipolygon.ts'
import { valueNotInList } from './rules/value-not-in-list.ts'
import { wrongGeometry } from './rules/wrong-geometry.ts'
import type { Rule, Subject } from './subject.ts'

const RULES: readonly Rule[] = [
  valueNotInList,
  misspeltKey,
  misspeltValue,
  wrongGeometry,
  unclosedArea,
  unclosedMultipolygon,
  routeGap,
  // A broken restriction breaks its preset's roles too, and once is enough to hear of it.
  (subject) => {
    const broken = brokenRestriction(subject)
    return broken.length > 0 ? broken : [...memberRoles(subject), ...roleCounts(subject)]
  },
]

/** Runs the rules that are about one object. */
export function checkObject(
  feature: Feature,
  rulebook: Rulebook,
  graph: Graph,
  member: Subject['member'],
): Finding[] {
  // It lacks every role too, and once is enough to hear of it.
  const empty = emptyRelation(feature)
  if (empty) return [empty]
  if (!hasTags(feature.tags)) return []
  const type = presetTypeOf(feature)
  const fitting = rulebook.catalogue.matchAnyType(feature, { graph })
  const presets = fitting.filter((preset) => allowsType(preset, type))
  const misfits = fitting.filter((preset) => !allowsType(preset, type))
  const subject = { feature, rulebook, presets, misfits, graph, member }
  return RULES.flatMap((rule) => rule(subject))
}
