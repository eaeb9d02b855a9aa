import { textFault } from '../../edits/text.ts'
import { MAX_TEXT_LENGTH } from '../../model/limits.ts'
import { putTag } from '../../model/tags.ts'
import { quote } from '../faults.ts'
import type { Remarks } from '../remarks.ts'

export type JsonObject = Readonly<Record<string, unknown>>

const CONTROL = /[^\t\n\r\u0020-\ud7ff\ue000-\ufffd\u{10000}-\u{10ffff}]/gu

export const isObject = (value: unknown): value is JsonObject =>
  typeof value === 'object' && value !== null && !Array.isArray(value)

/** Adds a tag that OpenStreetMap would take. An empty value is no tag, and a key that is taken gets a number. */
export function addTag(tags: Record<string, string>, name: string, text: string, remarks: Remarks): void {
  const value = text.trim()
  if (value === '') return
  const given = name.trim()
  if (given === '') {
    remarks.add('unnamed-left-out', quote(value))
    return
  }
  const stem = textFault(given) ? cut(given.replace(CONTROL, ' '), MAX_TEXT_LENGTH - 10) : given
  let key = stem
  for (let n = 2; Object.hasOwn(tags, key); n++) key = `${stem}_${n}`
  if (key !== given) remarks.add('keys-changed', `${quote(given)} to ${quote(key)}`)
  if (!textFault(value)) {
    putTag(tags, key, value)
    return
  }
  const plain = value.replace(CONTROL, ' ').trim()
  const short = cut(plain, MAX_TEXT_LENGTH)
  if (plain !== value) remarks.add('characters-replaced', `in ${quote(key)}`)
  if (short !== plain) remarks.add('values-shortened', `in ${quote(key)}`)
  if (short !== '') putTag(tags, key, short)
}

const cut = (text: string, length: number): string => [...text.slice(0, 2 * length)].slice(0, length).join('')

/** The properties of a GeoJSON feature as tags. Some converters put OSM's tags one level down, in `tags`. */
export function tagsOf(properties: JsonObject, remarks: Remarks): Record<string, string> {
  const tags: Record<string, string> = {}
  const nested = isObject(properties.tags) ? properties.tags : undefined
  for (const key in nested) addTag(tags, key, textOf(nested[key]), remarks)
  for (const key in properties) {
    if (!(nested && key === 'tags')) addTag(tags, key, textOf(properties[key]), remarks)
  }
  return tags
}

function textOf(value: unknown): string {
  if (value === null) return ''
  if (typeof value === 'boolean') return value ? 'yes' : 'no'
  if (typeof value !== 'object') return String(value)
  const isList = Array.isArray(value) && value.every((item) => typeof item !== 'object')
  if (isList) return value.map(textOf).join(';')
  return Object.keys(value).length > 0 ? JSON.stringify(value) : ''
}
