import { type Feature, isRelation, type Member, type Relation } from '../../model/feature.ts'
import { allowsType, type PresetRole, presetTypeOf } from '../../presets/index.ts'
import type { Finding } from '../issue.ts'
import type { Subject } from '../subject.ts'
import { TYPE_NAMES } from './wrong-geometry.ts'

const MAX_LISTED = 20

/** Members against the roles of the matching presets. What any one of them allows is allowed. */
export function roles(subject: Subject): Finding[] {
  const { feature, presets, rulebook, member } = subject
  const defined = presets.flatMap((preset) => preset.roles)
  if (!isRelation(feature) || defined.length === 0) return []
  const byRole = new Map<string, Member[]>()
  for (const entry of feature.members)
    if (!byRole.get(entry.role)?.push(entry)) byRole.set(entry.role, [entry])
  const findings = [...byRole].flatMap(([role, entries]) => {
    const present = [...new Set(entries.map(({ ref }) => ref))].flatMap((ref) => member(ref) ?? [])
    const options = defined.filter((option) => rulebook.covers(option, role))
    return options.length > 0
      ? misfits(subject, role, options, present)
      : unknown(feature, role, defined, present)
  })
  return findings.concat(counts(subject, feature, defined, byRole))
}

function unknown(relation: Relation, role: string, defined: PresetRole[], members: Feature[]): Finding[] {
  const known = [...new Set(defined.map(({ key }) => name(key)))].join(', ')
  return about(relation, 'unknown-role', role, members, `but the roles here are ${known}`)
}

function misfits(subject: Subject, role: string, options: PresetRole[], members: Feature[]): Finding[] {
  const { feature, rulebook, graph } = subject
  const wrongType: Feature[] = []
  const wrongTags: Feature[] = []
  for (const member of members) {
    const typed = options.filter((option) => takes(option, member))
    if (typed.length === 0) wrongType.push(member)
    else if (!typed.some((option) => rulebook.fitsExpression(option, member, graph))) wrongTags.push(member)
  }
  if (wrongType.length + wrongTags.length === 0) return []
  const types = new Set(options.flatMap((option) => option.types ?? []).map((type) => TYPE_NAMES[type]))
  const expressions = new Set(options.flatMap((option) => option.memberExpression ?? []))
  return [
    ...about(feature, 'wrong-member-type', role, wrongType, `which is for ${[...types].join(' or ')}`),
    ...about(feature, 'wrong-member-tags', role, wrongTags, `which is for ${[...expressions].join(' or ')}`),
  ]
}

/** A roundabout is a way of a route, and a platform with a hole is still a platform. */
function takes(option: PresetRole, member: Feature): boolean {
  const type = presetTypeOf(member)
  if (allowsType(option, type)) return true
  if (type === 'closedway') return allowsType(option, 'way')
  return type === 'multipolygon' && (allowsType(option, 'relation') || allowsType(option, 'closedway'))
}

/** One finding for all the members with the same fault, or a route would raise hundreds. */
function about(relation: Feature, code: string, role: string, members: Feature[], why: string): Finding[] {
  if (members.length === 0) return []
  const ids = members.slice(0, MAX_LISTED).map(({ id }) => id)
  const who = members.length === 1 ? `${ids[0]} has` : `${ids[0]} and ${members.length - 1} more have`
  const message = `${who} the role ${name(role)}, ${why}`
  return [{ code, severity: 'warning', message, features: [relation.id, ...ids], detail: role }]
}

function counts(
  subject: Subject,
  relation: Relation,
  defined: PresetRole[],
  byRole: Map<string, Member[]>,
): Finding[] {
  const { rulebook, member } = subject
  return [...new Set(defined.map(({ key }) => key))].flatMap((key): Finding[] => {
    const options = defined.filter((option) => option.key === key)
    let count = 0
    for (const [role, entries] of byRole) if (rulebook.covers(options[0], role)) count += entries.length
    const least = Math.min(...options.map(({ required, count: exactly }) => (required ? (exactly ?? 1) : 0)))
    const most = Math.max(...options.map((option) => option.count ?? Infinity))
    if (count >= least && count <= most) return []
    // Of a relation that reaches beyond the extract, too little is known to say what it lacks.
    if (count < least && relation.members.some(({ ref }) => !member(ref))) return []
    const finding = { severity: 'warning', features: [relation.id], detail: key } as const
    if (count === 0)
      return [{ ...finding, code: 'missing-role', message: `No member has the required role ${name(key)}` }]
    const wanted = count > most ? `at most ${most}` : least
    return [
      {
        ...finding,
        code: 'wrong-role-count',
        message: `The role ${name(key)} is for ${wanted}, and ${count} have it`,
      },
    ]
  })
}

function name(role: string): string {
  return role === '' ? '(empty)' : `"${role}"`
}
