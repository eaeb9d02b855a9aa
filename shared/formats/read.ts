import type { Base } from '../base/base.ts'
import { BaseBuilder } from '../base/builder.ts'
import { refsOf } from '../model/feature.ts'
import { isNewId } from '../model/id.ts'
import type { Refusal } from '../model/refusal.ts'
import type { Element } from './element.ts'
import { fileTooLarge, invalidFile } from './faults.ts'
import { type Check, feed, textReader } from './feed.ts'
import { type Intake, type ReadOptions, refuseLoose } from './intake.ts'
import { LooseWays } from './loose-ways.ts'
import { PbfReader } from './pbf/reader.ts'
import { type Remark, Remarks } from './remarks.ts'
import type { Chunks, Zlib } from './unpack.ts'

export type { Zlib }

export interface Limits {
  readonly unpackedBytes: number
  readonly objects: number
  /** Tags, way nodes and members, over all objects. */
  readonly parts: number
}

export const MAP_LIMITS: Limits = { unpackedBytes: 2 ** 31, objects: 10_000_000, parts: 50_000_000 }
/** As many objects as a changeset of OpenStreetMap holds. */
export const CHANGE_LIMITS: Limits = { unpackedBytes: 2 ** 26, objects: 10_000, parts: 500_000 }

/** The map in a file. See `readMapFile`. */
export async function readMap(source: Chunks, zlib: Zlib, limits = MAP_LIMITS): Promise<Base> {
  return (await readMapFile(source, zlib, limits)).base
}

/**
 * Reads OSM XML, an osmChange, PBF, Overpass's JSON, GeoJSON, CSV or GPX, packed or not, known by content. An
 * osmChange gives the map of what it creates and modifies. `shared` puts the base in memory that threads share.
 */
export async function readMapFile(
  source: Chunks,
  zlib: Zlib,
  limits = MAP_LIMITS,
  options: ReadOptions = {},
  shared = false,
): Promise<{ base: Base; remarks: Remark[] }> {
  const builder = new BaseBuilder()
  const loose = new LooseWays()
  const check = (unpackedBytes: number, held = 0): void => {
    const parts = builder.rows.reduce(
      (sum, rows) => sum + rows.tags.length / 2 + rows.childIds.length,
      loose.parts,
    )
    checkLimits({ unpackedBytes, objects: builder.size + loose.objects + held, parts }, limits)
  }
  const intake: Intake = {
    options,
    remarks: new Remarks(),
    extras: builder,
    takeLoose: (way, points) => loose.add(way, points),
    take({ feature, meta, action, gone }, from) {
      // Only JOSM's marks are changes still to be made. Those of an osmChange are what the map starts from.
      const pending = from === 'osm' || from === 'fetched'
      builder.isChange = from === 'osmChange'
      if (gone) builder.add(feature, meta, 'gone')
      else if (action === 'delete') builder.add(feature, meta, pending ? 'deleted' : 'gone')
      else builder.add(feature, meta, action && pending ? 'modified' : 'unchanged')
      // Each part of a feature gets all of its tags, so one piece of a file can make any number of them.
      if (from === 'gis') check(0)
    },
  }
  let inflated = 0
  const pbf = new PbfReader(builder, zlib.inflate, (bytes) => {
    inflated += bytes
    check(inflated)
  })
  await feed(source, zlib, intake.remarks, check, async (syntax) =>
    syntax === 'pbf' ? pbf : textReader(syntax, intake),
  )
  loose.addTo(builder, intake.remarks)
  return { base: builder.build(shared), remarks: intake.remarks.list() }
}

/** The objects of an osmChange, packed or not, in the file's order. Any other file is refused. */
export async function readChange(source: Chunks, zlib: Zlib, limits = CHANGE_LIMITS): Promise<Element[]> {
  const wrongKind = (): Refusal => invalidFile('This is a map, and an osmChange file is needed here')
  const { elements, add, check } = collect(limits)
  const { XmlReader } = await import('./xml/reader.ts')
  const xml = new XmlReader((element, root) => {
    if (root !== 'osmChange') throw wrongKind()
    add(element)
  })
  await feed(source, zlib, new Remarks(), check, async (syntax) => {
    if (syntax === 'pbf') throw wrongKind()
    return xml
  })
  if (xml.root !== 'osmChange') throw wrongKind()
  return elements
}

/**
 * What a file asks to be changed: all of an osmChange, what JOSM has marked in a map, the objects of an
 * Overpass answer, or new objects for the features of GeoJSON, CSV or GPX.
 */
export async function readChangeFile(
  source: Chunks,
  zlib: Zlib,
  limits = CHANGE_LIMITS,
  options: ReadOptions = {},
): Promise<{ elements: Element[]; remarks: Remark[] }> {
  const noChanges = (): Refusal =>
    invalidFile(
      'This is a map with no changes marked in it. An osmChange file, or a map edited in JOSM, is needed here',
    )
  const { elements, add, check } = collect(limits)
  // An answer may have an object several times, each with a part of it, which a builder puts together.
  const fetched = new BaseBuilder()
  let isMap = false
  const intake: Intake = {
    options,
    remarks: new Remarks(),
    extras: fetched,
    takeLoose: (way) =>
      typeof way === 'string' ? intake.remarks.add('member-geometry-left-out', way) : refuseLoose(),
    take(element, from) {
      const { feature, action, meta, gone } = element
      isMap ||= from === 'osm'
      if (from === 'osmChange' || from === 'gis') add(element)
      else if (isNewId(feature.id)) {
        if (action !== 'delete' && !gone) add({ ...element, action: 'create' })
      } else if (action) add(element)
      else if (from === 'fetched') fetched.add(feature, meta, gone ? 'gone' : 'unchanged')
    },
  }
  await feed(
    source,
    zlib,
    intake.remarks,
    (bytes, held = 0) => check(bytes, held + fetched.size),
    async (syntax) => {
      if (syntax === 'pbf') throw noChanges()
      return textReader(syntax, intake)
    },
  )
  if (isMap && elements.length === 0) throw noChanges()
  if (!isMap && elements.length === 0) {
    const base = fetched.build()
    for (const feature of base.features())
      add({ feature, meta: base.meta(feature.id), action: 'create', fetched: true })
  }
  return { elements, remarks: intake.remarks.list() }
}

function collect(limits: Limits): { elements: Element[]; add(element: Element): void; check: Check } {
  const elements: Element[] = []
  let parts = 0
  const check: Check = (unpackedBytes, held = 0) =>
    checkLimits({ unpackedBytes, objects: elements.length + held, parts }, limits)
  const add = (element: Element): void => {
    parts += Object.keys(element.feature.tags).length + refsOf(element.feature).length
    elements.push(element)
    check(0)
  }
  return { elements, add, check }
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
