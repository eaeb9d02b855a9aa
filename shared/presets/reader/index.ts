import { decodeText } from '../../formats/text.ts'
import { Refusal } from '../../model/refusal.ts'
import { languageTag } from '../language.ts'
import type { Preset, Translated } from '../preset.ts'
import { attributesOf, translationsOf } from './attributes.ts'
import { Chunks } from './chunks.ts'
import { type Icon, Icons, type Neighbours } from './icons.ts'
import { MAX_FILE_BYTES } from './limits.ts'
import { presetsOf } from './menu.ts'
import { defined, pictureOf, type Reading } from './reading.ts'
import { megabytes, Report, type Warning } from './report.ts'
import { parseXml } from './xml.ts'
import { isZip, openZip } from './zip.ts'

export type { Icon, Warning }

/** What a file says of itself. */
export interface About extends Translated {
  readonly title?: string
  readonly description?: string
  readonly author?: string
  readonly version?: string
  readonly link?: string
  readonly icon?: string
}

export interface PresetFile {
  readonly about: About
  readonly presets: readonly Preset[]
  /** By the names that the presets use. */
  readonly icons: ReadonlyMap<string, Icon>
  readonly warnings: readonly Warning[]
}

export interface ReadOptions {
  /** What errors call the file. */
  readonly name: string
  readonly iconPrefix?: string
  /** Where a file that is not a zip has its icons. */
  readonly neighbours?: Neighbours
}

/** Reads JOSM tagging presets from XML or a zip. Refuses with `invalid-presets` or `presets-too-large`. */
export function readPresets(bytes: Uint8Array, options: ReadOptions): PresetFile {
  const report = new Report(options.name)
  if (bytes.length > MAX_FILE_BYTES)
    throw report.tooLarge(undefined, `the file is over ${megabytes(MAX_FILE_BYTES)}`)
  if (!isZip(bytes)) return readXml(bytes, options)
  const { xml, xmlPath, unread, neighbours } = openZip(bytes, report)
  const file = readXml(xml, { ...options, name: `${options.name} (${xmlPath})`, neighbours })
  for (const path of unread) {
    report.warn({ line: 1, column: 1 }, `Only ${xmlPath} is read from the zip: load ${path} by itself`)
  }
  return { ...file, warnings: [...report.warnings, ...file.warnings] }
}

function readXml(
  bytes: Uint8Array,
  { name, iconPrefix = '', neighbours = () => undefined }: ReadOptions,
): PresetFile {
  const report = new Report(name)
  const root = parseXml(decode(bytes, report), report)
  // `annotations` is the format's old name.
  if (root.name !== 'presets' && root.name !== 'annotations') {
    throw report.broken(root, `a preset file starts with <presets>, not <${root.name}>`)
  }
  const icons = new Icons(iconPrefix, neighbours)
  const reading: Reading = { report, chunks: new Chunks(root, report), icon: (icon) => icons.gather(icon) }
  const attributes = attributesOf('presets', root, report)
  const { shortdescription: title, description, author, version, link, baselanguage } = attributes
  const { icon } = pictureOf(root, attributes, reading)
  const presets = presetsOf(root, baselanguage ? languageTag(baselanguage) : undefined, reading)
  if (presets.length === 0) report.warn(root, 'The file has no <item>')
  const translations = translationsOf(root, {
    shortdescription: 'title',
    description: 'description',
    link: 'link',
  })
  const about = defined({ title, description, author, version, link, icon, translations })
  return { about, presets, icons: icons.found, warnings: report.warnings }
}

function decode(bytes: Uint8Array, report: Report): string {
  try {
    return decodeText(bytes)
  } catch (error) {
    throw error instanceof Refusal ? report.broken(undefined, error.message) : error
  }
}
