import { type Geometry, shapeOf } from '../../../shared/formats/geojson.ts'
import { isMultipolygon } from '../../../shared/geometry/area.ts'
import { BBox } from '../../../shared/geometry/bbox.ts'
import type { Change } from '../../../shared/model/change.ts'
import { isNode, isRelation, refsOf, sameShape } from '../../../shared/model/feature.ts'
import type { Graph } from '../../../shared/model/graph.ts'
import type { Id } from '../../../shared/model/id.ts'
import { hasTags } from '../../../shared/model/tags.ts'
import { isInteresting } from '../../../shared/search/interesting.ts'
import { BoxTree } from '../../../shared/spatial/box-tree.ts'
import { type Look, lookOf, RING, SEA } from './looks.ts'
import type { Point } from './mercator.ts'
import { seaOf } from './sea.ts'

export type Loaded = Pick<Graph, 'get' | 'parents'>

/** Points, lines or rings, as `[lon, lat]`. Each outer ring is followed by its holes. */
export interface Outline {
  readonly geometry: 'point' | 'line' | 'area'
  readonly parts: readonly (readonly Point[])[]
}

export interface Shape extends Outline {
  readonly id: Id
  readonly box: BBox
  readonly look: Look
}

/** What there is to see of the loaded objects, by place. */
export class Shapes {
  readonly #graph: Loaded
  readonly #shapes = new Map<Id, Shape>()
  readonly #tree = new BoxTree<Shape>()
  readonly #coasts = new Set<Shape>()
  /** The sea, worked out from the coastlines. It is not an object of the map, and cannot be picked. */
  sea: Shape | undefined

  constructor(graph: Loaded) {
    this.#graph = graph
  }

  get(id: Id): Shape | undefined {
    return this.#shapes.get(id)
  }

  within(box: BBox): Shape[] {
    return [...this.#tree.search(box)]
  }

  /** Makes anew only the shapes that these changes touch, and gives the boxes that look different now. */
  update(changes: readonly Change[]): BBox[] {
    const boxes: BBox[] = []
    let coastChanged = false
    for (const id of this.#touchedBy(changes)) {
      const old = this.#shapes.get(id)
      if (old) {
        this.#tree.delete(old)
        this.#shapes.delete(id)
        boxes.push(old.box)
        if (this.#coasts.delete(old)) coastChanged = true
      }
      const shape = this.#make(id)
      if (!shape) continue
      this.#tree.set(shape, shape.box)
      this.#shapes.set(id, shape)
      boxes.push(shape.box)
      if (shape.geometry === 'point' || this.#graph.get(id)?.tags.natural !== 'coastline') continue
      this.#coasts.add(shape)
      coastChanged = true
    }
    return coastChanged ? [...boxes, ...this.#fillSea()] : boxes
  }

  #fillSea(): BBox[] {
    const old = this.sea
    // An area's outline may have been turned round, and a coast's direction says which side is wet.
    const lines = [...this.#coasts].map(({ id }) =>
      refsOf(this.#graph.get(id))
        .map((ref) => this.#graph.get(ref))
        .filter(isNode)
        .map(({ lon, lat }): Point => [lon, lat]),
    )
    const outline: Outline = { geometry: 'area', parts: seaOf(lines.filter((line) => line.length > 1)) }
    this.sea =
      outline.parts.length > 0 ? { id: 'sea', ...outline, box: boxOf(outline), look: SEA } : undefined
    return [old, this.sea].flatMap((sea) => sea?.box ?? [])
  }

  #touchedBy(changes: readonly Change[]): Set<Id> {
    const touched = new Set<Id>()
    const reshaped = new Set<Id>()
    for (const { id, before, after } of changes) {
      touched.add(id)
      if (id[0] === 'r') {
        const rings = [before, after].flatMap((side) => (side && isMultipolygon(side) ? refsOf(side) : []))
        for (const ring of rings) touched.add(ring)
      }
      if (id[0] === 'r' || (before && after && sameShape(before, after))) continue
      reshaped.add(id)
      // A bare node shows only while no way holds it.
      for (const node of [...refsOf(before), ...refsOf(after)]) {
        if (this.#shapes.has(node) !== this.#shows(node)) touched.add(node)
      }
    }
    for (const id of reshaped) {
      for (const parent of this.#graph.parents(id)) {
        touched.add(parent)
        if (parent[0] === 'w') reshaped.add(parent)
      }
    }
    return touched
  }

  #shows(id: Id): boolean {
    const feature = this.#graph.get(id)
    if (isRelation(feature)) return isMultipolygon(feature)
    if (!isNode(feature)) return feature !== undefined
    return Object.keys(feature.tags).some(isInteresting) || waysOf(this.#graph, id).length === 0
  }

  #make(id: Id): Shape | undefined {
    const tags = this.#graph.get(id)?.tags
    const outline = tags && this.#shows(id) ? outlineOf(this.#graph, id) : undefined
    // A multipolygon with no whole ring is left to its ways.
    if (!tags || !outline || (id[0] === 'r' && outline.geometry !== 'area')) return undefined
    const isRing =
      id[0] === 'w' && !hasTags(tags) && this.#graph.parents(id).some((parent) => this.#shows(parent))
    return { id, ...outline, box: boxOf(outline), look: isRing ? RING : lookOf(outline.geometry, tags) }
  }
}

export const waysOf = (graph: Loaded, node: Id): Id[] => graph.parents(node).filter((id) => id[0] === 'w')

export function outlineOf(graph: Pick<Graph, 'get'>, id: Id): Outline | undefined {
  const feature = graph.get(id)
  const shape = feature && shapeOf(graph, feature)
  return shape && flatten(shape.geometry)
}

export function boxAround(graph: Loaded, ids: readonly Id[]): BBox {
  return ids.flatMap((id) => outlineOf(graph, id) ?? []).reduce((box, one) => box.add(boxOf(one)), BBox.EMPTY)
}

function boxOf({ parts }: Outline): BBox {
  let box = BBox.EMPTY
  for (const part of parts) {
    for (const [lon, lat] of part) if (!box.containsPoint(lon, lat)) box = box.addPoint(lon, lat)
  }
  return box
}

function flatten({ type, coordinates }: Geometry): Outline {
  switch (type) {
    case 'Point':
      return { geometry: 'point', parts: [[coordinates]] }
    case 'MultiPoint':
    case 'LineString':
      return { geometry: type === 'LineString' ? 'line' : 'point', parts: [coordinates] }
    case 'MultiPolygon':
      return { geometry: 'area', parts: coordinates.flat() }
    default:
      return { geometry: type === 'Polygon' ? 'area' : 'line', parts: coordinates }
  }
}
