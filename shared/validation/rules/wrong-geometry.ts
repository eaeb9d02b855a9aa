import { isMultipolygon } from '../../geometry/area.ts'
import { type Preset, type PresetType, presetTypeOf, valuesOf } from '../../presets/index.ts'
import type { Finding } from '../issue.ts'
import type { Subject } from '../subject.ts'

export const TYPE_NAMES: Readonly<Record<PresetType, string>> = {
  node: 'a node',
  way: 'an open way',
  closedway: 'a closed way',
  multipolygon: 'a multipolygon',
  relation: 'a relation',
}

export function wrongGeometry(subject: Subject): Finding[] {
  const { feature } = subject
  const type = presetTypeOf(feature)
  // A route, a site or a boundary carries the tags of what it stands for.
  if (type === 'relation' && feature.tags.type !== undefined) return []
  const misplaced = misplacedTags(subject)
  return [...misplaced].flatMap(([tags, presets]) => {
    const types = new Set(presets.flatMap((preset) => preset.types ?? []))
    // A line may close on itself, and an area may be drawn with holes. An open one is `unclosedArea`'s.
    if (type === 'closedway' && types.has('way')) return []
    if ((type === 'way' || isMultipolygon(feature)) && types.has('closedway')) return []
    const wanted = [...types].map((allowed) => TYPE_NAMES[allowed]).join(' or ')
    return {
      code: 'wrong-geometry',
      severity: 'warning',
      message: `${tags} (${presets[0].name}) belongs on ${wanted}, not on ${TYPE_NAMES[type]}`,
      features: [feature.id],
      detail: tags,
    }
  })
}

/** The presets for other geometries, by the tags that call for them, less those that a matching preset expects. */
export function misplacedTags({ feature, presets, misfits, rulebook }: Subject): Map<string, Preset[]> {
  const misplaced = new Map<string, Preset[]>()
  for (const misfit of misfits) {
    const defining = Object.entries(feature.tags).filter(([key]) =>
      [...rulebook.fields(misfit, key)].some(({ match }) => match.endsWith('!')),
    )
    const unexpected = defining.filter(
      ([key, value]) =>
        value !== 'no' &&
        !presets.some((preset) =>
          [...rulebook.fields(preset, key)].some(
            (field) => field.kind !== 'key' || valuesOf(field).includes(value),
          ),
        ),
    )
    if (unexpected.length === 0) continue
    const tags = unexpected
      .map(([key, value]) => `${key}=${value}`)
      .sort()
      .join(' ')
    if (!misplaced.get(tags)?.push(misfit)) misplaced.set(tags, [misfit])
  }
  return misplaced
}
