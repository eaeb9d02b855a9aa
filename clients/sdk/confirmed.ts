import * as Y from 'yjs'
import { MAPS, shapeMap, subjectOf } from '../../shared/crdt/registers.ts'
import type { Change } from '../../shared/model/change.ts'
import { type Feature, sameFeature } from '../../shared/model/feature.ts'
import { EMPTY_GRAPH, type Graph, Layer } from '../../shared/model/graph.ts'
import type { Id } from '../../shared/model/id.ts'
import { withTags } from '../../shared/model/tags.ts'

/** The map as the server has confirmed it: the overlay, over the parts of the base that are loaded. */
export class Confirmed {
  readonly doc = new Y.Doc()
  readonly graph: Layer
  readonly base = new Map<Id, Feature>()
  /** Ways and relations as the bases of earlier epochs had them. An undo may need to know what they referred to. */
  readonly originals = new Map<Id, Feature>()
  seq = 0
  /** The tag registers of each object. */
  readonly #tagKeys = new Map<Id, Set<string>>()
  readonly #touched = new Set<Id>()

  constructor() {
    const states = this.doc.getMap('states')
    const unloaded: Graph = {
      ...EMPTY_GRAPH,
      isDeleted: (id) => states.get(id) === 'deleted',
      imported: (id) => this.originals.get(id) ?? this.base.get(id),
    }
    this.graph = new Layer(unloaded)
    for (const map of MAPS) {
      this.doc.getMap(map).observe(({ keysChanged }) => {
        for (const key of keysChanged) {
          const subject = subjectOf({ map, key })
          if (!subject) continue
          this.#touched.add(subject.id)
          if (map === 'tags')
            this.#tagKeys.set(
              subject.id,
              (this.#tagKeys.get(subject.id) ?? new Set<string>()).add(subject.tag),
            )
        }
      })
    }
  }

  /** Gives a change for each object that the update touched. For one that is not loaded, both sides are null. */
  applyUpdate(seq: number, update: Uint8Array): Change[] {
    Y.applyUpdate(this.doc, update, 'server')
    this.seq = Math.max(this.seq, seq)
    const touched = [...this.#touched]
    this.#touched.clear()
    return touched.map((id) => this.#refresh(id))
  }

  addBase(features: readonly Feature[]): Change[] {
    const fresh = features.filter(({ id }) => !this.base.has(id))
    for (const feature of fresh) this.base.set(feature.id, feature)
    return fresh.map(({ id }) => this.#refresh(id))
  }

  /** An object's position, nodes or members if they have been edited, whether or not it is loaded. */
  editedShape(id: Id): Feature | undefined {
    const value = this.doc.getMap(shapeMap(id)).get(id)
    if (!Array.isArray(value)) return undefined
    if (id[0] === 'n') return { id, lat: value[0], lon: value[1], tags: {} }
    if (id[0] === 'w') return { id, nodes: value, tags: {} }
    return { id, members: value.map(([ref, role]) => ({ ref, role })), tags: {} }
  }

  #refresh(id: Id): Change {
    const before = this.graph.get(id) ?? null
    const after = this.#read(id)
    if (sameFeature(before, after)) return { id, before, after: before }
    this.graph.set(id, after)
    return { id, before, after }
  }

  #read(id: Id): Feature | null {
    const state = this.doc.getMap('states').get(id)
    const shape = this.editedShape(id)
    const base = state === 'new' ? shape : this.base.get(id)
    if (state === 'deleted' || !base) return null
    const keys = this.#tagKeys.get(id)
    if (!keys && !shape) return base
    const registers = this.doc.getMap<string | null>('tags')
    const changes = [...(keys ?? [])].map((key) => [key, registers.get(`${id}/${key}`)])
    const tags = withTags(base.tags, Object.fromEntries(changes.filter(([, value]) => value !== undefined)))
    return { ...(shape ?? base), tags }
  }
}
