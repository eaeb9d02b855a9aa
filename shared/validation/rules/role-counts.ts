import { isRelation } from '../../model/feature.ts'
import type { Finding } from '../issue.ts'
import type { Subject } from '../subject.ts'
import { roleNames } from '../wording.ts'

export function roleCounts({ feature, presets, rulebook, member }: Subject): Finding[] {
  if (!isRelation(feature)) return []
  const defined = presets.flatMap((preset) => preset.roles)
  return [...new Set(defined.map(({ key }) => key))].flatMap((key): Finding[] => {
    const options = defined.filter((option) => option.key === key)
    const least = Math.min(...options.map((option) => (option.required ? (option.count ?? 1) : 0)))
    const most = Math.max(...options.map((option) => option.count ?? Infinity))
    const count = feature.members.filter(({ role }) => rulebook.covers(options[0], role)).length
    if (count >= least && count <= most) return []
    // Of a relation that reaches beyond the extract, too little is known to say what it lacks.
    if (count < least && feature.members.some(({ ref }) => !member(ref))) return []
    const role = roleNames([key])
    const [code, message] =
      count === 0
        ? ['missing-role', `No member has the required role ${role}`]
        : [
            'wrong-role-count',
            `The role ${role} is for ${count > most ? `at most ${most}` : least}, not ${count}`,
          ]
    return [{ code, severity: 'warning', message, features: [feature.id], detail: key }]
  })
}
