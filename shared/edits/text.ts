import type { Id } from '../model/id.ts'
import { MAX_TEXT_LENGTH } from '../model/limits.ts'
import { Refusal } from '../model/refusal.ts'

/** What XML 1.0 has no way to write, so that no OSM file could hold it. */
export const NOT_XML = /[^\t\n\r\u0020-\ud7ff\ue000-\ufffd\u{10000}-\u{10ffff}]/u

/** Why this cannot be a tag's value or a member's role; undefined if it can. */
export function textFault(text: unknown): string | undefined {
  if (typeof text !== 'string') return 'must be text'
  // A code point is one or two UTF-16 units, so only lengths in between need counting.
  if (
    text.length > MAX_TEXT_LENGTH &&
    (text.length > 2 * MAX_TEXT_LENGTH || [...text].length > MAX_TEXT_LENGTH)
  )
    return `must be at most ${MAX_TEXT_LENGTH} characters long`
  return NOT_XML.test(text) ? 'must not hold control characters or broken Unicode' : undefined
}

export function tagFault(key: string, value: unknown): string | undefined {
  const inKey = key === '' ? 'must not be empty' : textFault(key)
  if (inKey) return `a key ${inKey}`
  const inValue = textFault(value)
  return inValue && `a value ${inValue}`
}

export function checkTag(id: Id, key: string, value: string): void {
  const fault = tagFault(key, value)
  if (fault)
    throw new Refusal('invalid-text', `Tag "${key.slice(0, 40)}" of ${id}: ${fault}`, { details: { id } })
}

export function isTagText(text: unknown): text is string {
  return textFault(text) === undefined
}

export function isTagKey(key: string): boolean {
  return tagFault(key, '') === undefined
}
