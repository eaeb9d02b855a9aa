import { Refusal } from '../model/refusal.ts'
import { diffTags, hasTags, putTag, type TagChanges, type Tags, tagOf, withTags } from '../model/tags.ts'
import { definingFields, meets } from './kind.ts'
import { type CheckField, type Field, fieldsOf, type KeyField, type Preset, valuesOf } from './preset.ts'

/** Text for any field, a boolean for a check, a list for a multiselect. Null or empty removes the tag. */
export type FieldValue = string | boolean | readonly string[] | null
export type FieldValues = Readonly<Record<string, FieldValue>>

type Input = Exclude<Field, KeyField>
type Render = (template: string, tags: Tags) => string

/** What filling in a preset's form does to an object's tags. Fields left out of `values` keep their tags. */
export function fillIn(preset: Preset, before: Tags, values: FieldValues, render: Render): TagChanges {
  const fields = fieldsOf(preset)
  const inputs = fields.filter((field) => field.kind !== 'key')
  const changes: Record<string, string | null> = {}
  for (const field of hasTags(before) ? [] : inputs) {
    if (field.default !== undefined) putTag(changes, field.key, field.default)
  }
  const unmet = definingFields(preset).filter((field) => !meets(before, field))
  for (const [key, value] of Object.entries(unmet.length > 0 ? (preset.addTags ?? {}) : {})) {
    if (tagOf(before, key) === undefined) putTag(changes, key, value)
  }
  for (const field of unmet) {
    if (field.kind !== 'key' && field.default !== undefined) putTag(changes, field.key, field.default)
  }
  for (const field of fields) if (field.kind === 'key') putTag(changes, field.key, field.value ?? null)
  for (const [key, value] of Object.entries(values)) {
    const field = inputs.find((input) => input.key === key)
    if (!field) {
      const message = `Preset ${preset.fullName} has no field for ${key}`
      throw new Refusal('unknown-field', message, { details: { key } })
    }
    // A form sends back what it was shown, and an odd value that was there already must not block it.
    putTag(changes, key, value === tagOf(before, key) ? value : tagValue(field, value) || null)
  }
  for (const field of inputs) {
    if (field.kind !== 'text' || !field.valueTemplate || Object.hasOwn(values, field.key)) continue
    const { key, valueTemplate } = field
    const old = tagOf(before, key)
    // Text that a person wrote stays. Text that the template wrote follows the tags it was made from.
    if (old !== undefined && old !== render(valueTemplate, before).trim()) continue
    const text = render(valueTemplate, withTags(before, changes)).trim()
    const onlyPunctuation = valueTemplate.includes('{') && text === render(valueTemplate, {}).trim()
    if (text && !onlyPunctuation) putTag(changes, key, text)
  }
  return diffTags(before, withTags(before, changes))
}

function tagValue(field: Input, value: FieldValue): string {
  if (value === null) return ''
  if (field.kind === 'check') return checkValue(field, value)
  if (typeof value === 'boolean') throw invalid(field, 'takes text, not true or false')
  if (field.kind === 'multiselect') {
    const parts = typeof value === 'string' ? value.split(field.delimiter) : value
    const chosen = [...new Set(parts.map((part) => part.trim()))].filter(Boolean)
    if (!field.editable) for (const part of chosen) requireListed(field, part)
    return chosen.join(field.delimiter)
  }
  if (typeof value !== 'string') throw invalid(field, 'takes one value, not a list')
  const text = value.trim()
  if (text === '' || valuesOf(field).includes(text)) return text
  if (field.kind === 'combo' && !field.editable) requireListed(field, text)
  if (field.length && [...text].length > field.length) {
    throw invalid(field, `takes at most ${field.length} characters`)
  }
  return text
}

function checkValue(field: CheckField, value: NonNullable<FieldValue>): string {
  if (typeof value === 'boolean') return value ? field.on : (field.off ?? '')
  if (typeof value !== 'string') throw invalid(field, 'takes true or false, not a list')
  if (value !== '') requireListed(field, value)
  return value
}

function requireListed(field: Input, value: string): void {
  const listed = valuesOf(field)
  if (listed.includes(value)) return
  const some = listed.slice(0, 12).join(', ') + (listed.length > 12 ? ', …' : '')
  throw invalid(field, `takes one of ${some}, not "${value}"`)
}

function invalid({ key }: Input, why: string): Refusal {
  return new Refusal('invalid-field-value', `The field for ${key} ${why}`, { details: { key } })
}
