import { RE2JS } from 're2js'
import { compileSearch } from '../../search/index.ts'
import type { PresetRole } from '../preset.ts'
import { attributesOf, translationsOf } from './attributes.ts'
import { defined, expressionOf, leaveOut, type Reading, typesOf } from './reading.ts'
import type { Report } from './report.ts'
import type { Element } from './xml.ts'

const MAX_PATTERN_LENGTH = 255

/** The roles of an item, wherever in it they are. */
export function rolesOf(parent: Element, reading: Reading): PresetRole[] {
  return reading.chunks.childrenOf(parent).flatMap((child) => {
    if (child.name === 'optional') return rolesOf(child, reading)
    if (child.name !== 'roles') return []
    return reading.chunks.childrenOf(child).flatMap((role) => roleOf(role, reading.report))
  })
}

function roleOf(element: Element, report: Report): PresetRole[] {
  if (element.name !== 'role') return leaveOut(element, 'does not belong in <roles>', report)
  const { key = '', regexp = false, ...attributes } = attributesOf('role', element, report)
  const usable = !regexp || isPattern(key)
  if (!usable)
    report.warn(element, `The pattern "${key.slice(0, 60)}" cannot be used, so any role will fit it`)
  const role = {
    key: usable ? key : '.*',
    regexp,
    text: attributes.text,
    required: attributes.requisite === 'required',
    count: attributes.count || undefined,
    types: typesOf(element, attributes.type, report),
    memberExpression: expressionOf(element, 'member_expression', compileSearch, report),
    translations: translationsOf(element, { text: 'text' }),
  }
  return [defined(role)]
}

/** Patterns run on RE2, in linear time, so look-around and back references are out. */
function isPattern(pattern: string): boolean {
  try {
    return pattern.length <= MAX_PATTERN_LENGTH && Boolean(RE2JS.compile(pattern))
  } catch {
    return false
  }
}
