import type { Tags } from '../../../shared/model/tags.ts'
import type { Choice, FormPart } from '../../../shared/presets/index.ts'
import type { Schema, SchemaPreset } from '../../../shared/presets/schema.ts'
import { convertField } from './fields.ts'
import { iconName } from './icons.ts'
import type { IdPreset, IdSchema, IdTexts, Regional } from './id-format.ts'

/** iD's files as a `Schema`, in the first of the `translations` that has each text, or else in English. */
export function convertSchema(source: IdSchema, translations: readonly IdTexts[]): Schema {
  const texts = [...translations, source.english]
  const entries = usablePresets(source)
  const nameOf = (id: string): string => texts.map((one) => one.presets?.[id]?.name).find(Boolean) ?? id
  const kinds = (key: string): Choice[] =>
    entries
      .filter(
        ([id, { tags, searchable }]) => key in tags && searchable !== false && id === `${key}/${tags[key]}`,
      )
      .map(([id, { tags }]) => ({ value: tags[key], text: nameOf(id) }))

  const fields: FormPart[][] = []
  const places = new Map<string, number>()
  for (const [id, field] of Object.entries(source.fields)) {
    if (!isWorldwide(field)) continue
    const said = texts.flatMap((one) => one.fields?.[id] ?? [])
    places.set(id, fields.push(convertField(field, said, kinds)) - 1)
  }
  const placesOf = (ids: readonly string[]): number[] => ids.flatMap((id) => places.get(id) ?? [])
  // A form here is the same for every object, so what iD shows only at times goes among the further fields.
  const conditional = (id: string): boolean =>
    Boolean(source.fields[id]?.prerequisiteTag ?? source.fields[id]?.geometry)

  const icons = new Set(source.icons)
  /** Not every icon set is at hand. A preset then borrows from the more general one above it. */
  const glyphOf = (id: string): string | undefined => {
    const glyph = source.presets[id]?.icon
    if (glyph && icons.has(glyph)) return glyph
    return id.includes('/') ? glyphOf(id.slice(0, id.lastIndexOf('/'))) : undefined
  }

  const presets = entries.map(([id, preset]): SchemaPreset => {
    const { tags, geometry, matchScore, removeTags, fields: main = [], moreFields = [] } = preset
    const said = texts.flatMap((one) => one.presets?.[id] ?? [])
    const [name = id, ...otherNames] = new Set(said.flatMap((one) => one.name ?? []))
    const glyph = glyphOf(id)
    return {
      fullName: id,
      name,
      aliases: said.find((one) => one.name)?.aliases,
      // Mappers everywhere know the English words too, from the tags and the wiki.
      terms: [...new Set([...otherNames, ...(said.find((one) => one.terms)?.terms ?? [])])],
      icon: glyph && iconName(id, glyph),
      searchable: preset.searchable === false ? false : undefined,
      tags,
      geometry,
      matchScore,
      addTags: extraTags(preset),
      removeTags,
      fields: placesOf(main.filter((field) => !conditional(field))),
      moreFields: placesOf([...main.filter(conditional), ...moreFields]),
    }
  })
  return { format: 1, fields, presets }
}

/** Leaves out templates, presets that say nothing but a geometry, and regional variants of other presets. */
function usablePresets({ presets }: IdSchema): [string, IdPreset][] {
  const entries = Object.entries(presets).filter(
    ([id, { tags }]) =>
      id[0] !== '@' && Object.keys(tags).some((key) => key !== 'area' && !key.includes('*')),
  )
  const worldwide = new Set(entries.flatMap(([, one]) => (isWorldwide(one) ? JSON.stringify(one.tags) : [])))
  return entries.filter(([, one]) => isWorldwide(one) || !worldwide.has(JSON.stringify(one.tags)))
}

function isWorldwide({ locationSet }: Regional): boolean {
  return locationSet?.include?.includes('Planet') ?? true
}

function extraTags({ tags, addTags = {} }: IdPreset): Tags | undefined {
  const extras = Object.entries(addTags).filter(([key]) => !(key in tags))
  return extras.length > 0
    ? Object.fromEntries(extras.map(([k, v]) => [k, v === '*' ? 'yes' : v]))
    : undefined
}
