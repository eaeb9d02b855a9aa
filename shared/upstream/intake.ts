import type { Base } from '../base/base.ts'
import type { Steps } from '../concurrency/steps.ts'
import type { BBox } from '../geometry/bbox.ts'
import { type Feature, isNode, isWay, type Meta, refsOf, sameFeature } from '../model/feature.ts'
import { Layer } from '../model/graph.ts'
import { type Id, type IdSource, typeOf } from '../model/id.ts'
import { localId, renumbered, type UpstreamLayer, type UpstreamObject } from './layer.ts'
import { findTwins, isStoredAt } from './twins.ts'

/** Limits which new objects a workspace takes from a source. Objects that it has already are always updated. */
export interface Clip {
  /** Without it, they may be anywhere. */
  readonly area?: readonly BBox[]
  /** Tells an object so old that the workspace would have it, had upstream not deleted it since. */
  isOutdated?(meta: Meta | undefined): boolean
}

type Taken = Pick<UpstreamObject, 'feature' | 'meta' | 'left'>

/** Gathers, under upstream's ids, what files and downloads hold that is news to a workspace. */
export class Intake {
  readonly #layer: UpstreamLayer
  readonly #taken = new Map<Id, Taken>()

  constructor(layer: UpstreamLayer) {
    this.#layer = layer
  }

  get size(): number {
    return this.#taken.size
  }

  /** Takes a diff, an extract or an answer of the API. Costs in step with that, whatever the map's size. */
  *take(source: Base, { area, isOutdated }: Clip = {}): Steps {
    const layer = this.#layer
    const isInside = (lon: number, lat: number): boolean =>
      !area || area.some((box) => box.containsPoint(lon, lat))
    const belongs = (index: number, id: Id): boolean => {
      if (!area) return true
      if (id[0] === 'n')
        return (
          isInside(source.lons[index], source.lats[index]) ||
          layer.map.parents(id).some((parent) => parent[0] === 'w')
        )
      return source.childrenAt(index).some((child) => {
        const part = this.#current(source.idAt(child))
        return id[0] === 'w' ? isNode(part) && isInside(part.lon, part.lat) : part !== undefined
      })
    }
    for (let index = 0; index < source.size; index++) {
      yield
      const id = source.idAt(index)
      const local = ownId(layer, id)
      const isKnown = local && (layer.knows(local) ? !layer.hasLeft(local) : layer.map.get(local))
      if (!isKnown && (!belongs(index, id) || isOutdated?.(source.metaAt(index)))) continue
      if (!this.#offer(id, source.metaAt(index), () => source.featureAt(index)) || id[0] !== 'w') continue
      for (const child of source.childrenAt(index)) {
        if (child < source.size && !this.#current(source.idAt(child)))
          this.#offer(source.idAt(child), source.metaAt(child), () => source.featureAt(child))
      }
    }
    for (const id of source.gone()) {
      yield
      const local = ownId(layer, id)
      if (this.#taken.has(id) || (local && layer.knows(local))) this.#offer(id, source.meta(id), () => null)
    }
  }

  /** Takes it that upstream no longer has one of the layer's objects, though no version says so. */
  drop(local: Id): void {
    this.#taken.set(this.#layer.upstreamId(local), {
      feature: null,
      meta: this.#layer.meta(local),
      left: true,
    })
  }

  /** The nodes that the ways taken need, and that are not at hand. */
  missingNodes(): Id[] {
    const ways = [...this.#taken.values()].map(({ feature }) => feature).filter(isWay)
    return [...new Set(ways.flatMap(({ nodes }) => nodes))].filter((node) => !this.#current(node))
  }

  /** Old nodes that are new here and in no way taken. They were moved in, and a diff does not name their ways. */
  movedIn(): Id[] {
    const used = new Set([...this.#taken.values()].flatMap(({ feature }) => refsOf(feature)))
    return [...this.#taken].flatMap(([id, { feature, meta }]) => {
      const isOld = isNode(feature) && (meta?.version ?? 0) > 1
      return isOld && !used.has(id) && !this.#layer.knows(localId(this.#layer.records, id)) ? id : []
    })
  }

  /**
   * The news under the workspace's ids, against the layer as it is now. `unpublished` gives the team's new
   * objects: one that upstream turns out to have, as after an upload of the export, is not made again.
   */
  *objects(layer: UpstreamLayer, unpublished: () => Feature[], newId: IdSource): Steps<UpstreamObject[]> {
    const strangers = [...this.#taken].flatMap(([id, { feature }]) => {
      const local = ownId(layer, id)
      return feature && !(local && (layer.knows(local) || layer.map.get(local))) ? feature : []
    })
    const locals = new Map<Id, Id>()
    if (strangers.length > 0)
      for (const [ours, theirs] of findTwins(unpublished(), strangers, (id) => layer.upstreamId(id)))
        locals.set(theirs, ours)
    for (const { id } of strangers)
      if (!locals.has(id) && !ownId(layer, id)) locals.set(id, newId(typeOf(id)))
    const localOf = (id: Id): Id => locals.get(id) ?? localId(layer.records, id)

    const objects: UpstreamObject[] = []
    for (const [upstreamId, taken] of this.#taken) {
      yield
      const id = localOf(upstreamId)
      let feature = taken.feature && renumbered(taken.feature, localOf)
      const had = layer.get(id) ?? layer.map.get(id)
      // The rounding of a position that the team published is no move.
      if (isNode(feature) && isNode(had) && isStoredAt(had, feature)) feature = { ...had, tags: feature.tags }
      if (!isNewer(layer, id, taken.meta, () => feature)) continue
      const meta = taken.meta?.version ? taken.meta : { ...taken.meta, version: layer.meta(id)?.version }
      objects.push({ ...taken, id, feature, meta, ...(id !== upstreamId && { upstreamId }) })
    }
    return yield* withoutUsed(layer, objects)
  }

  #offer(id: Id, meta: Meta | undefined, read: () => Feature | null): boolean {
    const { records } = this.#layer
    const local = ownId(this.#layer, id)
    const asLocal = (): Feature | null => {
      const feature = read()
      return feature && renumbered(feature, (ref) => localId(records, ref))
    }
    if (local && !isNewer(this.#layer, local, meta, asLocal)) return false
    if ((meta?.version ?? Infinity) < (this.#taken.get(id)?.meta?.version ?? 0)) return false
    this.#taken.set(id, { feature: read(), meta })
    return true
  }

  #current(id: Id): Feature | undefined {
    const taken = this.#taken.get(id)
    if (taken) return taken.feature ?? undefined
    const local = ownId(this.#layer, id)
    return local ? this.#layer.get(local) : undefined
  }
}

/**
 * The workspace's id for one of upstream's. Undefined if that id is taken by an object that was published under
 * another.
 */
function ownId(layer: UpstreamLayer, upstreamId: Id): Id | undefined {
  const id = localId(layer.records, upstreamId)
  return layer.upstreamId(id) === upstreamId ? id : undefined
}

/** Whether an incoming object is newer than the layer's: judged by version, else by time, else by content. */
function isNewer(layer: UpstreamLayer, id: Id, meta: Meta | undefined, read: () => Feature | null): boolean {
  if (!layer.knows(id)) return read() !== null
  const had = layer.meta(id)
  if (meta?.version && had?.version) {
    if (meta.version !== had.version) return meta.version > had.version
    // A diff derived from two extracts deletes an object under its last version.
    return layer.isDeleted(id) ? layer.hasLeft(id) && read() !== null : read() === null
  }
  if (meta?.timestamp && had?.timestamp && meta.timestamp < had.timestamp) return false
  return meta?.version !== undefined || !sameFeature(read(), layer.get(id))
}

/** Leaves out the deletion of what upstream, for all that is known of it, still uses. */
function* withoutUsed(layer: UpstreamLayer, objects: readonly UpstreamObject[]): Steps<UpstreamObject[]> {
  const next = new Layer(layer)
  for (const { id, feature } of objects) next.set(id, feature)
  const going = new Set(objects.filter(({ id, feature }) => !feature && layer.get(id)).map(({ id }) => id))
  const used = new Set<Id>()
  for (const id of going) {
    if (next.parents(id).length > 0) used.add(id)
    yield
  }
  for (const id of used) for (const ref of refsOf(layer.get(id))) if (going.has(ref)) used.add(ref)
  return objects.filter(({ id }) => !used.has(id))
}
