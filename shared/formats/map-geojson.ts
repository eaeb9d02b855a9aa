import type { Base } from '../base/base.ts'
import { BaseNode } from '../base/base-node.ts'
import type { Steps } from '../concurrency/steps.ts'
import type { Feature, Node, Way } from '../model/feature.ts'
import { Layer } from '../model/graph.ts'
import { compareIds } from '../model/id.ts'
import { addedTo, type Edited } from './edited-map.ts'
import { GeoJsonBytes } from './geojson-bytes.ts'
import { geoJsonOf, type Objects, standsAlone } from './geojson-feature.ts'
import { PlainFeatures } from './geojson-plain.ts'

/** Objects that are passed over, or else written, between two pauses. */
const PASSED_AT_ONCE = 1024
const WRITTEN_AT_ONCE = 16
const CHUNK_BYTES = 2 ** 16
const CHUNK_MS = 3

/**
 * The bytes of what `writeGeoJson` gives for a base and its edits, sooner. The chunks are quick enough to make
 * for others to get their turn, and some may be empty.
 */
export function* writeMapGeoJson(base: Base, edited: Edited): Generator<Uint8Array> {
  const out = new GeoJsonBytes()
  let until = performance.now() + CHUNK_MS
  out.text('{"type":"FeatureCollection","features":[')
  for (const _ of writeFeatures(base, edited, out)) {
    if (out.length < CHUNK_BYTES && performance.now() < until) continue
    yield out.take()
    until = performance.now() + CHUNK_MS
  }
  out.text('\n]}\n')
  yield out.take()
}

function* writeFeatures(base: Base, edited: Edited, out: GeoJsonBytes): Steps<void> {
  const graph = new Layer(base)
  const isEdited = new Uint8Array(base.size)
  for (const [id, feature] of edited) {
    graph.set(id, feature)
    const index = base.indexOf(id)
    if (index >= 0) isEdited[index] = 1
    yield
  }
  const isUntouched = (index: number): boolean => isEdited[index] === 0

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
  const objects: Objects = { get: (id) => graph.get(id), nodesOf }

  function* write(feature: Feature | undefined): Steps<void> {
    const made = feature && standsAlone(graph, feature) && (yield* geoJsonOf(objects, feature))
    if (made) out.feature(made)
    yield
  }

  /** Nine in ten objects are bare nodes of ways, which are no features of their own. */
  function nextFeature(from: number, to: number): number {
    for (let index = from; index < to; index++) {
      if (!isUntouched(index) || base.isTaggedAt(index) || !base.hasParentAt(index, isUntouched)) return index
    }
    return to
  }

  const added = addedTo(base, edited)
  const plain = new PlainFeatures(base, out, (index) =>
    index < base.size ? !isUntouched(index) : edited.has(base.idAt(index)),
  )
  let [next, written] = [0, 0]
  for (let from = 0; from < base.size; from += PASSED_AT_ONCE) {
    const to = Math.min(base.size, from + PASSED_AT_ONCE)
    for (let index = nextFeature(from, to); index < to; index = nextFeature(index + 1, to)) {
      const id = base.idAt(index)
      while (next < added.length && compareIds(added[next], id) < 0) yield* write(graph.get(added[next++]))
      if (!plain.write(index)) yield* write(isUntouched(index) ? base.featureAt(index) : graph.get(id))
      else if (++written % WRITTEN_AT_ONCE === 0 || out.length >= CHUNK_BYTES) yield
    }
    yield
  }
  for (const id of added.slice(next)) yield* write(graph.get(id))
}
