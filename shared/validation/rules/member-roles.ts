import type { Command } from '../../edits/index.ts'
import { type Feature, isRelation, type Relation } from '../../model/feature.ts'
import { MAX_MEMBERS } from '../../model/limits.ts'
import { allowsType, type PresetRole, presetTypeOf } from '../../presets/index.ts'
import type { Finding } from '../issue.ts'
import { likelyWord } from '../spelling.ts'
import type { Subject } from '../subject.ts'
import { roleNames, typeNames } from '../wording.ts'

const MAX_LISTED = 20
const MAX_MENDED = 200

interface Misfit {
  readonly member: Feature
  readonly role: string
  readonly index: number
  /** The roles of the presets that go by this name. */
  readonly options: readonly PresetRole[]
}

/**
 * Members against the roles of the matching presets. What any one of them allows is allowed. Members with
 * the same fault share a finding, or one route could raise hundreds.
 */
export function memberRoles(subject: Subject): Finding[] {
  const { feature, presets, rulebook, graph } = subject
  const defined = presets.flatMap((preset) => preset.roles)
  if (!isRelation(feature) || defined.length === 0) return []
  const optionsByRole = new Map<string, PresetRole[]>()
  const groups = new Map<string, Misfit[]>()
  for (const [index, { ref, role }] of feature.members.entries()) {
    const member = subject.member(ref)
    if (!member) continue
    const options = optionsByRole.get(role) ?? defined.filter((option) => rulebook.covers(option, role))
    optionsByRole.set(role, options)
    const typed = options.filter((option) => takes(option, member))
    if (typed.some((option) => rulebook.fitsExpression(option, member, graph))) continue
    const fault =
      options.length === 0 ? 'unknown-role' : `wrong-member-${typed.length === 0 ? 'type' : 'tags'} ${role}`
    const misfit = { member, role, index, options }
    if (!groups.get(fault)?.push(misfit)) groups.set(fault, [misfit])
  }
  return Array.from(groups, ([fault, misfits]) => {
    const [code] = fault.split(' ')
    const ids = [...new Set(misfits.map(({ member }) => member.id))]
    const who = ids.length === 1 ? `${ids[0]} has` : `${ids[0]} and ${ids.length - 1} more have`
    return {
      code,
      severity: 'warning',
      message: `${who} the role ${roleNames(misfits.map(({ role }) => role))}, ${why(code, misfits[0], defined)}`,
      features: [feature.id, ...ids.slice(0, MAX_LISTED)],
      detail: code === 'unknown-role' ? undefined : misfits[0].role,
      fix: recast(feature, misfits, (misfit) => betterRole(subject, defined, misfit)),
    }
  })
}

/** A roundabout is a way of a route, and a platform with a hole is still a platform. */
function takes(option: PresetRole, member: Feature): boolean {
  const type = presetTypeOf(member)
  if (allowsType(option, type)) return true
  if (type === 'closedway') return allowsType(option, 'way')
  return type === 'multipolygon' && (allowsType(option, 'relation') || allowsType(option, 'closedway'))
}

function why(code: string, { options }: Misfit, defined: readonly PresetRole[]): string {
  if (code === 'unknown-role') return `and not ${roleNames(defined.map(({ key }) => key))}`
  if (code === 'wrong-member-type') return `which is for ${typeNames(options)}`
  return `which is for ${[...new Set(options.flatMap((option) => option.memberExpression ?? []))].join(' or ')}`
}

/** The role that was misspelt, or else the only one whose expression picks out this member. */
function betterRole(
  { rulebook, graph }: Subject,
  defined: readonly PresetRole[],
  { member, role }: Misfit,
): string | undefined {
  const fitting = defined.filter(
    (option) => !option.regexp && takes(option, member) && rulebook.fitsExpression(option, member, graph),
  )
  const telling = new Set(fitting.flatMap(({ key, memberExpression }) => (memberExpression ? key : [])))
  return (
    likelyWord(
      role,
      fitting.map(({ key }) => key),
    ) ?? (telling.size === 1 ? [...telling][0] : undefined)
  )
}

/** Each member keeps its place in the list. */
function recast(
  { id: relation, members }: Relation,
  misfits: readonly Misfit[],
  roleFor: (misfit: Misfit) => string | undefined,
): Command[] | undefined {
  if (misfits.length > MAX_MENDED || members.length >= MAX_MEMBERS) return undefined
  const commands: Command[] = []
  for (const misfit of misfits) {
    const { index } = misfit
    const ref = misfit.member.id
    const role = roleFor(misfit)
    if (role === undefined || ref === relation) return undefined
    commands.push(
      { op: 'removeMember', relation, ref, role: misfit.role, index },
      { op: 'addMember', relation, ref, role, index },
    )
  }
  return commands
}
