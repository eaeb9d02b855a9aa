import type { Base } from '../base/base.ts'
import type { Feature, Node, Way } from '../model/feature.ts'
import { Layer } from '../model/graph.ts'
import type { Id } from '../model/id.ts'
import { compareIds } from '../model/id.ts'
import type { Tags } from '../model/tags.ts'
import { addedTo, type Edited } from './edited-map.ts'
import { writeCollection } from './geojson.ts'
import { standsAlone } from './geojson-feature.ts'

/** Objects that are passed over between two pauses. */
const PASSED_AT_ONCE = 1024

/**
 * What `writeGeoJson` gives for a base and its edits, sooner. Nine in ten objects are bare nodes of
 * ways, and where no edit has touched those, they are read from the base's columns and never looked up by id.
 */
export function* writeMapGeoJson(base: Base, edited: Edited): Generator<string> {
  const graph = new Layer(base)
  const isEdited = new Uint8Array(base.size)
  for (const [id, feature] of edited) {
    graph.set(id, feature)
    const index = base.indexOf(id)
    if (index >= 0) isEdited[index] = 1
    yield ''
  }
  const isUntouched = (index: number): boolean => isEdited[index] === 0

  function* features(): Generator<Feature | undefined> {
    const added = addedTo(base, edited)
    const alone = (feature: Feature | undefined): Feature | undefined =>
      feature && standsAlone(graph, feature) ? feature : undefined
    let next = 0
    for (let index = 0; index < base.size; index++) {
      if (isUntouched(index) && !base.isTaggedAt(index) && base.parentsAt(index).some(isUntouched)) {
        if (index % PASSED_AT_ONCE === 0) yield undefined
        continue
      }
      const id = base.idAt(index)
      while (next < added.length && compareIds(added[next], id) < 0) yield alone(graph.get(added[next++]))
      yield alone(isUntouched(index) ? base.featureAt(index) : graph.get(id))
    }
    for (const id of added.slice(next)) yield alone(graph.get(id))
  }

  function nodesOf(way: Way): Node[] | undefined {
    const index = base.indexOf(way.id)
    if (!isUntouched(index)) return undefined
    const nodes: Node[] = []
    for (const child of base.childrenAt(index)) {
      if (!isUntouched(child)) return undefined
      nodes.push(new BaseNode(base, child))
    }
    return nodes
  }

  yield* writeCollection(features(), { get: (id) => graph.get(id), nodesOf })
}

/** A node of which only the position is read until more is asked for. */
class BaseNode implements Node {
  readonly lat: number
  readonly lon: number
  readonly #base: Base
  readonly #index: number

  constructor(base: Base, index: number) {
    this.lat = base.lats[index]
    this.lon = base.lons[index]
    this.#base = base
    this.#index = index
  }

  get id(): Id {
    return this.#base.idAt(this.#index)
  }

  get tags(): Tags {
    return this.#base.tagsAt(this.#index)
  }
}
