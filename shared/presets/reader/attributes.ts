import { z } from 'zod'
import { languageTag } from '../language.ts'
import { MATCH_MODES, type Translated } from '../preset.ts'
import type { Report } from './report.ts'
import type { Element } from './xml.ts'

const text = z.string()
const word = z.string().trim().toLowerCase()
const flag = word.pipe(z.enum(['true', 'false', '1', '0'])).transform((is) => is === 'true' || is === '1')
const count = word.regex(/^\+?\d{1,9}$/).transform(Number)
const match = word.pipe(z.enum(MATCH_MODES))
const steps = word
  .regex(/^[+-]?\d{1,9}(\s*,\s*[+-]?\d{1,9})*$/)
  .transform((all) => all.split(',').map(Number))

// The contexts only serve JOSM's own translators.
const named = { name: text, name_context: text }
const worded = { text, text_context: text }
const pictured = { icon: text, icon_size: count }
const input = { ...worded, ...pictured, key: text, default: text, match }
const remembered = { ...input, use_last_as_default: word.pipe(z.enum(['true', 'false', 'force'])) }
const list = {
  ...remembered,
  values: text,
  values_from: text,
  values_context: text,
  values_i18n: flag,
  values_no_i18n: flag,
  values_sort: flag,
  values_searchable: flag,
  display_values: text,
  short_descriptions: text,
  delimiter: z.string().length(1),
  editable: flag,
  length: count,
  rows: count,
}

const ATTRIBUTES = {
  presets: {
    ...pictured,
    author: text,
    version: text,
    description: text,
    shortdescription: text,
    link: text,
    baselanguage: text,
  },
  group: { ...named, ...pictured },
  item: {
    ...named,
    ...pictured,
    type: text,
    name_template: text,
    name_template_filter: text,
    match_expression: text,
    preset_name_label: flag,
  },
  key: { ...worded, key: text, value: text, match },
  text: {
    ...remembered,
    length: count,
    auto_increment: steps,
    alternative_autocomplete_keys: text,
    value_template: text,
  },
  list,
  list_entry: { ...pictured, value: text, value_context: text, display_value: text, short_description: text },
  check: { ...input, value_on: text, value_off: text, disable_off: flag },
  section: { ...worded, columns: count },
  label: { ...worded, ...pictured },
  link: { ...worded, ...pictured, href: text, wiki: text },
  preset_link: { ...worded, preset_name: text, alternative: flag },
  role: {
    ...worded,
    key: text,
    requisite: word.pipe(z.enum(['required', 'optional'])),
    type: text,
    count,
    member_expression: text,
    regexp: flag,
  },
}

type Kind = keyof typeof ATTRIBUTES
export type Attributes<K extends Kind> = {
  readonly [Name in keyof (typeof ATTRIBUTES)[K]]?: z.output<(typeof ATTRIBUTES)[K][Name]>
}

const DEPRECATED = new Map([
  ['delete_if_empty', 'an empty field always removes its tag'],
  ['required', 'use match instead'],
])
const TRANSLATED = /^([a-z]{2,3}(?:[_-][a-z\d]+)*)\.(\w+)$/i

/** The attributes that are known and well-formed. Each of the others gets a warning. */
export function attributesOf<K extends Kind>(kind: K, element: Element, report: Report): Attributes<K> {
  const schemas: Readonly<Record<string, z.ZodType>> = ATTRIBUTES[kind]
  const attributes: Record<string, unknown> = {}
  for (const [name, value] of element.attributes) {
    if (name === 'xmlns' || name.includes(':')) continue
    const base = TRANSLATED.exec(name)?.[2] ?? name
    if (!Object.hasOwn(schemas, base)) {
      const advice = DEPRECATED.get(name)
      const why = advice ? `is deprecated: ${advice}` : `is not known on <${element.name}>`
      report.warn(element, `Attribute ${name} ${why}`)
    } else if (base === name) {
      const parsed = schemas[name].safeParse(value)
      if (parsed.success) attributes[name] = parsed.data
      else report.warn(element, `${name}="${value.slice(0, 60)}" is not understood and is ignored`)
    }
  }
  return attributes as Attributes<K>
}

/** Each translated attribute, as `de.name="Weg"` gives `['de', 'name', 'Weg']`. */
export function* translatedAttributes(element: Element): Generator<[string, string, string]> {
  for (const [name, value] of element.attributes) {
    const parts = name.includes('.') && TRANSLATED.exec(name)
    if (parts && value) yield [languageTag(parts[1]), parts[2], value]
  }
}

/** `properties` says which attributes are wanted, and what each is called in the result. */
export function translationsOf(
  element: Element,
  properties: Readonly<Record<string, string>>,
): Translated['translations'] {
  let translations: Record<string, Record<string, string>> | undefined
  for (const [language, attribute, value] of translatedAttributes(element)) {
    if (!Object.hasOwn(properties, attribute)) continue
    translations ??= {}
    translations[language] = { ...translations[language], [properties[attribute]]: value }
  }
  return translations
}
