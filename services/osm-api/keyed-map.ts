import type { Base } from '../../shared/base/base.ts'
import type { BBox } from '../../shared/geometry/bbox.ts'
import { type Feature, isNode, refsOf } from '../../shared/model/feature.ts'
import type { Graph } from '../../shared/model/graph.ts'
import { compareIds, type Id } from '../../shared/model/id.ts'
import type { Versions } from './versions.ts'

/** An object's index in the import, or its id if the import lacks it. */
export type Key = number | Id

/** An object to answer with. One that is still as imported is given by its index, and made only when it is written. */
export type Selected = Feature | number

/** A map read by `Key`. Most objects are as imported, and for those the import's columns answer with no object made. */
export class KeyedMap {
  readonly #graph: Graph
  readonly #versions: Versions
  readonly #base: Base

  /** `versions` must have taken every event that `graph` has. */
  constructor(graph: Graph, versions: Versions) {
    this.#graph = graph
    this.#versions = versions
    this.#base = versions.base
  }

  /** `compareIds`, for keys. */
  readonly compare = (a: Key, b: Key): number =>
    typeof a === 'number' && typeof b === 'number' ? a - b : compareIds(this.idOf(a), this.idOf(b))

  keyOf(id: Id): Key {
    const index = this.#base.indexOf(id)
    return index < 0 ? id : index
  }

  idOf(key: Key): Id {
    return typeof key === 'number' ? this.#base.idAt(key) : key
  }

  /** Undefined for an object that is not in the map. */
  select(key: Key): Selected | undefined {
    return this.#isAsImported(key) ? key : this.#graph.get(this.idOf(key))
  }

  featureOf(object: Selected): Feature {
    return typeof object === 'number' ? this.#base.featureAt(object) : object
  }

  isInside(node: Key, box: BBox): boolean {
    if (this.#isAsImported(node)) return box.containsPoint(this.#base.lons[node], this.#base.lats[node])
    const feature = this.#graph.get(this.idOf(node))
    return isNode(feature) && box.containsPoint(feature.lon, feature.lat)
  }

  /** A way's nodes or a relation's members. */
  childrenOf(key: Key): Key[] {
    if (!this.#isAsImported(key)) return refsOf(this.#graph.get(this.idOf(key))).map((id) => this.keyOf(id))
    const base = this.#base
    const children = base.childrenAt(key)
    const keys: Key[] = []
    for (let i = 0; i < children.length; i++)
      keys.push(children[i] < base.size ? children[i] : base.idAt(children[i]))
    return keys
  }

  #isAsImported(key: Key): key is number {
    return typeof key === 'number' && this.#versions.isAsImported(key)
  }
}
