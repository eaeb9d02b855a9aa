import { Malformed, quote } from '../faults.ts'
import { projectionOf } from '../gis/crs.ts'
import type { ObjectMaker } from '../gis/object-maker.ts'
import { isObject, type JsonObject, tagsOf } from '../gis/properties.ts'
import type { FileReader, Intake } from '../intake.ts'
import { UndeclaredDecoder } from '../undeclared-text.ts'
import { checkRemark } from '../xml/attributes.ts'
import { takeElement } from './overpass.ts'
import { JsonValues, type Value } from './values.ts'

/** The members of a feature that are read, or that say nothing which the geometry does not. */
const MEMBERS = new Set(['type', 'geometry', 'properties', 'id', 'bbox', 'crs', 'incomplete', 'invalid'])
const CONVERT = 'Convert it first, as with: ogr2ogr map.geojson FILE'

/** Takes GeoJSON, or JSON of Overpass or the OSM API, piece by piece, and holds one feature at a time. */
export class JsonReader implements FileReader {
  readonly #intake: Intake
  readonly #maker: ObjectMaker
  readonly #decoder: UndeclaredDecoder
  readonly #values = new JsonValues((value) => this.#take(value))
  #crs: string | undefined
  #features = 0

  constructor(intake: Intake, maker: ObjectMaker) {
    this.#intake = intake
    this.#maker = maker
    this.#decoder = new UndeclaredDecoder(intake)
    maker.where = () => `feature ${this.#features}`
  }

  get held(): number {
    return this.#maker.held
  }

  write(bytes: Uint8Array): void {
    this.#values.write(this.#decoder.write(bytes))
  }

  end(): void {
    this.#values.write(this.#decoder.end())
    this.#values.end()
    this.#maker.end()
  }

  #take({ value, key, parent, stack }: Value): boolean {
    const list = Array.isArray(parent) && (stack.length === 1 ? 'features' : stack[1].key)
    if (list === 'features') this.#feature(value)
    else if (list === 'elements') takeElement(value, this.#intake)
    else if (stack.length === 0) this.#document(value)
    else {
      if (stack.length === 1 && key === 'crs') this.#useCrs(value)
      return false
    }
    return true
  }

  /** By now a collection has lost its features, and an answer its elements. */
  #document(value: unknown): void {
    if (Array.isArray(value)) return
    if (!isObject(value)) throw new Malformed('there is text after the end of the JSON')
    if (Array.isArray(value.elements)) {
      if (typeof value.remark === 'string') checkRemark('remark', value.remark)
      if (!isObject(value.bounds)) return
      const { minlon, minlat, maxlon, maxlat } = value.bounds
      this.#intake.extras?.addBounds([Number(minlon), Number(minlat), Number(maxlon), Number(maxlat)])
    } else if (!Array.isArray(value.features)) this.#feature(value)
  }

  #feature(value: unknown): void {
    if (isObject(value) && Array.isArray(value.features)) {
      for (const feature of value.features) this.#feature(feature)
      return
    }
    this.#features++
    const isGeometry = isObject(value) && 'type' in value && ('coordinates' in value || 'geometries' in value)
    if (!isGeometry && !(isObject(value) && value.type === 'Feature')) throw notGeoJson(value)
    try {
      if (value.crs) this.#useCrs(value.crs)
      if (isGeometry) this.#maker.add(value, {})
      else this.#maker.add(value.geometry, this.#tagsOf(value))
    } catch (error) {
      throw error instanceof Malformed
        ? new Malformed(`${error.message} (in feature ${this.#features})`)
        : error
    }
  }

  #tagsOf(feature: JsonObject): Record<string, string> {
    const { remarks } = this.#intake
    const { id, properties } = feature
    // PHP writes an empty object as an empty list.
    if (!isObject(properties) && String(properties ?? '') !== '')
      throw new Malformed('"properties" is not an object')
    const tags = isObject(properties) ? tagsOf(properties, remarks) : {}
    if (id !== undefined && id !== null && !Object.values(tags).includes(String(id)))
      remarks.add('ids-left-out', quote(String(id)))
    for (const member in feature) if (!MEMBERS.has(member)) remarks.add('details-left-out', quote(member))
    return tags
  }

  /** GeoJSON of before RFC 7946 names its coordinate system, as QGIS and GDAL still do. */
  #useCrs(crs: unknown): void {
    if (crs === null || this.#intake.options.crs !== undefined) return
    const { name, code } =
      isObject(crs) && isObject(crs.properties) ? crs.properties : { name: crs, code: undefined }
    const given = String(name ?? code)
    if (given === this.#crs) return
    const projection = projectionOf(given)
    if (!this.#maker.isEmpty && (projection || this.#maker.projects)) {
      throw new Malformed(
        `the coordinate system ${quote(given)} is named after positions were read. Give it as --crs`,
      )
    }
    this.#crs = given
    this.#maker.project(given, projection)
  }
}

function notGeoJson(value: unknown): Malformed {
  if (isObject(value) && value.type === 'Topology') return new Malformed(`this is TopoJSON. ${CONVERT}`)
  if (isObject(value) && 'attributes' in value) return new Malformed(`this is Esri JSON. ${CONVERT}`)
  return new Malformed(
    `this JSON is neither GeoJSON nor an Overpass answer: ${quote(JSON.stringify(value))} is not a Feature or a geometry`,
  )
}
