import type { Base } from '../base/base.ts'
import { bare } from '../formats/edited-map.ts'
import type { Change } from '../model/change.ts'
import { type Feature, isNode, isWay, type Meta, refsOf, sameFeature } from '../model/feature.ts'
import type { Graph } from '../model/graph.ts'
import { type Id, isNewId } from '../model/id.ts'
import type { Event, Json } from '../protocol/event.ts'

export type Records = ReadonlyMap<string, Json>

/** The version of every record under `upstream/`. */
export const FORMAT = 1
const OBJECT = 'upstream/object/'
const ALIAS = 'upstream/id/'

/** An object as upstream has it. Its id, and the ids in `feature`, are the workspace's. */
export interface UpstreamObject {
  readonly id: Id
  /** Set where upstream's id is another. */
  readonly upstreamId?: Id
  /** Null if upstream has deleted it. */
  readonly feature: Feature | null
  readonly meta?: Meta
  /** An extract no longer had it. It may live on elsewhere, under the same version. */
  readonly left?: true
}

/** An object's record. `feature` is left out while the map has the object just as upstream does. */
type Stored = Omit<UpstreamObject, 'id' | 'feature'> & { readonly feature?: Feature | null }

/** The records that put these objects into the layer. */
export function objectRecords(objects: readonly UpstreamObject[]): Record<string, Json> {
  const records: Record<string, Json> = {}
  for (const { id, ...stored } of objects) {
    records[OBJECT + id] = { format: FORMAT, ...stored } as unknown as Json
    if (stored.upstreamId) records[ALIAS + stored.upstreamId] = id
  }
  return records
}

/**
 * Keeps the layer true and small across an event: upstream's version of an object is stored when the map
 * comes to differ from it, and left out where it does not. The sequencer does this for every event.
 */
export function keepUpstream<Entry extends Pick<Event, 'changes' | 'records'>>(
  { records, graph }: { readonly records: Records; readonly graph: Graph },
  entry: Entry,
): Entry {
  if (records.size === 0 && !entry.records) return entry
  const kept: [string, unknown][] = []
  for (const { id, before } of entry.changes) {
    const stored = records.get(OBJECT + id) as Stored | undefined
    if (stored && stored.feature === undefined && !entry.records?.[OBJECT + id])
      kept.push([OBJECT + id, { ...stored, feature: before }])
  }
  let changed: Map<Id, Feature | null> | undefined
  for (const key in entry.records) {
    if (!key.startsWith(OBJECT)) continue
    changed ??= new Map(entry.changes.map(({ id, after }) => [id, after]))
    const id = key.slice(OBJECT.length)
    const { feature, ...rest } = entry.records[key] as Stored
    if (sameFeature(feature, changed.has(id) ? changed.get(id) : graph.get(id))) kept.push([key, rest])
  }
  return kept.length > 0 ? { ...entry, records: { ...entry.records, ...Object.fromEntries(kept) } } : entry
}

/** The object that a record of the layer is about. Undefined for any other record. */
export const objectOfRecord = (key: string): Id | undefined =>
  key.startsWith(OBJECT) ? key.slice(OBJECT.length) : undefined

/** The id by which the workspace knows one of upstream's objects. */
export function localId(records: Records, upstreamId: Id): Id {
  return (records.get(ALIAS + upstreamId) as Id | undefined) ?? upstreamId
}

/** The object that a person means by an id: the map's own, or else the one that upstream calls so. */
export function ownOrLocalId({ records, graph }: { records: Records; graph: Graph }, id: Id): Id {
  return graph.get(id) ? id : localId(records, id)
}

export function renumbered(feature: Feature, idFor: (id: Id) => Id): Feature {
  const id = idFor(feature.id)
  if (isNode(feature)) return id === feature.id ? feature : { ...feature, id }
  if (isWay(feature)) return { ...feature, id, nodes: feature.nodes.map((node) => idFor(node)) }
  return { ...feature, id, members: feature.members.map(({ ref, role }) => ({ ref: idFor(ref), role })) }
}

/** Each object as upstream last had it, under the workspace's ids: the import, with records laid over it. */
export class UpstreamLayer implements Graph {
  readonly base: Base
  readonly records: Records
  readonly map: Graph
  /** From an object to its parents, among the records that store a `feature`. Made on first use. */
  #storedParents: Map<Id, Id[]> | undefined

  /**
   * `base` is the import. `records` and `map` may be live, since an edit changes both and leaves what the layer
   * gives as it was.
   */
  constructor(base: Base, records: Records, map: Graph) {
    this.base = base
    this.records = records
    this.map = map
  }

  get(id: Id): Feature | undefined {
    const stored = this.#stored(id)
    if (stored) return stored.feature === undefined ? this.map.get(id) : (stored.feature ?? undefined)
    if (isNewId(id)) return undefined
    return this.base.get(id) ?? (this.base.state(id) === 'deleted' ? bare(id) : undefined)
  }

  parents(id: Id): Id[] {
    this.#storedParents ??= this.#indexParents()
    const candidates = [
      ...this.map.parents(id),
      ...this.base.parents(id),
      ...(this.#storedParents.get(id) ?? []),
    ]
    return [...new Set(candidates)].filter((parent) => refsOf(this.get(parent)).includes(id))
  }

  isDeleted(id: Id): boolean {
    return this.knows(id) && !this.get(id)
  }

  /** Whether upstream is known to have it, or to have had it. */
  knows(id: Id): boolean {
    return this.records.has(OBJECT + id) || (!isNewId(id) && this.base.state(id) !== 'missing')
  }

  /** Whether the imported file had changed it already, so that upstream's content is not known. */
  isObscured(id: Id): boolean {
    return !this.#stored(id) && !isNewId(id) && ['modified', 'deleted'].includes(this.base.state(id))
  }

  hasLeft(id: Id): boolean {
    return this.#stored(id)?.left === true
  }

  meta(id: Id): Meta | undefined {
    const stored = this.#stored(id)
    return stored ? stored.meta : this.base.meta(id)
  }

  upstreamId(id: Id): Id {
    return this.#stored(id)?.upstreamId ?? id
  }

  /** The objects that a pull or a publish has dealt with. */
  *exchanged(): Generator<Id> {
    for (const key of this.records.keys()) if (key.startsWith(OBJECT)) yield key.slice(OBJECT.length)
  }

  /** All objects that may be pending, given those `written` since the import. */
  touched(written: Iterable<Id>): Set<Id> {
    return new Set([...written, ...this.base.pending(), ...this.exchanged()])
  }

  /** How the map differs from the layer, in these objects. */
  pending(ids: Iterable<Id>): Map<Id, Change> {
    const changes = new Map<Id, Change>()
    for (const id of ids) {
      const stored = this.#stored(id)
      if (stored && stored.feature === undefined) continue
      const [before, after] = [this.get(id) ?? null, this.map.get(id) ?? null]
      if (!sameFeature(before, after) || this.isObscured(id)) changes.set(id, { id, before, after })
    }
    return changes
  }

  #stored(id: Id): Stored | undefined {
    return this.records.get(OBJECT + id) as Stored | undefined
  }

  #indexParents(): Map<Id, Id[]> {
    const parents = new Map<Id, Id[]>()
    for (const id of this.exchanged())
      for (const ref of refsOf(this.#stored(id)?.feature))
        parents.get(ref)?.push(id) ?? parents.set(ref, [id])
    return parents
  }
}
