import type { Tags } from '../model/tags.ts'
import { type FormPart, fieldsOf, type Geometry, type Preset, type PresetType, valuesOf } from './preset.ts'
import { TagIndex } from './tag-index.ts'

/** iD's tagging schema in one language. Its presets share their fields, which keeps it small enough to send. */
export interface Schema {
  readonly format: 1
  /** Each the parts of a form that one of iD's fields stands for. */
  readonly fields: readonly (readonly FormPart[])[]
  readonly presets: readonly SchemaPreset[]
}

export interface SchemaPreset extends Omit<Preset, 'form' | 'roles' | 'groups' | 'types' | 'geometry'> {
  readonly geometry: readonly Geometry[]
  /** What an object must have. `*` is any value. */
  readonly tags: Tags
  /** Places in `Schema.fields`. */
  readonly fields: readonly number[]
  readonly moreFields: readonly number[]
  /** Whether one of Wayloom's own presets stands for the same thing, and is listed in its place. */
  readonly replaced?: true
}

interface ExpandedSchema {
  readonly named: ReadonlyMap<string, Preset>
  readonly listed: readonly Preset[]
  readonly index: TagIndex
}

export const TYPES_OF: Record<Geometry, readonly PresetType[]> = {
  point: ['node'],
  vertex: ['node'],
  line: ['way', 'closedway'],
  area: ['closedway', 'multipolygon'],
  relation: ['relation'],
}

const expanded = new WeakMap<Schema, ExpandedSchema>()

/** The schema's presets with their forms. The work is done on first use, and once for all catalogues. */
export function expandSchema(schema: Schema): ExpandedSchema {
  const known = expanded.get(schema)
  if (known) return known
  const presets = schema.presets.map((preset) => expand(preset, schema))
  const result = {
    named: new Map(presets.map((preset) => [preset.fullName, preset])),
    listed: presets.filter((preset, i) => preset.searchable !== false && !schema.presets[i].replaced),
    index: new TagIndex(presets),
  }
  expanded.set(schema, result)
  return result
}

/** Every key that the schema names, with the values that it names for it. */
export function tagsIn({ fields, presets }: Schema): Map<string, Set<string>> {
  const known = new Map<string, Set<string>>()
  const add = (key: string, values: readonly string[]): void => {
    const set = known.get(key) ?? new Set()
    for (const value of values) set.add(value)
    known.set(key, set)
  }
  for (const field of fieldsOf({ kind: 'optional', form: fields.flat() })) add(field.key, valuesOf(field))
  for (const { tags, addTags } of presets)
    for (const [key, value] of Object.entries({ ...tags, ...addTags })) add(key, [value])
  return known
}

export function typesOf({ geometry, tags }: SchemaPreset): PresetType[] {
  if (tags.type === 'multipolygon') return ['multipolygon']
  return [...new Set(geometry.flatMap((one) => TYPES_OF[one]))]
}

function expand(preset: SchemaPreset, schema: Schema): Preset {
  const { tags, fields, moreFields, replaced: _, ...rest } = preset
  // Two of iD's fields may edit one key, and a field may edit a key that the preset fixes.
  const taken = new Set(Object.keys(tags))
  const partsOf = (places: readonly number[]): FormPart[] => {
    const parts: FormPart[] = []
    for (const place of places) {
      for (const part of schema.fields[place]) {
        if ('key' in part && taken.has(part.key)) continue
        if ('key' in part) taken.add(part.key)
        parts.push(part)
      }
    }
    return parts
  }
  const form = Object.entries(tags).map(([key, value]): FormPart => {
    if (value !== '*') return { kind: 'key', key, value, match: 'keyvalue!' }
    const field = fields.flatMap((place) => schema.fields[place]).find((p) => 'key' in p && p.key === key)
    const input = field?.kind === 'combo' ? field : ({ kind: 'text', key, text: key } as const)
    return { ...input, match: 'key!', default: 'yes' }
  })
  form.push(...partsOf(fields))
  const more = partsOf(moreFields)
  if (more.length > 0) form.push({ kind: 'optional', form: more })
  return { ...rest, standard: true, groups: [], roles: [], types: typesOf(preset), form }
}
