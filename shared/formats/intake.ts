import type { BaseBuilder } from '../base/builder.ts'
import type { Position } from '../geometry/distance.ts'
import type { Id } from '../model/id.ts'
import type { Element } from './element.ts'
import { Malformed } from './faults.ts'
import type { Remarks } from './remarks.ts'

/** What settles a file that is ambiguous. Each is a query parameter, and a flag of `wayloom import`. */
export interface ReadOptions {
  /** Of a table or JSON that has no byte-order mark. */
  readonly encoding?: string
  readonly separator?: string
  /** A column's name, or its number from 1. */
  readonly lat?: string
  readonly lon?: string
  /** Such as `EPSG:2056`, or a PROJ string. */
  readonly crs?: string
}

/**
 * The kind of file that an object is from.
 * - `osm`: a map, in which JOSM may have marked changes.
 * - `fetched`: an answer of Overpass, or JSON of the OSM API.
 * - `gis`: geometry, of which new objects were made.
 */
export type Source = 'osm' | 'osmChange' | 'fetched' | 'gis'

/** Takes what a map file has besides its objects. */
export type Extras = Pick<BaseBuilder, 'upload' | 'addBounds' | 'locate'>

/** Undefined for a point that Overpass has left out, as it is outside the query's box. */
export type LoosePoints = readonly (Position | undefined)[]

/** Where a reader puts what it finds. */
export interface Intake {
  readonly options: ReadOptions
  readonly remarks: Remarks
  readonly extras?: Extras
  take(element: Element, source: Source): void
  /** A way that has positions and no node ids: a whole one, or only the id of a relation's member. */
  takeLoose(way: Element | Id, points: LoosePoints): void
}

/** For where nodes cannot be made up, as they would replace a way's real ones. */
export function refuseLoose(): never {
  throw new Malformed(
    'a way has positions but no node ids. In Overpass, ask for "out geom", not "out tags geom"',
  )
}

/** Takes a file piece by piece. */
export interface FileReader {
  write(bytes: Uint8Array): void
  end(): void
  /** The objects that it has found and not yet handed over. */
  readonly held?: number
}
