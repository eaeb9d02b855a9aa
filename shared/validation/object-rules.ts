import { type Feature, type Relation, withOtherTags } from '../model/feature.ts'
import { hasTags, sameTags, type Tags } from '../model/tags.ts'
import { allowsType, type Preset, presetTypeOf } from '../presets/index.ts'
import type { Finding } from './issue.ts'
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
import type { Reading, Rule, Subject } from './subject.ts'

const TAG_RULES: readonly Rule[] = [valueNotInList, misspeltKey, misspeltValue, wrongGeometry, unclosedArea]

const MEMBER_RULES: readonly Rule[] = [
  unclosedMultipolygon,
  routeGap,
  // A broken restriction breaks its preset's roles too, and once is enough to hear of it.
  (subject) => {
    const broken = brokenRestriction(subject)
    return broken.length > 0 ? broken : [...memberRoles(subject), ...roleCounts(subject)]
  },
]

/** The only tags of a relation that its member rules are shown, so that a new name checks no member again. */
const MEMBER_KEYS = /^(type|route|roundtrip|public_transport:version|restriction.*)$/s

/** Runs the rules that are about one object's tags. */
export function checkTags(feature: Feature, reading: Reading): Finding[] {
  // It lacks every role too, and once is enough to hear of it.
  const empty = emptyRelation(feature)
  if (empty) return [empty]
  return hasTags(feature.tags) ? run(TAG_RULES, subjectOf(feature, reading)) : []
}

/** Runs the rules that go through a relation's members. */
export function checkMembers(relation: Relation, reading: Reading): Finding[] {
  if (relation.members.length === 0 || !hasTags(relation.tags)) return []
  const feature = withOtherTags(relation, memberTagsOf(relation))
  return run(MEMBER_RULES, { ...subjectOf(relation, reading), feature })
}

/** Whether `checkMembers` cannot tell apart two sets of tags on one relation. */
export function sameForMembers(a: Feature, b: Feature, { rulebook, graph }: Reading): boolean {
  if (hasTags(a.tags) !== hasTags(b.tags) || !sameTags(memberTagsOf(a), memberTagsOf(b))) return false
  const [ours, theirs] = [a, b].map((feature) => rulebook.catalogue.matchAnyType(feature, { graph }))
  return ours.length === theirs.length && ours.every((preset, i) => preset === theirs[i])
}

function memberTagsOf({ tags }: Feature): Tags {
  return Object.fromEntries(Object.entries(tags).filter(([key]) => MEMBER_KEYS.test(key)))
}

function subjectOf(feature: Feature, { rulebook, graph, member, memberWithList }: Reading): Subject {
  const type = presetTypeOf(feature)
  const presets: Preset[] = []
  const misfits: Preset[] = []
  for (const preset of rulebook.catalogue.matchAnyType(feature, { graph }))
    (allowsType(preset, type) ? presets : misfits).push(preset)
  return { feature, rulebook, presets, misfits, graph, member, memberWithList }
}

function run(rules: readonly Rule[], subject: Subject): Finding[] {
  const findings: Finding[] = []
  for (const rule of rules) for (const finding of rule(subject)) findings.push(finding)
  return findings
}
