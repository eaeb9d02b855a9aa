import { type UnzipFileInfo, unzipSync } from 'fflate'
import { Refusal } from '../../model/refusal.ts'
import type { Neighbours } from './icons.ts'
import { MAX_DEPTH, MAX_FILE_BYTES, MAX_UNPACKED_BYTES, MAX_ZIP_ENTRIES } from './limits.ts'
import { megabytes, type Report } from './report.ts'

export interface Archive {
  readonly xmlPath: string
  readonly xml: Uint8Array
  /** The paths of its other preset files. */
  readonly unread: readonly string[]
  readonly neighbours: Neighbours
}

const WANTED = /\.(xml|svg|png|jpe?g|gif|webp)$/i
/** What macOS adds to the zips that it makes. */
const HIDDEN = /(^|\/)(__MACOSX\/|\._)/
const PRESETS_TAG = /<(\w{1,40}:)?(presets|annotations)[\s/>]/

export function isZip(bytes: Uint8Array): boolean {
  return bytes[0] === 0x50 && bytes[1] === 0x4b
}

export function openZip(bytes: Uint8Array, report: Report): Archive {
  let entries = 0
  let unpacked = 0
  // An entry is inflated into a buffer of the size that it declares, so one that lies gains no memory.
  const filter = ({ name, size, originalSize }: UnzipFileInfo): boolean => {
    if (++entries > MAX_ZIP_ENTRIES)
      throw report.tooLarge(undefined, `the zip has over ${MAX_ZIP_ENTRIES} entries`)
    unpacked += Math.max(size, originalSize)
    if (unpacked > MAX_UNPACKED_BYTES) {
      throw report.tooLarge(undefined, `at ${name}, the zip unpacks to over ${megabytes(MAX_UNPACKED_BYTES)}`)
    }
    if (size > 2 * originalSize + 64) throw report.broken(undefined, `the zip gives a false size for ${name}`)
    return WANTED.test(name) && !HIDDEN.test(name)
  }
  const files = new Map<string, Uint8Array>()
  try {
    for (const [path, file] of Object.entries(unzipSync(bytes, { filter }))) files.set(pathOf(path), file)
  } catch (error) {
    if (error instanceof Refusal) throw error
    throw report.broken(undefined, `the zip is damaged (${error instanceof Error ? error.message : error})`)
  }
  // A zip may hold a map style too, or all of a repository.
  const documents = [...files].filter(([path]) => /\.xml$/i.test(path))
  const presetFiles = documents.filter(([, file]) => holdsPresets(file))
  const candidates = presetFiles.length > 0 ? presetFiles : documents
  const chosen = candidates.find(([path]) => /preset[^/]*$/i.test(path)) ?? candidates.at(0)
  if (!chosen) throw report.broken(undefined, 'the zip holds no .xml file')
  const [xmlPath, xml] = chosen
  if (xml.length > MAX_FILE_BYTES)
    throw report.tooLarge(undefined, `${xmlPath} is over ${megabytes(MAX_FILE_BYTES)}`)
  const unread = presetFiles.map(([path]) => path).filter((path) => path !== xmlPath)
  return { xmlPath, xml, unread, neighbours: neighboursOf(xmlPath, files) }
}

/** macOS writes names in decomposed UTF-8 without saying so, and they arrive here as Latin-1. */
function pathOf(name: string): string {
  const bytes = Uint8Array.from(name, (character) => character.charCodeAt(0))
  const utf8 = new TextDecoder().decode(bytes)
  const path = /[\u0100-\uffff]/.test(name) || utf8.includes('\ufffd') ? name : utf8
  return path.normalize().replaceAll('\\', '/')
}

/** With its zero bytes dropped, a tag in UTF-16 reads as in any other encoding. */
function holdsPresets(file: Uint8Array): boolean {
  return PRESETS_TAG.test(new TextDecoder().decode(file).replaceAll('\0', ''))
}

/** Icons are named from the top of the zip, but people also zip a folder that holds it all. */
function neighboursOf(xmlPath: string, files: ReadonlyMap<string, Uint8Array>): Neighbours {
  const segments = xmlPath.split('/', MAX_DEPTH)
  const folders = segments.map((_, depth) => segments.slice(0, depth))
  return (path) => folders.map((folder) => files.get([...folder, path.normalize()].join('/'))).find(Boolean)
}
