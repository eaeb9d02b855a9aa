import { Refusal } from '../../model/refusal.ts'
import { type Pictured, PRESET_TYPES, type PresetType } from '../preset.ts'
import type { Chunks } from './chunks.ts'
import type { Report } from './report.ts'
import type { Element } from './xml.ts'

/** What every part of the reader needs of the file in hand. */
export interface Reading {
  readonly report: Report
  readonly chunks: Chunks
  /** What presets should call the icon that the file calls `name`, if there is one. */
  icon(name: string): string | undefined
}

export function pictureOf(
  element: Element,
  { icon, icon_size: iconSize }: { readonly icon?: string; readonly icon_size?: number },
  reading: Reading,
): Pictured {
  if (!icon) return {}
  const found = /^(https?:\/\/|data:image\/)/i.test(icon) ? icon : reading.icon(icon)
  if (found) return { icon: found, iconSize }
  reading.report.warn(element, 'An icon is named that did not come with the file')
  return {}
}

export function typesOf(element: Element, list: string | undefined, report: Report): PresetType[] | null {
  const words = list?.split(',').map((word) => word.trim().toLowerCase()) ?? []
  for (const word of words) {
    if (word && !PRESET_TYPES.some((type) => type === word)) {
      report.warn(element, `"${word}" is not one of the types ${PRESET_TYPES.join(', ')}`)
    }
  }
  const types = PRESET_TYPES.filter((type) => words.includes(type))
  return types.length > 0 ? types : null
}

/** An attribute that holds a search or a template. One that does not compile breaks the file, as in JOSM. */
export function expressionOf(
  element: Element,
  attribute: string,
  compile: (text: string) => unknown,
  report: Report,
): string | undefined {
  const text = element.attributes.get(attribute)
  if (!text?.trim()) return undefined
  try {
    compile(text)
    return text
  } catch (error) {
    throw error instanceof Refusal ? report.broken(element, `${attribute}: ${error.message}`) : error
  }
}

/** Warns that an element is left out. Returns what `flatMap` takes for that. */
export function leaveOut(element: Element, why: string, report: Report): never[] {
  report.warn(element, `<${element.name}> ${why} and is left out`)
  return []
}

/** Without its undefined properties, so that it is the same after a trip through JSON. */
export function defined<const T extends object>(object: T): T {
  const result: Partial<T> = {}
  for (const key in object) if (object[key] !== undefined) result[key] = object[key]
  return result as T
}
