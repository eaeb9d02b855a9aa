import { Refusal } from '../model/refusal.ts'
import type { Inflate } from './pbf/reader.ts'
import type { Remarks } from './remarks.ts'
import { joinBytes } from './text.ts'

export type Chunks = AsyncIterable<Uint8Array> | Iterable<Uint8Array>

/** The platform's own unpackers. Its zlib is several times faster than one in JavaScript. */
export interface Zlib {
  readonly inflate: Inflate
  gunzip(chunks: AsyncIterable<Uint8Array>): AsyncIterable<Uint8Array>
  bunzip2?(chunks: AsyncIterable<Uint8Array>): AsyncIterable<Uint8Array>
  /** The one map in a zip. `leftOut` is told the names of its other files. */
  unzip?(chunks: AsyncIterable<Uint8Array>, leftOut: (name: string) => void): AsyncIterable<Uint8Array>
}

export type Syntax = 'pbf' | 'xml' | 'json' | 'table'

/** Enough to look past a byte-order mark and blank lines. */
const HEAD_BYTES = 512
const GZIP = '\x1f\x8b'
const BZIP2 = /^BZh[1-9]/
const ZIP = ['PK\x03\x04', 'PK\x05\x06']
const CONVERT = 'Convert it first, as with: ogr2ogr -t_srs EPSG:4326 map.geojson FILE'
const UNSUPPORTED = [
  ['BZh', 'packed with bzip2. Unpack it first'],
  ...ZIP.map((start) => [start, 'a zip archive. Unpack it first']),
  ['\xfd7zXZ', 'packed with xz. Unpack it first'],
  ['(\xb5/\xfd', 'packed with Zstandard. Unpack it first'],
  ["7z\xbc\xaf'", 'a 7z archive. Unpack it first'],
  [GZIP, 'gzipped twice. Unpack it first'],
  ['\xff\xe0\x04o5', 'o5m. Convert it to OSM XML or PBF'],
  ['SQLite format 3', `a GeoPackage or another SQLite database. ${CONVERT}`],
  ["\0\0'\n", `a Shapefile. ${CONVERT}`],
  ['fgb\x03', `FlatGeobuf. ${CONVERT}`],
  ['PAR1', `Parquet. ${CONVERT}`],
  ['\xd0\xcf\x11\xe0', 'an Excel workbook. Save it as CSV'],
]

/** Takes off a zip, and then gzip or bzip2, and tells by the first bytes how the rest is written. */
export async function unpack(
  source: Chunks,
  zlib: Zlib,
  remarks: Remarks,
): Promise<{ syntax(): Syntax; chunks: AsyncIterable<Uint8Array> }> {
  let file = await peek(source)
  if (zlib.unzip && ZIP.includes(file.head.slice(0, 4)))
    file = await peek(zlib.unzip(file.chunks, (name) => remarks.add('files-left-out', name)))
  if (file.head.startsWith(GZIP)) file = await peek(zlib.gunzip(file.chunks))
  else if (zlib.bunzip2 && BZIP2.test(file.head)) file = await peek(zlib.bunzip2(file.chunks))
  return { syntax: () => syntaxOf(file.head), chunks: file.chunks }
}

export function unsupported(what: string): Refusal {
  return new Refusal('unsupported-format', `The file is ${what}`, { status: 415 })
}

function syntaxOf(head: string): Syntax {
  const other = UNSUPPORTED.find(([start]) => head.startsWith(start))
  if (other) throw unsupported(other[1])
  if (head.startsWith('ustar', 257)) throw unsupported('a tar archive. Unpack it first')
  if (head.startsWith('\0\0') && head.slice(0, 16).includes('OSMHeader')) return 'pbf'
  // With its zero bytes dropped, UTF-16 starts as any other encoding does.
  const start = head
    .replaceAll('\0', '')
    .replace(/^(\xef\xbb\xbf|\xff\xfe|\xfe\xff)+/, '')
    .replaceAll('\x1e', '')
    .trimStart()
  if (start === '' || start[0] === '<') return 'xml'
  return /^(\{|\[\s*([[\]{]|$)|\/[/*][^{]*\n\s*\{)/.test(start) ? 'json' : 'table'
}

/** The first bytes, one character each, and the whole stream again: at least one chunk, if an empty one. */
async function peek(source: Chunks): Promise<{ head: string; chunks: AsyncIterable<Uint8Array> }> {
  async function* chunks(): AsyncGenerator<Uint8Array> {
    let head: Uint8Array | undefined = new Uint8Array()
    for await (const chunk of source) {
      if (!head) yield chunk
      else {
        head = head.length > 0 ? joinBytes([head, chunk]) : chunk
        if (head.length < HEAD_BYTES) continue
        yield head
        head = undefined
      }
    }
    if (head) yield head
  }
  const rest = chunks()
  const first: Uint8Array = (await rest.next()).value
  async function* again(): AsyncGenerator<Uint8Array> {
    try {
      yield first
      yield* rest
    } finally {
      await rest.return(undefined)
    }
  }
  return { head: String.fromCharCode(...first.subarray(0, HEAD_BYTES)), chunks: again() }
}
