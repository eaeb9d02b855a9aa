import type { Base } from '../base/base.ts'
import { BaseBuilder } from '../base/builder.ts'
import { refsOf } from '../model/feature.ts'
import { Refusal } from '../model/refusal.ts'
import type { Element } from './element.ts'
import { fileTooLarge, invalidFile } from './faults.ts'
import { type Inflate, PbfReader } from './pbf/reader.ts'
import { joinBytes } from './text.ts'
import type { Extras, Root, XmlReader } from './xml/reader.ts'

export type Chunks = AsyncIterable<Uint8Array> | Iterable<Uint8Array>

/** The platform's own zlib, which is several times faster than one in JavaScript. */
export interface Zlib {
  readonly inflate: Inflate
  gunzip(chunks: AsyncIterable<Uint8Array>): AsyncIterable<Uint8Array>
}

export interface Limits {
  readonly unpackedBytes: number
  readonly objects: number
  /** Tags, way nodes and members, over all objects. */
  readonly parts: number
}

export const MAP_LIMITS: Limits = { unpackedBytes: 2 ** 31, objects: 10_000_000, parts: 50_000_000 }
/** As many objects as a changeset of OpenStreetMap holds. */
export const CHANGE_LIMITS: Limits = { unpackedBytes: 2 ** 26, objects: 10_000, parts: 500_000 }

const HEAD_BYTES = 16
/** Work is done in pieces of this size, between which limits are checked. */
const PIECE_BYTES = 2 ** 16
const GZIP = '\x1f\x8b'
const UNSUPPORTED = [
  ['BZh', 'packed with bzip2. Unpack it first'],
  ['PK\x03\x04', 'a zip archive. Unpack it first'],
  ['\xfd7zXZ', 'packed with xz. Unpack it first'],
  ['(\xb5/\xfd', 'packed with Zstandard. Unpack it first'],
  [GZIP, 'gzipped twice. Unpack it first'],
  ['\xff\xe0\x04o5', 'o5m. Convert it to OSM XML or PBF'],
  ['{', 'JSON. Wayloom reads OSM XML and PBF'],
]

/**
 * Reads OSM XML, an osmChange or PBF, gzipped or not, known by content. An osmChange gives the map of what
 * it creates and modifies.
 */
export async function readMap(source: Chunks, zlib: Zlib, limits = MAP_LIMITS): Promise<Base> {
  const builder = new BaseBuilder()
  const check = (unpackedBytes: number): void => {
    const parts = builder.rows.reduce((sum, rows) => sum + rows.tags.length / 2 + rows.childIds.length, 0)
    checkLimits({ unpackedBytes, objects: builder.size, parts }, limits)
  }
  let inflated = 0
  const pbf = new PbfReader(builder, zlib.inflate, (bytes) => {
    inflated += bytes
    check(inflated)
  })
  const take = ({ feature, meta, action, gone }: Element, root: Root): void => {
    // Only JOSM's marks are changes still to be made. Those of an osmChange are what the map starts from.
    const pending = root === 'osm'
    builder.isChange = !pending
    if (gone) builder.add(feature, meta, 'gone')
    else if (action === 'delete') builder.add(feature, meta, pending ? 'deleted' : 'gone')
    else builder.add(feature, meta, action && pending ? 'modified' : 'unchanged')
  }
  await feed(source, zlib, async (isPbf) => (isPbf ? pbf : xmlReader(take, builder)), check)
  return builder.build()
}

/** The objects of an osmChange, gzipped or not, in the file's order. */
export async function readChange(source: Chunks, zlib: Zlib, limits = CHANGE_LIMITS): Promise<Element[]> {
  const elements: Element[] = []
  const wrongKind = (): Refusal => invalidFile('This is a map, and an osmChange file is needed here')
  let parts = 0
  const xml = await xmlReader((element, root) => {
    if (root !== 'osmChange') throw wrongKind()
    parts += Object.keys(element.feature.tags).length + refsOf(element.feature).length
    elements.push(element)
  })
  const choose = async (isPbf: boolean): Promise<XmlReader> => {
    if (isPbf) throw wrongKind()
    return xml
  }
  await feed(source, zlib, choose, (unpackedBytes) =>
    checkLimits({ unpackedBytes, objects: elements.length, parts }, limits),
  )
  if (xml.root !== 'osmChange') throw wrongKind()
  return elements
}

/** Each import starts a thread, and to load the XML parser would be a tenth of the work for PBF. */
async function xmlReader(take: (element: Element, root: Root) => void, extras?: Extras): Promise<XmlReader> {
  const { XmlReader } = await import('./xml/reader.ts')
  return new XmlReader(take, extras)
}

async function feed(
  source: Chunks,
  zlib: Zlib,
  choose: (isPbf: boolean) => Promise<XmlReader | PbfReader>,
  check: (bytes: number) => void,
): Promise<void> {
  let file = await peek(source)
  if (file.head.startsWith(GZIP)) file = await peek(zlib.gunzip(file.chunks))
  let bytes = 0
  let reader: XmlReader | PbfReader | undefined
  for await (const chunk of file.chunks) {
    reader ??= await choose(isPbf(file.head))
    for (let at = 0; at < chunk.length; at += PIECE_BYTES) {
      const piece = chunk.subarray(at, at + PIECE_BYTES)
      reader.write(piece)
      bytes += piece.length
      check(bytes)
    }
  }
  reader?.end()
  check(bytes)
}

function isPbf(head: string): boolean {
  const other = UNSUPPORTED.find(([start]) => head.startsWith(start))
  if (other) throw new Refusal('unsupported-format', `The file is ${other[1]}`, { status: 415 })
  return head.startsWith('\0\0') && head.includes('OSMHeader')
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

function checkLimits(found: Limits, limits: Limits): void {
  const most = (limit: number): string => limit.toLocaleString('en')
  if (found.unpackedBytes > limits.unpackedBytes) {
    throw fileTooLarge(`The file unpacks to more than ${most(limits.unpackedBytes)} bytes`)
  }
  if (found.objects > limits.objects)
    throw fileTooLarge(`The file has more than ${most(limits.objects)} objects`)
  if (found.parts > limits.parts) {
    throw fileTooLarge(`The file has more than ${most(limits.parts)} tags, way nodes and members`)
  }
}
