import { badOption } from './faults.ts'
import type { FileReader, Intake } from './intake.ts'
import type { Remarks } from './remarks.ts'
import { type Chunks, type Syntax, unpack, type Zlib } from './unpack.ts'

/** Work is done in pieces of this size, between which limits are checked. */
const PIECE_BYTES = 2 ** 16

/** Throws past a limit. `held` objects are still with the reader. */
export type Check = (unpackedBytes: number, held?: number) => void

/** Each import starts a thread, and to load every parser would be much of its work. */
export async function textReader(syntax: Syntax, intake: Intake): Promise<FileReader> {
  const maker = new (await import('./gis/object-maker.ts')).ObjectMaker(intake)
  const { crs, lat, lon, separator } = intake.options
  if (syntax !== 'table' && (lat ?? lon ?? separator) !== undefined)
    throw badOption('--lat, --lon and --separator are for tables, and this file is not one')
  if (syntax === 'xml') {
    if (crs !== undefined)
      throw badOption('--crs is for tables and GeoJSON. OSM XML and GPX are always in WGS 84')
    return new (await import('./xml/reader.ts')).XmlReader(intake, undefined, maker)
  }
  if (crs !== undefined) maker.project(crs, (await import('./gis/crs.ts')).projectionOf(crs))
  if (syntax === 'json') return new (await import('./json/reader.ts')).JsonReader(intake, maker)
  return new (await import('./csv/reader.ts')).CsvReader(intake, maker)
}

/** Unpacks a file, and gives it to the reader that is chosen for it. */
export async function feed(
  source: Chunks,
  zlib: Zlib,
  remarks: Remarks,
  check: Check,
  choose: (syntax: Syntax) => Promise<FileReader>,
): Promise<void> {
  const file = await unpack(source, zlib, remarks)
  let bytes = 0
  let reader: FileReader | undefined
  for await (const chunk of file.chunks) {
    reader ??= await choose(file.syntax())
    for (let at = 0; at < chunk.length; at += PIECE_BYTES) {
      const piece = chunk.subarray(at, at + PIECE_BYTES)
      reader.write(piece)
      bytes += piece.length
      check(bytes, reader.held)
    }
  }
  reader?.end()
  check(bytes)
}
