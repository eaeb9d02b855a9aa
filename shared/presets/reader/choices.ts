import type { Choice } from '../preset.ts'
import { type Attributes, attributesOf, translatedAttributes, translationsOf } from './attributes.ts'
import { libraryValues } from './library-values.ts'
import { defined, leaveOut, pictureOf, type Reading } from './reading.ts'
import type { Element } from './xml.ts'

const PARALLEL_LISTS = new Map([
  ['display_values', 'text'],
  ['short_descriptions', 'description'],
])

/** The choices of a combo or multiselect, each value once. The empty value, which any field allows, is left out. */
export function choicesOf(
  element: Element,
  attributes: Attributes<'list'>,
  delimiter: string,
  reading: Reading,
): Choice[] {
  const entries = reading.chunks.childrenOf(element).flatMap((child) => entryOf(child, reading))
  if (entries.length > 0 && attributes.values !== undefined) {
    reading.report.warn(element, `<${element.name}> has both values and <list_entry>; the entries count`)
  }
  const choices = entries.length > 0 ? entries : listed(element, attributes, delimiter, reading)
  const seen = new Set([''])
  return choices.filter(({ value }) => !seen.has(value) && seen.add(value))
}

function entryOf(element: Element, reading: Reading): Choice[] {
  if (element.name !== 'list_entry') return leaveOut(element, 'does not belong in a list', reading.report)
  const attributes = attributesOf('list_entry', element, reading.report)
  if (attributes.value === undefined) return leaveOut(element, 'has no value', reading.report)
  const choice = {
    value: attributes.value,
    text: attributes.display_value || undefined,
    description: attributes.short_description || undefined,
    ...pictureOf(element, attributes, reading),
    translations: translationsOf(element, { display_value: 'text', short_description: 'description' }),
  }
  return [defined(choice)]
}

function listed(
  element: Element,
  attributes: Attributes<'list'>,
  delimiter: string,
  { report }: Reading,
): Choice[] {
  const { values_from: method } = attributes
  const supplied = method ? libraryValues(method) : undefined
  if (method && !supplied) report.warn(element, `values_from="${method}" needs Java and gives no values here`)
  const values = supplied ?? split(attributes.values ?? '', delimiter)
  const parallel = (name: string, list: string | undefined): readonly string[] => {
    const texts = split(list ?? '', delimiter)
    if (texts.length === 0 || texts.length === values.length) return texts
    report.warn(element, `${name} has ${texts.length} entries for ${values.length} values and is ignored`)
    return []
  }
  const texts = parallel('display_values', attributes.display_values)
  const descriptions = parallel('short_descriptions', attributes.short_descriptions)
  const translations: Record<string, Record<string, string>>[] = []
  for (const [language, attribute, list] of translatedAttributes(element)) {
    const property = PARALLEL_LISTS.get(attribute)
    if (!property) continue
    parallel(`${language}.${attribute}`, list).forEach((text, i) => {
      if (!text) return
      translations[i] ??= {}
      translations[i][language] = { ...translations[i][language], [property]: text }
    })
  }
  return values.map((value, i) =>
    defined({
      value,
      text: texts[i] || undefined,
      description: descriptions[i] || undefined,
      translations: translations[i],
    }),
  )
}

/** A backslash escapes the delimiter and itself. A delimiter at the very end starts no entry. */
function split(list: string, delimiter: string): string[] {
  const entries: string[] = []
  let entry = ''
  for (let i = 0; i < list.length; i++) {
    if (list[i] === delimiter) {
      entries.push(entry.trim())
      entry = ''
    } else entry += list[i] === '\\' ? (list[++i] ?? '') : list[i]
  }
  if (entry) entries.push(entry.trim())
  return entries
}
