import { allowsType, type FormPart, type Preset, valuesOf } from '../../../shared/presets/index.ts'
import { definingFields, kindOf, makesMultipolygon } from '../../../shared/presets/kind.ts'
import { type Schema, type SchemaPreset, TYPES_OF, typesOf } from '../../../shared/presets/schema.ts'

export interface JoinedPresets {
  readonly presets: readonly Preset[]
  readonly schema: Schema
}

/**
 * Wayloom's own presets and the schema's, so that each thing is there once. Where both have a thing, Wayloom's
 * preset stays, with its name, form and roles, and takes what the schema knows beyond that.
 */
export function joinWithSchema(own: readonly Preset[], schema: Schema, translated: boolean): JoinedPresets {
  const byKind = new Map<string, SchemaPreset[]>()
  for (const preset of schema.presets) {
    const tags = Object.entries(preset.tags).map(([key, value]) => `${key}=${value}`)
    const kind = tags.sort().join(' ')
    byKind.set(kind, [...(byKind.get(kind) ?? []), preset])
  }
  const replaced = new Set<SchemaPreset>()
  const presets = own.map((original): Preset => {
    const twins = byKind.get(kindOf(original)) ?? []
    for (const twin of twins)
      if (typesOf(twin).every((type) => allowsType(original, type))) replaced.add(twin)
    const preset = { ...original, standard: true, ...lentBy(twins, original) }
    if (twins.length === 0 && isUmbrella(original)) preset.searchable = false
    return translated ? translate(preset, twins, schema) : preset
  })
  const marked = schema.presets.map((one) => (replaced.has(one) ? { ...one, replaced: true as const } : one))
  return { presets, schema: { ...schema, presets: marked } }
}

function lentBy(twins: readonly SchemaPreset[], own: Preset): Partial<Preset> {
  if (twins.length === 0) return {}
  const [{ icon = own.icon, matchScore, removeTags = {} }] = twins
  return {
    icon,
    matchScore,
    removeTags,
    geometry: [...new Set(twins.flatMap(({ geometry }) => geometry))].filter(
      (one) => makesMultipolygon(own) || allowsType(own, TYPES_OF[one][0]),
    ),
    aliases: twins.flatMap(({ name, aliases = [] }) => [name, ...aliases]),
    terms: twins.flatMap(({ terms = [] }) => terms),
  }
}

/** A preset such as Railway, which leaves the kind to a list. The schema has a preset for each kind. */
function isUmbrella(preset: Preset): boolean {
  return definingFields(preset).some((field) => field.match === 'keyvalue!' && valuesOf(field).length > 1)
}

/** Wayloom's file is in English. The schema has words for the same things, and for the same keys. */
function translate(preset: Preset, twins: readonly SchemaPreset[], schema: Schema): Preset {
  if (twins.length === 0) return preset
  const parts = twins.flatMap(({ fields, moreFields }) =>
    [...fields, ...moreFields].flatMap((at) => schema.fields[at]),
  )
  const relabel = (part: FormPart): FormPart => {
    if ('form' in part) return { ...part, form: part.form.map(relabel) }
    if (!('key' in part) || part.kind === 'key') return part
    const same = parts.find((other) => 'key' in other && other.key === part.key)
    return same && 'text' in same && same.text ? { ...part, text: same.text } : part
  }
  const terms = [preset.name, ...(preset.terms ?? [])]
  return { ...preset, name: twins[0].name, terms, form: preset.form.map(relabel) }
}
