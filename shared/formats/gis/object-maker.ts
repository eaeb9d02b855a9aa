import { isOnEarth } from '../../base/builder.ts'
import { hasAreaTags } from '../../geometry/area.ts'
import { Places } from '../../geometry/places.ts'
import type { Feature, Member } from '../../model/feature.ts'
import type { Id } from '../../model/id.ts'
import { MAX_MEMBERS, MAX_WAY_NODES } from '../../model/limits.ts'
import type { Tags } from '../../model/tags.ts'
import { Malformed, quote } from '../faults.ts'
import type { Intake } from '../intake.ts'
import type { RemarkCode } from '../remarks.ts'
import type { Projection } from './crs.ts'
import { addTag, isObject } from './properties.ts'

type Point = readonly [lon: number, lat: number]

const NUMBER = /^\s*[+-]?(\d+\.?\d*|\.\d+)(e[+-]?\d+)?\s*$/i

/**
 * Makes new nodes, ways and relations of GeoJSON geometry. Lines and rings share a node wherever they have a
 * position in common, and the first point at such a position is that node.
 */
export class ObjectMaker {
  /** Says which feature or line is being read, for remarks. */
  where: () => string = () => ''
  readonly #intake: Intake
  #projection: Projection | undefined
  readonly #places = new Places()
  /** For each place, the number of its node: negative once the node has been handed over. */
  readonly #nodeAt: number[] = []
  readonly #counts = { n: 0, w: 0, r: 0 }
  #held = 0

  constructor(intake: Intake) {
    this.#intake = intake
  }

  /** The nodes of lines, which wait for the end of the file in case a point brings them tags. */
  get held(): number {
    return this.#held
  }

  get isEmpty(): boolean {
    return this.#counts.n === 0
  }

  get projects(): boolean {
    return this.#projection !== undefined
  }

  project(crs: string, projection: Projection | undefined): void {
    this.#projection = projection
    if (projection) this.#intake.remarks.add('reprojected', `from ${crs}`)
  }

  /** Throws `Malformed` for what is no GeoJSON geometry. */
  add(geometry: unknown, tags: Tags): void {
    if (geometry === null || geometry === undefined) {
      this.#remark('no-geometry')
      return
    }
    if (!isObject(geometry)) throw new Malformed('a geometry is an object with "type" and "coordinates"')
    const type = String(geometry.type)
    const parts = listOf(type === 'GeometryCollection' ? geometry.geometries : geometry.coordinates, type)
    if (parts.length === 0) this.#remark('no-geometry')
    else if (type === 'GeometryCollection') for (const part of parts) this.add(part, tags)
    else if (type === 'Point') this.addPoint(parts, tags)
    else if (type === 'MultiPoint') for (const part of parts) this.addPoint(part, tags)
    else if (type === 'LineString') this.#addLine(parts, tags)
    else if (type === 'MultiLineString') for (const part of parts) this.#addLine(listOf(part, type), tags)
    else if (type === 'Polygon') this.#addSurface([parts], tags)
    else if (type === 'MultiPolygon') this.#addSurface(parts, tags)
    else throw new Malformed(`${quote(type)} is not a type of GeoJSON geometry`)
  }

  /** A point that is not `shared` stays apart from lines that pass through it. */
  addPoint(position: unknown, tags: Tags, shared = true): void {
    const point = this.#pointOf(position)
    const place = shared ? this.#placeOf(point) : -1
    let number = this.#nodeAt[place]
    if (number > 0) {
      this.#nodeAt[place] = -number
      this.#held--
    } else number = ++this.#counts.n
    this.#emit({ id: `n-${number}`, lat: point[1], lon: point[0], tags })
  }

  end(): void {
    for (const [place, number] of this.#nodeAt.entries()) {
      if (number < 0) continue
      this.#held--
      this.#emit({
        id: `n-${number}`,
        lat: this.#places.latOf(place),
        lon: this.#places.lonOf(place),
        tags: {},
      })
    }
  }

  #addLine(positions: readonly unknown[], tags: Tags): void {
    const points = this.#pointsOf(positions)
    if (points.length < 2) this.#remark('too-few-points')
    else this.#addWays(points, tags)
  }

  #addSurface(polygons: readonly unknown[], tags: Tags): void {
    const rings: { points: Point[]; role: string }[] = []
    for (const polygon of polygons) {
      for (const [i, ring] of listOf(polygon, 'Polygon').entries()) {
        const points = this.#pointsOf(listOf(ring, 'Polygon'))
        if (points.length > 0 && !isSame(points[0], points[points.length - 1])) points.push(points[0])
        if (points.length > 3) rings.push({ points, role: i === 0 ? 'outer' : 'inner' })
        else {
          this.#remark('too-few-points')
          if (i === 0) break
        }
      }
    }
    if (rings.length === 0) return
    if (rings.length === 1 && rings[0].points.length <= MAX_WAY_NODES && !isSurfaceType(tags.type)) {
      this.#addWays(rings[0].points, hasAreaTags(tags) ? tags : this.#withTag(tags, 'area', 'yes'))
      return
    }
    const members = rings.flatMap(({ points, role }) =>
      this.#addWays(points, {}).map((ref): Member => ({ ref, role })),
    )
    if (members.length > MAX_MEMBERS) throw new Malformed(`a surface has more than ${MAX_MEMBERS} rings`)
    const typed = isSurfaceType(tags.type) ? tags : this.#withTag(tags, 'type', 'multipolygon')
    this.#emit({ id: `r-${++this.#counts.r}`, members, tags: typed })
  }

  /** A property that has the key already, as `area` often is a size, is kept under another. */
  #withTag(tags: Tags, key: string, value: string): Tags {
    const result = { ...tags, [key]: value }
    if (Object.hasOwn(tags, key)) addTag(result, key, tags[key], this.#intake.remarks)
    return result
  }

  #addWays(points: readonly Point[], tags: Tags): Id[] {
    if (points.length > MAX_WAY_NODES) this.#remark('long-ways-split')
    const nodes = points.map((point) => `n-${Math.abs(this.#nodeAt[this.#placeOf(point)])}`)
    const ids: Id[] = []
    for (let from = 0; from < nodes.length - 1; from += MAX_WAY_NODES - 1) {
      const id = `w-${++this.#counts.w}`
      this.#emit({ id, nodes: nodes.slice(from, from + MAX_WAY_NODES), tags })
      ids.push(id)
    }
    return ids
  }

  #placeOf([lon, lat]: Point): number {
    const place = this.#places.add(lon, lat)
    if (place === this.#nodeAt.length) {
      this.#nodeAt.push(++this.#counts.n)
      this.#held++
    }
    return place
  }

  /** A way cannot have one node twice in a row. */
  #pointsOf(positions: readonly unknown[]): Point[] {
    const points = positions.map((position) => this.#pointOf(position))
    return points.filter((point, i) => i === 0 || !isSame(point, points[i - 1]))
  }

  #pointOf(position: unknown): Point {
    const [x, y, z] = Array.isArray(position) ? position.slice(0, 3).map(numberOf) : []
    if (!Number.isFinite(x + y)) {
      throw new Malformed(`${quote(JSON.stringify(position))} is not a position, such as [9.52, 47.14]`)
    }
    if (z) this.#remark('heights-left-out')
    const [lon, lat] = this.#projection?.(x, y) ?? [x + 0, y + 0]
    if (isOnEarth(lat, lon)) return [lon, lat]
    if (this.#projection) throw new Malformed(`x ${x}, y ${y} is outside the coordinate system. Check --crs`)
    const cause = isOnEarth(lon, lat)
      ? 'is not on the earth. Latitude and longitude seem to be swapped'
      : 'is not in degrees. If the file is projected, name its coordinate system, as in --crs EPSG:25832'
    throw new Malformed(`latitude ${lat}, longitude ${lon} ${cause}`)
  }

  #emit(feature: Feature): void {
    this.#intake.take({ feature, action: 'create' }, 'gis')
  }

  #remark(code: RemarkCode): void {
    this.#intake.remarks.add(code, this.where())
  }
}

const isSame = (a: Point, b: Point): boolean => a[0] === b[0] && a[1] === b[1]
const isSurfaceType = (type: string | undefined): boolean => type === 'multipolygon' || type === 'boundary'

function numberOf(value: unknown): number {
  if (typeof value === 'number') return value
  return typeof value === 'string' && NUMBER.test(value) ? Number(value) : Number.NaN
}

function listOf(value: unknown, type: string): readonly unknown[] {
  if (Array.isArray(value)) return value
  throw new Malformed(`the coordinates of a ${quote(type)} are missing, or not nested as that type needs`)
}
