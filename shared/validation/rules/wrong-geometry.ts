import { type Preset, presetTypeOf, valuesOf } from '../../presets/index.ts'
import type { Finding } from '../issue.ts'
import type { Subject } from '../subject.ts'
import { typeNames } from '../wording.ts'

/** Said of a thing of any shape: a racetrack is an attraction, and an old rampart is historic. */
const ANY_SHAPE = /^(tourism=attraction$|historic=)/
/** Presets fix or match these too, as a bridge's does `layer=1`, but they never say what a thing is. */
const PROPERTIES = new Set(
  `access bicycle brand description ele fee fixme foot height layer level lit location material name network
  note operator ref source surface wheelchair width`.split(/\s+/),
)

export function wrongGeometry(subject: Subject): Finding[] {
  const { feature, misfits } = subject
  if (misfits.length === 0) return []
  const type = presetTypeOf(feature)
  // A route, a site or a boundary carries the tags of what it stands for.
  if (type === 'relation' && feature.tags.type !== undefined) return []
  return [...misplacedTags(subject)].flatMap(([tags, presets]) => {
    const types = new Set(presets.flatMap((preset) => preset.types ?? []))
    // A line may close on itself, and an area may be drawn with holes. An open one is `unclosedArea`'s.
    if (type === 'closedway' && types.has('way')) return []
    if ((type === 'way' || type === 'multipolygon') && types.has('closedway')) return []
    // Preset files older than the type `multipolygon` say `relation` for it.
    if (type === 'multipolygon' && types.has('relation')) return []
    // A park as a point, or a bin as an outline, is a matter of detail and seldom a mistake.
    const ofDetail =
      type === 'node'
        ? types.has('closedway') && !types.has('way')
        : type === 'closedway' && types.has('node')
    return {
      code: 'wrong-geometry',
      severity: ofDetail ? 'info' : 'warning',
      message: `${tags} (${presets[0].name}) belongs on ${typeNames(presets)}, not on ${typeNames([{ types: [type] }])}`,
      features: [feature.id],
      detail: tags,
    }
  })
}

/** The presets for other geometries, by the tags that call for them, less the tags that a matching preset expects. */
export function misplacedTags({ feature, presets, misfits, rulebook }: Subject): Map<string, Preset[]> {
  const expected = (key: string, value: string): boolean =>
    presets.some((preset) =>
      [...rulebook.fields(preset, key)].some(
        (field) => field.kind !== 'key' || valuesOf(field).includes(value),
      ),
    )
  const misplaced = new Map<string, Preset[]>()
  for (const misfit of misfits) {
    const tags = Object.entries(feature.tags)
      .filter(([key]) => [...rulebook.fields(misfit, key)].some(({ match }) => match !== 'none'))
      .filter(([key, value]) => value !== 'no' && !PROPERTIES.has(key) && !expected(key, value))
      .map(([key, value]) => `${key}=${value}`)
      .filter((tag) => !ANY_SHAPE.test(tag))
      .sort()
      .join(' ')
    if (tags && !misplaced.get(tags)?.push(misfit)) misplaced.set(tags, [misfit])
  }
  return misplaced
}
