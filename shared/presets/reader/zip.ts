import { type UnzipFileInfo, unzipSync } from 'fflate'
import { Refusal } from '../../model/refusal.ts'
import { MAX_FILE_BYTES, MAX_UNPACKED_BYTES, MAX_ZIP_ENTRIES } from './limits.ts'
import { megabytes, type Report } from './report.ts'

export interface Archive {
  readonly xmlPath: string
  readonly xml: Uint8Array
  /** By path from the top of the zip. */
  readonly files: ReadonlyMap<string, Uint8Array>
}

const WANTED = /\.(xml|svg|png|jpe?g|gif|webp)$/i
/** What macOS adds to the zips that it makes. */
const HIDDEN = /(^|\/)(__MACOSX\/|\._)/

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
    for (const [path, file] of Object.entries(unzipSync(bytes, { filter })))
      files.set(path.replaceAll('\\', '/'), file)
  } catch (error) {
    if (error instanceof Refusal) throw error
    throw report.broken(undefined, `the zip is damaged (${error instanceof Error ? error.message : error})`)
  }
  // A zip may hold a map style too.
  const documents = [...files].filter(([path]) => /\.xml$/i.test(path))
  const chosen = documents.find(([path]) => /preset[^/]*$/i.test(path)) ?? documents.at(0)
  if (!chosen) throw report.broken(undefined, 'the zip holds no .xml file')
  const [xmlPath, xml] = chosen
  if (xml.length > MAX_FILE_BYTES)
    throw report.tooLarge(undefined, `${xmlPath} is over ${megabytes(MAX_FILE_BYTES)}`)
  return { xmlPath, xml, files }
}
