import { crc32 } from 'node:zlib'
import yauzl from 'yauzl'
import { fileTooLarge, invalidFile, quote } from '../../shared/formats/faults.ts'
import { unsupported } from '../../shared/formats/unpack.ts'
import { Refusal } from '../../shared/model/refusal.ts'

/** A zip lists its files at its end, so it is held whole. */
const MAX_ZIP_BYTES = 2 ** 28
const MAX_ENTRIES = 10_000
/** Folders, and what macOS and Windows add to them. */
const HIDDEN = /\/$|(^|\/)(__MACOSX\/|\.[^/]*$|Thumbs\.db$|desktop\.ini$)/i
/** Endings of maps, the surest first: beside a `.geojson`, a `.json` or `.txt` describes it. */
const MAPS = [/\.(osm|osc|pbf|geojson[ls]?|csv|tsv|gpx)(\.gz|\.bz2)?$/i, /\.(json|xml)$/i, /\.txt$/i, /^/]
const OTHER_FORMATS: readonly (readonly [RegExp, string])[] = [
  [/^xl\/workbook\.|^content\.xml$/, 'a spreadsheet. Save it as CSV'],
  [
    /\.shp$/i,
    'a zipped Shapefile. Convert it first, as with: ogr2ogr -t_srs EPSG:4326 map.geojson /vsizip/FILE',
  ],
]

interface File {
  readonly name: string
  readonly entry: yauzl.Entry
}

/** The content of the one map in a zip. */
export async function* unzip(
  chunks: AsyncIterable<Uint8Array>,
  leftOut: (name: string) => void,
): AsyncGenerator<Uint8Array> {
  const whole = await gather(chunks)
  try {
    // Names are only shown, so one that would be unsafe to write to is no fault.
    const zip = await yauzl.fromBufferPromise(whole, { decodeStrings: false })
    if (zip.entryCount > MAX_ENTRIES) throw fileTooLarge(`The zip has more than ${MAX_ENTRIES} entries`)
    const files: File[] = []
    for await (const entry of zip.eachEntry()) {
      const name = entry.fileNameRaw.toString().replaceAll('\\', '/')
      if (!HIDDEN.test(name)) files.push({ name, entry })
    }
    const { name, entry } = chooseMap(files)
    for (const file of files) if (file.entry !== entry) leftOut(file.name)
    if (entry.isEncrypted()) throw unsupported('a zip with a password. Unpack it first')
    let checksum = 0
    for await (const chunk of await zip.openReadStreamPromise(entry)) {
      checksum = crc32(chunk, checksum)
      yield chunk
    }
    if (checksum !== entry.crc32) throw new Error(`${quote(name)} does not match its checksum`)
  } catch (error) {
    if (error instanceof Refusal || !(error instanceof Error)) throw error
    throw invalidFile(`The zip cannot be read: ${error.message}`)
  }
}

async function gather(chunks: AsyncIterable<Uint8Array>): Promise<Buffer> {
  const parts: Uint8Array[] = []
  let size = 0
  for await (const chunk of chunks) {
    size += chunk.length
    if (size > MAX_ZIP_BYTES)
      throw fileTooLarge('The zip is over 256 MiB, though a gzipped file may be larger')
    parts.push(chunk)
  }
  return Buffer.concat(parts)
}

function chooseMap(files: readonly File[]): File {
  const other = OTHER_FORMATS.find(([pattern]) => files.some(({ name }) => pattern.test(name)))
  if (other) throw unsupported(other[1])
  const maps = MAPS.map((ending) => files.filter(({ name }) => ending.test(name))).find(
    ({ length }) => length > 0,
  )
  if (!maps) throw invalidFile('The zip is empty')
  if (maps.length === 1) return maps[0]
  const names = maps
    .slice(0, 5)
    .map(({ name }) => quote(name))
    .join(', ')
  throw invalidFile(
    `The zip must hold one map, and has ${maps.length} files that may be one: ${names}. Unpack it, and take one at a time`,
  )
}
